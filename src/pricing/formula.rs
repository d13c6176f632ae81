//! Values from a formula, evaluated at each of a posterior's draws or at one point.

use rayon::prelude::*;

use super::figures::{DELTA, Figures, GREEKS, TIME_VALUE};
use super::surrogate::Column;
use super::{Contract, PricePosterior, Value};
use crate::error::Result;
use crate::progress::{Observer, tick};
use crate::stats;

/// How many evenly spaced draws a formula is evaluated at: fewer on a larger grid.
pub(crate) fn formula_draws(contracts: &[Contract]) -> usize {
    (2_000_000 / contracts.len()).clamp(1024, 8192)
}

/// The contracts' values over `count` draws in the chains' order, or at one point.
/// `figures(draw)` gives every contract's.
pub(crate) fn average_formula(
    contracts: &[Contract],
    count: usize,
    with_greeks: bool,
    figures: impl Fn(usize) -> Vec<Figures<f64>> + Sync,
    observer: &dyn Observer,
) -> Result<Vec<Value>> {
    observer.begin("formula", count as u64);
    let row = |draw| tick(observer, 1).map(|()| figures(draw));
    let rows: Vec<Vec<Figures<f64>>> =
        (0..count).into_par_iter().map(row).collect::<Result<_>>()?;
    let value = |(index, contract): (usize, &Contract)| {
        let column =
            |figure: usize| Column::exact(rows.iter().map(|row| row[index][figure]).collect());
        Value::of_columns(contract, column, with_greeks)
    };
    Ok(contracts.par_iter().enumerate().map(value).collect())
}

impl Value {
    /// From `column(figure)`, which is free of noise at each draw.
    pub(super) fn of_columns(
        contract: &Contract,
        column: impl Fn(usize) -> Column,
        with_greeks: bool,
    ) -> Self {
        let time_values = column(TIME_VALUE);
        let mean = time_values.measured();
        let most = contract.max_time_value();
        let share = stats::mean(&column(DELTA).values);
        let is_posterior = time_values.values.len() > 1;
        Self {
            time_value: mean.value.clamp(0.0, most),
            error: mean.error,
            hit_share: contract.hit_share(mean.value, share),
            posterior: is_posterior
                .then(|| PricePosterior::of(time_values.values, 0.0).below(most)),
            payoff_densities: [None, None],
            greeks: with_greeks.then(|| GREEKS.map(|figure| column(figure).measured())),
        }
    }
}

impl Contract {
    /// The probability of exercise on the out-of-the-money side, from the first two [`Figures`].
    pub(super) fn hit_share(&self, time_value: f64, share: f64) -> f64 {
        let sign = self.out_of_the_money_side().sign();
        (sign * (share - time_value) / self.relative_strike()).clamp(0.0, 1.0)
    }
}
