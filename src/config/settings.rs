//! Sections to settings: their defaults and limits, and the way back to keys.
//!
//! The limits on counts are judgements: beyond any real study, yet low enough to catch a slip.

use std::ops::RangeInclusive;

use jiff::civil::Date;

use super::fault::limited;
use super::values::{AMOUNTS, DAYS, Day, at_most, distinct, increasing, levels, listed};
use super::{CheckKeys, DataKeys, Fault, ForecastKeys, PricingKeys, SamplerKeys, Valid};
use crate::data::SeriesOptions;
use crate::inference::{Method, SamplerSettings};
use crate::market::Calendar;
use crate::pricing::{ForecastSettings, Market, OptionType, Period, PricingSettings};

/// The default ratios of spot to strike.
const MONEYNESS: [f64; 5] = [0.9, 0.95, 1.0, 1.05, 1.1];
/// The most pairs of a maturity and a strike, which bounds time and memory.
const MAX_CONTRACTS: usize = 5000;
/// The limits of a moneyness or a first variance. A judgement: only nonsense is refused.
pub(super) const RATIOS: RangeInclusive<f64> = 1e-12..=1e12;

impl DataKeys {
    pub fn options(&self) -> Valid<SeriesOptions> {
        let from = self.from.map(|day| day.0);
        let to = self.to.map(|day| day.0);
        if let Some((from, to)) = from.zip(to).filter(|(from, to)| from > to) {
            let cause = format!("`from` is {from}, which is after `to`, {to}");
            return Err(Fault::new(
                "data.from",
                cause,
                "put the earlier date in `from`",
            ));
        }
        let Self {
            column,
            kind,
            units,
            symbol,
            date_column,
            date_order,
            decimal,
            encoding,
            sheet,
            ..
        } = self.clone();
        let returns = self.returns.unwrap_or_default();
        Ok(SeriesOptions {
            column,
            kind,
            units,
            returns,
            from,
            to,
            symbol,
            date_column,
            date_order,
            decimal,
            encoding,
            sheet,
            invalid: self.invalid.unwrap_or_default(),
        })
    }
}

impl SamplerKeys {
    pub fn settings(&self) -> Valid<SamplerSettings> {
        let default = SamplerSettings::new(self.method.unwrap_or_default());
        let settings = SamplerSettings {
            method: default.method,
            chains: self.chains.unwrap_or(default.chains),
            draws: self.draws.unwrap_or(default.draws),
            warmup: self.warmup.unwrap_or(default.warmup),
            thin: self.thin,
            grid: self.grid.unwrap_or(default.grid),
        };
        for (name, value, limits) in settings.limits() {
            limited(&format!("sampler.{name}"), value, limits)?;
        }
        Ok(settings)
    }

    pub fn of(settings: &SamplerSettings) -> Self {
        Self {
            method: Some(settings.method),
            chains: Some(settings.chains),
            draws: Some(settings.draws),
            warmup: Some(settings.warmup),
            thin: settings.thin,
            grid: (settings.method == Method::GriddyGibbs).then_some(settings.grid),
            reuse: None,
        }
    }
}

impl PricingKeys {
    pub fn settings(&self, market: &Market, calendar: &Calendar) -> Valid<PricingSettings> {
        let (maturities, expiries) = self.maturities(market, calendar)?;
        let strikes = self.strikes(market.spot)?;
        let contracts = maturities.len().saturating_mul(strikes.len());
        if contracts > MAX_CONTRACTS {
            let cause = format!(
                "{contracts} pairs of a maturity and a strike exceed the limit of {MAX_CONTRACTS}"
            );
            return Err(Fault::new(
                "pricing",
                cause,
                "price the rest with `volbayes price`",
            ));
        }
        let optional = |key, value: Option<f64>, limits| {
            value.map(|value| limited(key, value, limits)).transpose()
        };
        let paths_per_draw = self
            .paths_per_draw
            .unwrap_or(PricingSettings::DEFAULT_PATHS_PER_DRAW);
        let paths = self.paths.unwrap_or(PricingSettings::DEFAULT_PATHS);
        Ok(PricingSettings {
            types: distinct(
                "pricing.types",
                self.types.as_deref(),
                &[OptionType::Call, OptionType::Put],
            )?,
            maturities,
            expiries,
            strikes,
            methods: (self.methods.as_deref())
                .map(|methods| distinct("pricing.methods", Some(methods), &[]))
                .transpose()?,
            draws: self.draws,
            greeks: self.greeks.unwrap_or(true),
            paths_per_draw: limited("pricing.paths_per_draw", paths_per_draw, 1..=1_000_000_000)?,
            paths: limited("pricing.paths", paths as u64, 100..=1_000_000_000_000)? as usize,
            tolerance: optional("pricing.tolerance", self.tolerance, AMOUNTS)?,
            first_variance: optional("pricing.first_variance", self.first_variance, RATIOS)?,
            last_return: optional("pricing.last_return", self.last_return, -1e6..=1e6)?,
        })
    }

    /// These keys with their defaults filled in, but for the numbers of paths.
    pub fn filled(&self, settings: &PricingSettings) -> Self {
        let moneyness = || self.moneyness.clone().unwrap_or(MONEYNESS.into());
        Self {
            types: Some(settings.types.clone()),
            maturities: settings
                .expiries
                .is_none()
                .then(|| settings.maturities.clone()),
            expiries: settings
                .expiries
                .as_ref()
                .map(|dates| dates.iter().copied().map(Day).collect()),
            moneyness: self.strikes.is_none().then(moneyness),
            methods: settings.methods.clone(),
            greeks: Some(settings.greeks),
            ..self.clone()
        }
    }

    /// The trading days to each expiry, and their dates if they are given.
    fn maturities(
        &self,
        market: &Market,
        calendar: &Calendar,
    ) -> Valid<(Vec<usize>, Option<Vec<Date>>)> {
        const KEY: &str = "pricing.expiries";
        let Some(expiries) = self.expiries.as_deref() else {
            const KEY: &str = "pricing.maturities";
            let default = market.unit().default_maturities();
            let days = listed(KEY, self.maturities.as_deref(), &default)?;
            return Ok((increasing(KEY, days, DAYS)?, None));
        };
        if self.maturities.is_some() {
            return Err(Fault::both("maturities", "expiries").within("pricing"));
        }
        let expiries = at_most(KEY, listed(KEY, Some(expiries), &[])?, MAX_CONTRACTS)?;
        let mut dates: Vec<Date> = expiries.iter().map(|day| day.0).collect();
        dates.sort_unstable();
        dates.dedup();
        let steps = |&date: &Date| steps_to_expiry(KEY, date, market, calendar);
        Ok((dates.iter().map(steps).collect::<Valid<_>>()?, Some(dates)))
    }

    fn strikes(&self, spot: f64) -> Valid<Vec<f64>> {
        let strikes: Valid<Vec<f64>> = match (&self.strikes, &self.moneyness) {
            (Some(_), Some(_)) => {
                let cause = "`strikes` and `moneyness` are both given";
                Err(Fault::new(
                    "pricing.moneyness",
                    cause,
                    "keep one: moneyness is spot / strike",
                ))
            }
            (Some(strikes), None) => {
                const KEY: &str = "pricing.strikes";
                let limits = spot * RATIOS.start()..=spot * RATIOS.end();
                let strikes = listed(KEY, Some(strikes), &[])?.iter();
                strikes
                    .map(|&strike| limited(KEY, strike, limits.clone()))
                    .collect()
            }
            (None, ratios) => {
                const KEY: &str = "pricing.moneyness";
                let ratios = listed(KEY, ratios.as_deref(), &MONEYNESS)?.iter();
                ratios
                    .map(|&ratio| Ok(spot / limited(KEY, ratio, RATIOS)?))
                    .collect()
            }
        };
        let mut strikes = strikes?;
        strikes.sort_by(f64::total_cmp);
        strikes.dedup();
        Ok(strikes)
    }
}

/// The trading days up to the `date` of an expiry, which `key` gives.
pub(super) fn steps_to_expiry(
    key: &str,
    date: Date,
    market: &Market,
    calendar: &Calendar,
) -> Valid<usize> {
    let today = Fault::unless_daily(key, calendar.today(), market)?;
    let steps = calendar
        .days_to(date)
        .map_or(0, |day| calendar.steps_to(day));
    if DAYS.contains(&steps) {
        return Ok(steps);
    }
    let cause = format!("{steps} trading days lie between the valuation date, {today}, and {date}");
    Err(Fault::new(
        key,
        cause,
        format!("give expiries from 1 to {} after it", DAYS.end()),
    ))
}

impl ForecastKeys {
    pub fn settings(&self, period: Period) -> Valid<ForecastSettings> {
        const HORIZONS: &str = "forecast.horizons";
        let default = period.default_horizons();
        let horizons = listed(HORIZONS, self.horizons.as_deref(), &default)?;
        Ok(ForecastSettings {
            horizons: increasing(HORIZONS, at_most(HORIZONS, horizons, 50)?, DAYS)?,
            levels: levels("forecast.levels", self.levels.as_deref())?,
        })
    }

    pub fn of(settings: &ForecastSettings) -> Self {
        Self {
            horizons: Some(settings.horizons.clone()),
            levels: Some(settings.levels.clone()),
        }
    }
}

/// What `[checks]` asks for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CheckSettings {
    /// The series of each predictive check, if there are any.
    pub replications: Option<usize>,
    pub sensitivity: bool,
}

impl CheckKeys {
    pub fn settings(&self) -> Valid<CheckSettings> {
        let replications = self.replications.unwrap_or(1000);
        let replications = limited("checks.replications", replications, 100..=100_000)?;
        let settings = CheckSettings {
            replications: (self.predictive != Some(false)).then_some(replications),
            sensitivity: self.sensitivity != Some(false),
        };
        if settings.replications.is_none() && !settings.sensitivity {
            let cause = "`predictive` and `sensitivity` are both false";
            return Err(Fault::new("checks", cause, "remove [checks]"));
        }
        Ok(settings)
    }

    pub fn of(settings: CheckSettings) -> Self {
        Self {
            predictive: Some(settings.replications.is_some()),
            replications: settings.replications,
            sensitivity: Some(settings.sensitivity),
        }
    }
}
