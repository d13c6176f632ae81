//! `[rolling]`: its keys, defaults and limits.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Valid;
use super::fault::limited;
use super::values::Day;
use super::values::{at_most, increasing, levels};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct RollingKeys {
    /// The returns in each fit, or the fewest in an expanding one. Default 1000.
    pub window: Option<usize>,
    /// Whether every fit begins at the first return. Default false.
    pub expanding: Option<bool>,
    /// The returns from one refit to the next. Every return is forecast. Default 1.
    pub step: Option<usize>,
    /// The first date to forecast. Default: the first after one window.
    pub from: Option<Day>,
    /// The confidence levels of value at risk. Default [0.95, 0.99].
    pub levels: Option<Vec<f64>>,
    /// Longer periods to forecast too, in returns. Default: none.
    pub horizons: Option<Vec<usize>>,
    /// The effective sample size that each posterior is drawn to. Default 1000.
    pub ess: Option<usize>,
}

#[derive(Debug, Clone)]
pub(crate) struct RollingSettings {
    pub window: usize,
    pub expanding: bool,
    pub step: usize,
    /// The confidence levels of value at risk, in increasing order.
    pub levels: Vec<f64>,
    /// Each above 1, in increasing order.
    pub horizons: Vec<usize>,
    pub ess: usize,
}

impl RollingKeys {
    pub fn settings(&self) -> Valid<RollingSettings> {
        /// As many returns as a data file may have rows.
        const MAX_RETURNS: usize = 5_000_000;
        const HORIZONS: &str = "rolling.horizons";
        let horizons = at_most(HORIZONS, self.horizons.as_deref().unwrap_or_default(), 10)?;
        let mut horizons = increasing(HORIZONS, horizons, 1..=250)?;
        horizons.retain(|&horizon| horizon > 1);
        Ok(RollingSettings {
            horizons,
            window: limited(
                "rolling.window",
                self.window.unwrap_or(1000),
                30..=MAX_RETURNS,
            )?,
            expanding: self.expanding.unwrap_or(false),
            step: limited("rolling.step", self.step.unwrap_or(1), 1..=MAX_RETURNS)?,
            levels: levels("rolling.levels", self.levels.as_deref())?,
            ess: limited("rolling.ess", self.ess.unwrap_or(1000), 100..=100_000)?,
        })
    }

    /// These keys with their defaults filled in. `ess` has an effect only if a model `samples`.
    pub fn filled(&self, settings: &RollingSettings, samples: bool) -> Self {
        Self {
            window: Some(settings.window),
            expanding: Some(settings.expanding),
            step: Some(settings.step),
            from: self.from,
            levels: Some(settings.levels.clone()),
            horizons: self.horizons.clone(),
            ess: samples.then_some(settings.ess),
        }
    }
}
