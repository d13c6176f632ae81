//! What yesterday's implied volatilities say of today's, without a model.

use nalgebra::{DMatrix, DVector};

use super::{Chain, Quote};
use crate::stats::mean;

/// The floor of a fitted volatility, since a parabola may dip below zero away from its strikes. A
/// judgement: below any market's, yet enough to give a price.
pub(crate) const MIN_VOLATILITY: f64 = 0.01;

/// The mean of a day's implied volatilities.
pub(crate) fn flat_volatility(chain: &Chain) -> f64 {
    mean(
        &chain
            .quotes
            .iter()
            .map(|quote| quote.implied_vol)
            .collect::<Vec<_>>(),
    )
}

/// For each of today's quotes, the value of a parabola in ln(K/F)/√T through yesterday's implied
/// volatilities at its expiry. Two strikes give a line, one a constant, and none the day's mean.
pub(crate) fn quadratic_smile(yesterday: &Chain, today: &Chain) -> Vec<f64> {
    today
        .quotes
        .chunk_by(Quote::shares_expiry)
        .flat_map(|quotes| smile_at_expiry(yesterday, quotes))
        .collect()
}

/// Fits yesterday's parabola at the one expiry of `quotes`, and evaluates it at each of them.
fn smile_at_expiry(yesterday: &Chain, quotes: &[Quote]) -> Vec<f64> {
    let known: Vec<&Quote> = yesterday
        .quotes
        .iter()
        .filter(|old| old.shares_expiry(&quotes[0]))
        .collect();
    let terms = known
        .chunk_by(|a, b| a.contract.strike == b.contract.strike)
        .count()
        .min(3);
    let powers = DMatrix::from_fn(known.len(), terms, |i, j| {
        scaled_moneyness(known[i]).powi(j as i32)
    });
    let vols = DVector::from_iterator(known.len(), known.iter().map(|old| old.implied_vol));
    let factor = powers.tr_mul(&powers).cholesky().filter(|_| terms > 0);
    let coefficients = factor.map(|factor| factor.solve(&powers.tr_mul(&vols)));
    let at = |quote| match &coefficients {
        Some(all) => all
            .iter()
            .rev()
            .fold(0.0, |sum, c| sum * scaled_moneyness(quote) + c),
        None => flat_volatility(yesterday),
    };
    quotes
        .iter()
        .map(|quote| at(quote).max(MIN_VOLATILITY))
        .collect()
}

/// ln(K/F)/√T, in which the smile is a parabola.
fn scaled_moneyness(Quote { contract, .. }: &Quote) -> f64 {
    libm::log(contract.relative_strike()) / contract.expiry.years.sqrt()
}
