//! Checks on the numbers that a caller gives.

use std::fmt::Debug;
use std::ops::RangeInclusive;

use crate::error::{InputError, Result};

/// Periods ahead: up to 40 years of trading days, as in a config.
pub(super) const DAYS: RangeInclusive<usize> = 1..=10_000;
/// The series of a predictive check.
pub(super) const REPLICATIONS: RangeInclusive<usize> = 1..=100_000;
/// The most numbers in an answer: 1.6 GB.
pub(super) const MAX_VALUES: usize = 200_000_000;

pub(super) fn check_within<T: PartialOrd + Debug>(
    name: &str,
    value: T,
    limits: RangeInclusive<T>,
) -> Result<()> {
    if limits.contains(&value) {
        return Ok(());
    }
    let cure = format!(
        "give a number from {:?} to {:?}",
        limits.start(),
        limits.end()
    );
    Err(InputError::new(format!("{value:?} is outside the limits of `{name}`"), cure).into())
}

/// Refuses a rate of more than 100% a year, which is nearly always one given in percent.
pub(super) fn check_rate(name: &str, rate: f64) -> Result<()> {
    if rate.abs() <= 1.0 {
        return Ok(());
    }
    Err(InputError::new(
        format!("`{name}` is {rate}"),
        "give an annual decimal, such as 0.03 for 3%",
    )
    .into())
}

/// Refuses NaN and infinities. Dropping them would shift every later place.
pub(super) fn check_finite(what: &str, values: impl Iterator<Item = f64>) -> Result<()> {
    match values.enumerate().find(|(_, value)| !value.is_finite()) {
        Some((index, value)) => Err(InputError::new(
            format!("{what} {} is {value}", index + 1),
            "remove it, or fill it in",
        )
        .into()),
        None => Ok(()),
    }
}

/// Refuses a list that is empty or not strictly increasing, or that leaves its limits.
pub(super) fn check_increasing<T: PartialOrd + Debug + Copy>(
    name: &str,
    values: &[T],
    limits: RangeInclusive<T>,
) -> Result<()> {
    values
        .iter()
        .try_for_each(|&value| check_within(name, value, limits.clone()))?;
    if values.is_empty() || !values.is_sorted_by(|a, b| a < b) {
        let cause = format!("`{name}` is empty, out of order or has a repeat");
        return Err(InputError::new(cause, "give at least one, in increasing order").into());
    }
    Ok(())
}
