//! Telling prices from returns, and making either into returns in percent.

use super::account::Account;
use super::message::{Checked, exact, rounded};
use super::observations::Observations;
use super::{ReturnKind, SeriesOptions, Units, ValueKind};
use crate::error::InputError;
use crate::stats::{mean, median, quantiles, variance};

const FEWEST_RETURNS: usize = 30;
/// The standard deviations, in percent, that the models can work with.
const WORKABLE_SD: (f64, f64) = (1e-6, 1e6);
/// Those that returns of a day or longer plausibly have.
const PLAUSIBLE_SD: (f64, f64) = (0.1, 20.0);

const SAY_RETURNS: &str =
    "set `data.kind` to \"returns\" and `data.units` to \"percent\" or \"decimal\"";

/// What a source says of its own values.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Hints {
    pub kind: Option<ValueKind>,
    /// The units in the heading.
    pub units: Option<Units>,
    /// Whether the values carry a % sign.
    pub percent_signs: bool,
    /// Whether the heading speaks of logarithms.
    pub log: bool,
}

/// What the values are, and their returns in percent.
pub(super) fn percent_returns(
    observations: &Observations,
    hints: Hints,
    options: &SeriesOptions,
    account: &mut Account,
) -> Checked<(ValueKind, Vec<f64>)> {
    let values: Vec<f64> = observations.rows.iter().map(|row| row.value).collect();
    let by_look = if changes_sign(&values) { ValueKind::Returns } else { ValueKind::Prices };
    let kind = options.stated_kind().or(hints.kind).unwrap_or(by_look);
    let count = values.len().saturating_sub(usize::from(kind == ValueKind::Prices));
    if count < FEWEST_RETURNS {
        return Err(too_few(count, account));
    }
    let returns = match kind {
        ValueKind::Prices => from_prices(&values, observations, options, account)?,
        ValueKind::Returns => from_returns(&values, observations, hints, options, account)?,
    };
    let sd = variance(&returns).sqrt();
    if !(WORKABLE_SD.0..=WORKABLE_SD.1).contains(&sd) {
        let size = if sd.is_finite() {
            format!("{}%", rounded(sd))
        } else {
            "too large to compute".into()
        };
        return Err(InputError::new(
            format!(
                "the returns' standard deviation is {size}, outside the range of 1e-6% to 1e6%"
            ),
            "check the column, its units and its extreme values",
        ));
    }
    Ok((kind, returns))
}

fn too_few(count: usize, account: &Account) -> InputError {
    let dropped = account.dropped.iter().map(|(reason, rows)| format!("{reason}: {rows}"));
    let dropped = dropped.collect::<Vec<_>>().join(", ");
    let aside = if dropped.is_empty() { dropped } else { format!(" (rows dropped, {dropped})") };
    InputError::new(
        format!("too few returns: {count}, where at least {FEWEST_RETURNS} are needed{aside}"),
        "give a longer history, ideally of 500 returns or more",
    )
}

fn constant() -> InputError {
    InputError::new(
        "the returns are constant, up to rounding, so there is no volatility to model",
        "check that `data.column` names a market price or its returns",
    )
}

fn from_prices(
    prices: &[f64],
    observations: &Observations,
    options: &SeriesOptions,
    account: &mut Account,
) -> Checked<Vec<f64>> {
    if options.units.is_some() {
        return Err(InputError::new("prices have no units to set", "remove `data.units`"));
    }
    if let Some(row) = observations.rows.iter().find(|row| row.value <= 0.0) {
        let cause = format!("the price {} is not above zero", exact(row.value));
        return Err(if changes_sign(prices) {
            observations.refuse(
                row,
                format!("{cause}, and the values look like returns"),
                SAY_RETURNS,
            )
        } else {
            observations.refuse(
                row,
                cause,
                "correct it, or leave the cell empty if the price is missing",
            )
        });
    }
    let change = |pair: &[f64]| match options.returns {
        ReturnKind::Simple => 100.0 * (pair[1] / pair[0] - 1.0),
        ReturnKind::Log => 100.0 * libm::log(pair[1] / pair[0]),
    };
    let returns: Vec<f64> = prices.windows(2).map(change).collect();
    if is_flat(&returns) || grows_at_a_fixed_rate(prices) {
        return Err(constant());
    }
    if roughness(prices) > 0.4 + 1.5 / (prices.len() as f64).sqrt() {
        let doubt = "the prices are as far from their neighbours as from any other, as returns are";
        account.warn(
            "prices-look-like-returns",
            format!("{doubt}; if they are returns, {SAY_RETURNS}"),
        );
    }
    Ok(returns)
}

fn from_returns(
    values: &[f64],
    observations: &Observations,
    hints: Hints,
    options: &SeriesOptions,
    account: &mut Account,
) -> Checked<Vec<f64>> {
    if is_flat(values) {
        return Err(constant());
    }
    let sd = variance(values).sqrt();
    if values.iter().all(|&x| x > 0.0) && (roughness(values) < 0.35 || mean(values) > 15.0 * sd) {
        return Err(InputError::new(
            "the values look like prices, not returns: all are above zero and each is near the last",
            "set `data.kind` to \"prices\", without `data.units`; if they are gross returns, subtract 1",
        ));
    }
    let units = match (options.units, hints.percent_signs) {
        (Some(Units::Decimal), true) => {
            let cause = "the returns carry a % sign, but `data.units` is \"decimal\"";
            return Err(InputError::new(cause, "remove `data.units`"));
        }
        (_, true) => Units::Percent,
        (given, false) => given.or(hints.units).ok_or_else(|| {
            InputError::new(
                format!("the values are returns with a standard deviation of {}, in units that nothing states", rounded(sd)),
                "set `data.units` to \"percent\" if 1 means 1%, or to \"decimal\" if 0.01 does",
            )
        })?,
    };
    let (scale, name, other, looks_wrong) = match units {
        Units::Percent => {
            (1.0, "percent", "decimal", sd < PLAUSIBLE_SD.0 && observations.usual_gap() > 0)
        }
        Units::Decimal => (100.0, "decimal", "percent", 100.0 * sd > PLAUSIBLE_SD.1),
    };
    account.notes.push(format!("values are {name} returns"));
    if looks_wrong && !hints.percent_signs {
        let message = format!(
            "read as {name}, the returns have a standard deviation of {}% a period; if that is wrong by 100 times, set `data.units` to \"{other}\"",
            rounded(scale * sd),
        );
        account.warn("suspect-units", message);
    }
    if hints.log && options.returns == ReturnKind::Simple {
        let message = "the heading speaks of log returns, but they are taken as simple; if it is right, set `data.returns` to \"log\"";
        account.warn("suspect-return-kind", message.into());
    }
    Ok(values.iter().map(|x| scale * x).collect())
}

/// Whether a tenth or more of the values are negative, and not as a wandering level's can be.
fn changes_sign(values: &[f64]) -> bool {
    let negative = values.iter().filter(|&&x| x < 0.0).count();
    negative > 1 && 10 * negative >= values.len() && roughness(values) >= 0.2
}

/// The median step over the interquartile range: 0.7 for independent normal values, and about
/// 1 / sqrt(n) for a random walk.
fn roughness(values: &[f64]) -> f64 {
    let mut steps: Vec<f64> = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    let [low, high] = quantiles(&mut values.to_vec(), [0.25, 0.75]);
    if high > low { median(&mut steps) / (high - low) } else { 0.5 }
}

/// Whether the values differ by no more than floating-point arithmetic would make them.
fn is_flat(values: &[f64]) -> bool {
    values.iter().all(|x| (x - values[0]).abs() <= 1e-9 * values[0].abs())
}

/// Whether the prices are one exponential curve, rounded to the digits that they show.
fn grows_at_a_fixed_rate(prices: &[f64]) -> bool {
    if !prices.is_sorted() && !prices.iter().rev().is_sorted() {
        return false;
    }
    // Each price's power of ten, and the digits after the point of its shortest scientific form.
    let spell = |price: &f64| {
        let text = format!("{price:e}");
        let (mantissa, power) = text.split_once('e').unwrap_or((&text, "0"));
        (power.parse().unwrap_or(0), mantissa.len().saturating_sub(2) as i32)
    };
    let spelled: Vec<(i32, i32)> = prices.iter().map(spell).collect();
    let last_place = spelled.iter().map(|(power, digits)| power - digits).min().unwrap_or(0);
    let most_digits = spelled.iter().map(|&(_, digits)| digits).max().unwrap_or(0).min(11);
    let error = |i: usize| {
        0.51 * libm::exp10(last_place.max(spelled[i].0 - most_digits).into()) / prices[i]
    };

    let last = prices.len() - 1;
    let growth = libm::log(prices[last] / prices[0]);
    (0..=last).all(|i| {
        let share = i as f64 / last as f64;
        let allowed = error(i) + (1.0 - share) * error(0) + share * error(last);
        (libm::log(prices[i] / prices[0]) - share * growth).abs() <= allowed
    })
}
