//! Values from a formula, evaluated at each of a posterior's draws or at one point.

use rayon::prelude::*;

use super::figures::{DELTA, Figures, GREEKS, TIME_VALUE};
use super::value::Measured;
use super::{Contract, PricePosterior, Value};
use crate::error::Result;
use crate::progress::{Observer, tick};
use crate::stats::{self, Band};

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
        let column = |figure: usize| {
            rows.iter()
                .map(|row| row[index][figure])
                .collect::<Vec<_>>()
        };
        let summary = |figure: usize| {
            let mut values = column(figure);
            let value = stats::mean(&values);
            let error = stats::standard_error_of_mean(&values);
            let Band { q05, q95, .. } = Band::of(&mut values);
            Measured {
                value,
                error,
                interval: (count > 1).then_some([q05, q95]),
            }
        };
        let mean = summary(TIME_VALUE);
        let share = stats::mean(&column(DELTA));
        let sign = contract.out_of_the_money_side().sign();
        Value {
            time_value: mean.value,
            error: mean.error,
            hit_share: (sign * (share - mean.value) / contract.relative_strike()).clamp(0.0, 1.0),
            posterior: (count > 1).then(|| PricePosterior::of(column(TIME_VALUE), 0.0)),
            payoff_densities: [None, None],
            greeks: with_greeks.then(|| GREEKS.map(summary)),
        }
    };
    Ok(contracts.par_iter().enumerate().map(value).collect())
}
