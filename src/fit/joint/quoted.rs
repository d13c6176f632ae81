//! One day's quotes, as the filter sees them: their prices and errors at any position under Q.

use nalgebra::DVector;
use rayon::prelude::*;

use super::filter::{Filter, LEAST_ERROR};
use crate::error::Result;
use crate::family::{Pricing, Scenario};
use crate::inference::{Noise, Normal, Update};
use crate::market::{Cells, Chain};
use crate::progress::tick;

/// The days that earlier errors are worth in their variance, beside the day's own.
const ERROR_DAYS: f64 = 2.0;
/// A model's time value below this share of the forward may be all numerical error.
const LEAST_TIME_VALUE: f64 = 1e-6;

pub(super) struct QuotedMarket<'a> {
    filter: &'a Filter<'a>,
    chain: &'a Chain,
    cells: Cells<'a>,
    pricing: Pricing<'a>,
}

impl Filter<'_> {
    /// The pricing of a day's quotes; `None` if the mean can have no prices.
    pub(super) fn quoted<'a>(&'a self, chain: &'a Chain) -> Option<QuotedMarket<'a>> {
        let stream = self.stream.named("paths");
        Some(QuotedMarket {
            filter: self,
            chain,
            cells: Cells::new(chain),
            pricing: self
                .model
                .smooth_pricing(&chain.grid, &self.centre()?, stream),
        })
    }
}

impl QuotedMarket<'_> {
    fn time_values(&self, positions: &[DVector<f64>], is_fine: bool) -> Vec<Option<Vec<f64>>> {
        let scenarios = Vec::from_iter(positions.iter().map(|at| self.filter.scenario(at)));
        let possible = Vec::from_iter(scenarios.iter().flatten().cloned());
        if possible.is_empty() {
            return vec![None; positions.len()];
        }
        let mut values = (self.pricing)(&possible, is_fine).into_iter();
        let own = |scenario: &Option<Scenario>| scenario.as_ref().and_then(|_| values.next()?);
        scenarios.iter().map(own).collect()
    }

    /// The cells' errors at each position.
    pub fn errors(&self, positions: &[DVector<f64>]) -> Result<Vec<Option<DVector<f64>>>> {
        tick(self.filter.observer, 0)?;
        let values = self.time_values(positions, false);
        let cells = &self.cells;
        Ok(values
            .into_par_iter()
            .map(|values| cells.errors(&values?))
            .collect())
    }

    /// What they say of the parameters under Q and the volatility; `None` if they cannot be priced.
    pub fn update(&self, belief: &Normal) -> Result<Option<Update>> {
        let noise = Noise {
            variance: self.filter.error_variance,
            weight: ERROR_DAYS,
            floor: LEAST_ERROR.powi(2),
        };
        let prior = belief.mapped(&self.filter.to_market());
        prior.update(&|positions| self.errors(positions), noise)
    }

    /// Each quote's implied volatility at a position. One that is out of reach takes its neighbour's.
    pub fn volatilities(&self, position: &DVector<f64>) -> Option<Vec<f64>> {
        let values = self
            .time_values(std::slice::from_ref(position), true)
            .remove(0)?;
        let contracts = self.chain.grid.contracts.iter().zip(values);
        let known = Vec::from_iter(contracts.map(|(contract, value)| {
            contract
                .implied_volatility(value)
                .filter(|_| value > LEAST_TIME_VALUE)
        }));
        known
            .iter()
            .any(Option::is_some)
            .then(|| self.chain.without_gaps(&known))
    }
}
