//! Telling prices from returns, and making either into returns in percent.

mod looks;

use std::ops::RangeInclusive;

use self::looks::{are_levels, are_unrelated, changes_sign, grows_at_a_fixed_rate, is_flat};
use super::account::Account;
use super::message::{OR_SKIP, exact, rounded};
use super::observations::Observations;
use super::{ReturnKind, SeriesOptions, Units, ValueKind};
use crate::error::{Checked, InputError};
use crate::stats::variance;

/// The shortest series that is accepted. A judgement, and a low one: `screening` warns of more.
const MIN_RETURNS: usize = 30;
/// The standard deviations, in percent, that the models can work with. A judgement: far beyond any
/// market's, and far from overflow.
const WORKABLE_SD: RangeInclusive<f64> = 1e-6..=1e6;
/// The plausible standard deviations, in percent, of returns over a day or longer. A judgement:
/// units that are wrong by 100 times usually fall outside.
const PLAUSIBLE_SD: RangeInclusive<f64> = 0.1..=20.0;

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

impl Hints {
    /// The units that % signs show, else those `given`, else the heading's.
    pub(super) fn settled_units(self, given: Option<Units>) -> Checked<Option<Units>> {
        match (self.percent_signs, given) {
            (true, Some(Units::Decimal)) => Err(InputError::new(
                "the values carry a % sign, but `data.units` is \"decimal\"",
                "remove `data.units`",
            )),
            (true, _) => Ok(Some(Units::Percent)),
            (false, _) => Ok(given.or(self.units)),
        }
    }
}

/// What the values are, and their returns in percent.
pub(super) fn percent_returns(
    observations: &mut Observations,
    hints: Hints,
    options: &SeriesOptions,
    account: &mut Account,
) -> Checked<(ValueKind, Vec<f64>)> {
    let by_look = if changes_sign(&observations.values()) {
        ValueKind::Returns
    } else {
        ValueKind::Prices
    };
    let kind = options.stated_kind().or(hints.kind).unwrap_or(by_look);
    if kind == ValueKind::Prices && by_look == kind {
        let rows = &mut observations.rows;
        account.skip(options.invalid, rows, "price not above zero", |row| {
            row.value > 0.0
        })?;
    }
    let values = observations.values();
    let count = values
        .len()
        .saturating_sub(usize::from(kind == ValueKind::Prices));
    if count < MIN_RETURNS {
        return Err(too_few(count, account));
    }
    let returns = match kind {
        ValueKind::Prices => from_prices(&values, observations, hints, options, account)?,
        ValueKind::Returns => from_returns(&values, observations, hints, options, account)?,
    };
    let sd = variance(&returns).sqrt();
    if !WORKABLE_SD.contains(&sd) {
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
    let dropped = account
        .dropped
        .iter()
        .map(|(reason, rows)| format!("{reason}: {rows}"));
    let dropped = dropped.collect::<Vec<_>>().join(", ");
    let aside = if dropped.is_empty() {
        dropped
    } else {
        format!(" (rows dropped, {dropped})")
    };
    InputError::new(
        format!("too few returns: {count}, where at least {MIN_RETURNS} are needed{aside}"),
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
    hints: Hints,
    options: &SeriesOptions,
    account: &mut Account,
) -> Checked<Vec<f64>> {
    if options.units.is_some() {
        return Err(InputError::new(
            "prices have no units to set",
            "remove `data.units`",
        ));
    }
    if let Some(row) = observations.rows.iter().find(|row| row.value <= 0.0) {
        let cause = format!("the price {} is not above zero", exact(row.value));
        let (cause, cure) = match changes_sign(prices) {
            true => (
                format!("{cause}, and the values look like returns"),
                SAY_RETURNS.into(),
            ),
            false => (cause, format!("correct it{OR_SKIP}")),
        };
        return Err(observations.refuse(row, cause, &cure));
    }
    let change = |pair: &[f64]| match options.returns {
        ReturnKind::Simple => 100.0 * (pair[1] / pair[0] - 1.0),
        ReturnKind::Log => 100.0 * libm::log(pair[1] / pair[0]),
    };
    let returns: Vec<f64> = prices.windows(2).map(change).collect();
    if is_flat(&returns) || grows_at_a_fixed_rate(prices) {
        return Err(constant());
    }
    if are_unrelated(prices) {
        let cause = "the prices are as far from their neighbours as from any other, as returns are";
        account.warn(
            "prices-look-like-returns",
            format!("{cause}; if they are returns, {SAY_RETURNS}"),
        );
    }
    if hints.log {
        let message = "the heading speaks of logarithms, but the values are taken as prices; if it is right, give the prices themselves";
        account.warn("suspect-return-kind", message.into());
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
    if are_levels(values) {
        return Err(InputError::new(
            "the values look like prices, not returns: all are above zero and each is near the last",
            "set `data.kind` to \"prices\", without `data.units`; if they are gross returns, subtract 1",
        ));
    }
    let sd = variance(values).sqrt();
    let units = hints.settled_units(options.units)?.ok_or_else(|| {
        let sd = rounded(sd);
        InputError::new(
            format!("the values are returns with a standard deviation of {sd}, in units that nothing states"),
            "set `data.units` to \"percent\" if 1 means 1%, or to \"decimal\" if 0.01 does",
        )
    })?;
    let (scale, name, other) = match units {
        Units::Percent => (1.0, "percent", "decimal"),
        Units::Decimal => (100.0, "decimal", "percent"),
    };
    let looks_wrong = match units {
        Units::Percent => sd < *PLAUSIBLE_SD.start() && observations.usual_gap() > 0,
        Units::Decimal => scale * sd > *PLAUSIBLE_SD.end(),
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
