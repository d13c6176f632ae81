//! Dates, lists and limits that several sections share.

use std::ops::RangeInclusive;

use jiff::civil::Date;
use schemars::JsonSchema;
use serde::de::{Error, Unexpected};
use serde::{Deserialize, Deserializer, Serialize};

use super::fault::{Fault, Valid, limited};

/// The limits of a maturity or a horizon, in trading days.
pub(super) const DAYS: RangeInclusive<usize> = 1..=10_000;
/// An amount of money whose square is still far from overflow.
pub(super) const AMOUNTS: RangeInclusive<f64> = 1e-100..=1e100;

/// A date such as 2018-12-31.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, JsonSchema)]
pub(crate) struct Day(#[schemars(with = "String", extend("format" = "date"))] pub Date);

impl<'de> Deserialize<'de> for Day {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let refusal =
            |_| Error::invalid_value(Unexpected::Str(&text), &"a date such as 2018-12-31");
        text.parse().map(Self).map_err(refusal)
    }
}

/// The confidence levels of a value at risk.
pub(super) fn levels(key: &str, given: Option<&[f64]>) -> Valid<Vec<f64>> {
    increasing(
        key,
        at_most(key, listed(key, given, &[0.95, 0.99])?, 10)?,
        0.5..=0.9999,
    )
}

/// The items in order and each once, if all lie within their limits.
pub(super) fn increasing<T>(key: &str, items: &[T], limits: RangeInclusive<T>) -> Valid<Vec<T>>
where
    T: Copy + PartialOrd + std::fmt::Debug,
{
    let items = items.iter().map(|&item| limited(key, item, limits.clone()));
    let mut items = items.collect::<Valid<Vec<_>>>()?;
    items.sort_by(|a, b| a.partial_cmp(b).expect("no NaN lies within limits"));
    items.dedup();
    Ok(items)
}

pub(super) fn at_most<'a, T>(key: &str, items: &'a [T], most: usize) -> Valid<&'a [T]> {
    if items.len() > most {
        let cause = format!("`{key}` has {} entries", items.len());
        return Err(Fault::new(key, cause, format!("list at most {most}")));
    }
    Ok(items)
}

/// The given list or the default, unless it is empty.
pub(super) fn listed<'a, T>(key: &str, given: Option<&'a [T]>, default: &'a [T]) -> Valid<&'a [T]> {
    match given.unwrap_or(default) {
        [] => Err(Fault::new(
            key,
            format!("`{key}` is empty"),
            "list at least one, or remove the key",
        )),
        items => Ok(items),
    }
}

/// The given choices or the default, each once and in the order given.
pub(super) fn distinct<T>(key: &str, given: Option<&[T]>, default: &[T]) -> Valid<Vec<T>>
where
    T: Copy + Eq + std::hash::Hash,
{
    let choices: indexmap::IndexSet<T> = listed(key, given, default)?.iter().copied().collect();
    Ok(choices.into_iter().collect())
}
