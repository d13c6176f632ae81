//! `[[contract]]` to the terms of single options.

use jiff::civil::Date;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fault::limited;
use super::settings::{RATIOS, steps_to_expiry};
use super::values::{DAYS, at_most};
use super::{Day, Fault, Keys, Valid};
use crate::market::Calendar;
use crate::pricing::{Exercise, Knock, Market, OptionType, PayoffKind, Terms};

/// A judgement: each contract is valued by itself, and may take seconds.
const MAX_CONTRACTS: usize = 1000;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ContractKeys {
    /// Call or put.
    #[serde(rename = "type")]
    option_type: OptionType,
    /// In the spot's currency. Give this or `moneyness`; a lookback without either has a floating strike.
    strike: Option<f64>,
    /// Spot over strike.
    moneyness: Option<f64>,
    /// In periods of the data. Give this or `expiry`.
    maturity: Option<usize>,
    /// The date of expiry. Interest then runs on calendar days.
    expiry: Option<Day>,
    /// When it may be exercised. Default "european".
    exercise: Option<Exercise>,
    /// For "bermudan": the periods at whose close it may be exercised. Today is 0.
    exercise_days: Option<Vec<usize>>,
    /// The same as dates. Those that have passed are left out.
    exercise_dates: Option<Vec<Day>>,
    /// What it pays on. Default "vanilla".
    payoff: Option<PayoffKind>,
    /// For "barrier": its level, in the spot's currency.
    barrier: Option<f64>,
    /// For "barrier": what a close at or beyond it does.
    knock: Option<Knock>,
}

impl Keys {
    /// Each contract's terms, with the date of its expiry if that is given.
    pub fn contracts(
        &self,
        market: &Market,
        calendar: &Calendar,
    ) -> Valid<Vec<(Terms, Option<Date>)>> {
        let listed = at_most(
            "contract",
            self.contract.as_deref().unwrap_or_default(),
            MAX_CONTRACTS,
        )?;
        if self.pricing.is_none() && !listed.is_empty() {
            let cause = "[[contract]] needs a [pricing] section";
            return Err(Fault::new("contract", cause, "add one, which may be empty"));
        }
        let read = |(keys, place): (&ContractKeys, usize)| {
            let terms = keys.terms(market, calendar);
            let terms = terms.map_err(|fault| fault.within(place).within("contract"))?;
            Ok((terms, keys.expiry.map(|day| day.0)))
        };
        listed.iter().zip(1..).map(read).collect()
    }
}

impl ContractKeys {
    pub fn is_dated(&self) -> bool {
        self.expiry.is_some() || self.exercise_dates.is_some()
    }

    /// Whether it has an amount that is held against the spot.
    pub fn has_level(&self) -> bool {
        self.strike.or(self.barrier).is_some()
    }

    /// These keys with their defaults filled in.
    pub fn filled(&self) -> Self {
        Self {
            exercise: Some(self.exercise.unwrap_or_default()),
            payoff: Some(self.payoff.unwrap_or_default()),
            ..self.clone()
        }
    }

    fn terms(&self, market: &Market, calendar: &Calendar) -> Valid<Terms> {
        let spot = market.spot;
        let level = |key, value| limited(key, value, spot * RATIOS.start()..=spot * RATIOS.end());
        let strike = match (self.strike, self.moneyness) {
            (Some(_), Some(_)) => return Err(Fault::both("strike", "moneyness")),
            (_, Some(ratio)) => Some(spot / limited("moneyness", ratio, RATIOS)?),
            (strike, None) => strike.map(|strike| level("strike", strike)).transpose()?,
        };
        let maturity = match (self.maturity, self.expiry) {
            (Some(_), Some(_)) => return Err(Fault::both("maturity", "expiry")),
            (Some(days), None) => limited("maturity", days, DAYS)?,
            (None, Some(Day(date))) => steps_to_expiry("expiry", date, market, calendar)?,
            (None, None) => {
                let cure = "give `maturity` in periods, or `expiry` as a date";
                return Err(Fault::new("", "the contract has no maturity", cure));
            }
        };
        let terms = Terms {
            option_type: self.option_type,
            strike,
            maturity,
            exercise: self.exercise.unwrap_or_default(),
            exercise_days: self.exercise_days(maturity, market, calendar)?,
            payoff: self.payoff.unwrap_or_default(),
            barrier: self
                .barrier
                .map(|barrier| level("barrier", barrier))
                .transpose()?,
            knock: self.knock,
        };
        terms.check(spot)?;
        Ok(terms)
    }

    /// A date on which the market is closed stands for the last close before it.
    fn exercise_days(
        &self,
        maturity: usize,
        market: &Market,
        calendar: &Calendar,
    ) -> Valid<Vec<usize>> {
        const KEY: &str = "exercise_dates";
        let mut days = match (&self.exercise_days, &self.exercise_dates) {
            (Some(_), Some(_)) => return Err(Fault::both("exercise_days", KEY)),
            (days, None) => days.clone().unwrap_or_default(),
            (None, Some(dates)) => {
                let today = Fault::unless_daily(KEY, calendar.today(), market)?;
                let day = |&Day(date): &Day| match calendar.days_to(date) {
                    Some(day) => calendar.steps_to(day),
                    None if date == today => 0,
                    // Exercise at expiry is always allowed, so this adds no right.
                    None => maturity,
                };
                at_most(KEY, dates, *DAYS.end())?.iter().map(day).collect()
            }
        };
        days.sort_unstable();
        days.dedup();
        Ok(days)
    }
}
