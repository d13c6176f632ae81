//! What a column of values looks like: prices, returns, or nothing that moves.
//!
//! The cuts on `roughness` are judgements, set between its values for a random walk and for
//! independent draws.

use crate::stats::{mean, median, quantiles, variance};

/// Whether a tenth or more of the values are negative, and not as a wandering level's can be.
pub(super) fn changes_sign(values: &[f64]) -> bool {
    let negative = values.iter().filter(|&&x| x < 0.0).count();
    negative > 1 && 10 * negative >= values.len() && roughness(values) >= 0.2
}

/// Whether supposed prices are as far from their neighbours as from any other.
pub(super) fn are_unrelated(prices: &[f64]) -> bool {
    roughness(prices) > 0.4 + 1.5 / (prices.len() as f64).sqrt()
}

/// Whether supposed returns are all above zero, and each near the last or far from zero.
pub(super) fn are_levels(returns: &[f64]) -> bool {
    returns.iter().all(|&x| x > 0.0)
        && (roughness(returns) < 0.35 || mean(returns) > 15.0 * variance(returns).sqrt())
}

/// The median step over the interquartile range: 0.7 for independent normal values, and about
/// 1 / sqrt(n) for a random walk.
fn roughness(values: &[f64]) -> f64 {
    let mut steps: Vec<f64> = values
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .collect();
    let [low, high] = quantiles(&mut values.to_vec(), [0.25, 0.75]);
    if high > low {
        median(&mut steps) / (high - low)
    } else {
        0.5
    }
}

/// Whether the values differ by no more than floating-point arithmetic would make them.
pub(super) fn is_flat(values: &[f64]) -> bool {
    values
        .iter()
        .all(|x| (x - values[0]).abs() <= 1e-9 * values[0].abs())
}

/// Whether the prices are one exponential curve, rounded to the digits that they show.
pub(super) fn grows_at_a_fixed_rate(prices: &[f64]) -> bool {
    if !prices.is_sorted() && !prices.iter().rev().is_sorted() {
        return false;
    }
    let spelled: Vec<(i32, i32)> = prices.iter().map(power_and_digits).collect();
    let last_place = spelled
        .iter()
        .map(|(power, digits)| power - digits)
        .min()
        .unwrap_or(0);
    let most_digits = spelled
        .iter()
        .map(|&(_, digits)| digits)
        .max()
        .unwrap_or(0)
        .min(11);
    // The relative error of rounding, be it to so many places or to so many digits: half a unit in
    // the last place, and a little for the arithmetic.
    let error = |i: usize| {
        let (power, _) = spelled[i];
        0.51 * libm::exp10(last_place.max(power - most_digits).into()) / prices[i]
    };

    let last = prices.len() - 1;
    let growth = libm::log(prices[last] / prices[0]);
    (0..=last).all(|i| {
        let share = i as f64 / last as f64;
        let allowed = error(i) + (1.0 - share) * error(0) + share * error(last);
        (libm::log(prices[i] / prices[0]) - share * growth).abs() <= allowed
    })
}

/// A price's power of ten, and the digits after the point of its shortest scientific form.
fn power_and_digits(price: &f64) -> (i32, i32) {
    let text = format!("{price:e}");
    let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
    (
        power.parse().unwrap_or(0),
        mantissa.len().saturating_sub(2) as i32,
    )
}
