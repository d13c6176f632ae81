//! A model of the pricing errors: quotes of like maturity and moneyness share one error.
//!
//! So a chain counts for as many facts as it has cells, however many strikes it lists.

use std::collections::BTreeMap;

use nalgebra::DVector;

use super::least_squares::CUSHION;
use super::{Chain, Quote};
use crate::stats::mean;

/// A half-spread of this share of the volatility doubles the variance of a quote's own error.
const WIDE_SPREAD: f64 = 0.035;

pub(crate) struct Cells<'a> {
    chain: &'a Chain,
    cells: Vec<Cell>,
}

struct Cell {
    /// Indices among the chain's quotes.
    members: Vec<usize>,
    /// The mean logarithm of the mids' implied volatilities.
    market: f64,
    /// The standard deviation of its error, over that of a cell of many tight quotes.
    scale: f64,
}

impl<'a> Cells<'a> {
    /// A cell is an octave of calendar days by half a standard deviation of the log price.
    pub fn new(chain: &'a Chain) -> Self {
        let volatility = super::flat_volatility(chain);
        let mut places = BTreeMap::<_, Vec<usize>>::new();
        for (index, quote) in chain.quotes.iter().enumerate() {
            let sd = volatility * quote.contract.expiry.years.sqrt();
            let distance = libm::log(quote.contract.relative_strike()) / sd;
            let place = (
                quote.calendar_days().max(1).ilog2(),
                (2.0 * distance).floor() as i64,
            );
            places.entry(place).or_default().push(index);
        }
        let cells = places
            .into_values()
            .map(|members| Cell::new(chain, members));
        Self {
            chain,
            cells: cells.collect(),
        }
    }

    /// Each cell's error in the log volatility, scaled so that all have one variance. `None` if some
    /// time value is impossible.
    pub fn errors(&self, time_values: &[f64]) -> Option<DVector<f64>> {
        let error = |cell: &Cell| {
            let own =
                |&index: &usize| log_volatility(&self.chain.quotes[index], time_values[index]);
            let model =
                cell.members.iter().map(own).sum::<Option<f64>>()? / cell.members.len() as f64;
            Some((model - cell.market) / cell.scale)
        };
        let errors: Option<Vec<f64>> = self.cells.iter().map(error).collect();
        errors.map(DVector::from)
    }
}

impl Cell {
    fn new(chain: &Chain, members: Vec<usize>) -> Self {
        let mut mids = Vec::new();
        let mut spreads = Vec::new();
        for quote in members.iter().map(|&index| &chain.quotes[index]) {
            let at = |price| log_volatility(quote, quote.time_value(price));
            let mid = at(quote.mid()).unwrap_or(libm::log(quote.implied_vol));
            mids.push(mid);
            spreads.push(at(quote.ask).map_or(1.0, |ask| ask - mid).powi(2));
        }
        // The shared error, and the mean of each quote's own, which is as large or larger.
        let own = 1.0 + mean(&spreads) / WIDE_SPREAD.powi(2);
        Self {
            market: mean(&mids),
            scale: (1.0 + own / members.len() as f64).sqrt(),
            members,
        }
    }
}

fn log_volatility(quote: &Quote, time_value: f64) -> Option<f64> {
    let volatility = quote.contract.implied_volatility(time_value + CUSHION);
    volatility.map(libm::log)
}
