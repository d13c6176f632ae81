//! What the pricing methods share, and the average of a formula over draws.

use super::MarginalDraws;
use crate::error::Result;
use crate::model::Scenarios;
use crate::pricing::{
    Contract, Figures, Forecaster, Market, Pricer, Valuation, VarianceForecast, average_formula,
    formula_draws,
};

#[derive(Clone, Copy)]
pub(crate) struct PricingContext<'a> {
    pub pricer: Pricer<'a>,
    pub market: &'a Market,
    /// The scenarios that are priced.
    pub scenarios: &'a Scenarios,
    /// Some of all the scenarios, and what they expect under P up to each expiry.
    pub forecaster: Forecaster<'a>,
    pub forecast: Option<&'a VarianceForecast>,
    /// The marginal variance under P.
    pub marginal: &'a MarginalDraws,
    /// The standard deviation of the returns, if there are any.
    pub historical_sd: Option<f64>,
}

impl PricingContext<'_> {
    pub(super) fn contracts(&self) -> &[Contract] {
        &self.pricer.grid.contracts
    }

    /// The mean of `figures(index)` over evenly spaced indices below `count`.
    pub(super) fn average(
        &self,
        count: usize,
        figures: &(dyn Fn(usize) -> Vec<Figures<f64>> + Sync),
    ) -> Result<Valuation> {
        let Pricer {
            grid,
            monte_carlo,
            observer,
            ..
        } = self.pricer;
        let used = count.min(formula_draws(&grid.contracts));
        let with_greeks = monte_carlo.volatility_unit.is_some();
        let values = average_formula(
            &grid.contracts,
            used,
            with_greeks,
            |k| figures(k * count / used),
            observer,
        )?;
        Ok(Valuation::by_formula(grid, values))
    }

    /// The slope of a day's variance in its annual volatility.
    pub(super) fn variance_slope(&self, variance: f64) -> f64 {
        2.0 * variance.sqrt() * self.market.volatility_unit()
    }
}
