//! The figures that check a model and its priors against the returns.

use indexmap::IndexMap;
use serde::Serialize;

use super::{Estimator, Summary};

/// All that `[checks]` finds out about one model.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Checks {
    /// The estimator whose fit is checked.
    pub estimator: Estimator,
    /// Each parameter's draws from the prior; empty at a single point.
    pub prior: IndexMap<String, Summary>,
    /// The returns against series from the prior.
    pub prior_predictive: Option<PredictiveChecks>,
    /// The returns against series from the posterior, or from the single point.
    pub posterior_predictive: Option<PredictiveChecks>,
    /// Each parameter's sensitivity; empty at a single point.
    pub sensitivity: IndexMap<String, Sensitivity>,
    /// Each price's, by maturity and strike.
    pub price_sensitivity: Vec<PriceSensitivity>,
}

/// The returns beside simulated series of the same length.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PredictiveChecks {
    /// The number of series.
    pub replications: usize,
    /// How many of them exploded or stood still. The statistics leave those out.
    pub exploded: usize,
    /// `sd`, `skewness`, `kurtosis`, `acf_squares`, `leverage` and `worst_day`; empty if nearly
    /// every series exploded.
    pub statistics: IndexMap<&'static str, PredictiveCheck>,
}

/// One statistic of the returns, and its distribution over the simulated series.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PredictiveCheck {
    /// Its value in the data.
    pub observed: f64,
    /// The share of the series in which it is at least that. Near 0 or 1, the model misses it.
    pub p_value: f64,
    /// The 5% quantile over the series.
    pub q05: f64,
    /// The median.
    pub q50: f64,
    /// The 95% quantile.
    pub q95: f64,
}

/// How a quantity's posterior moves when the prior or the likelihood is raised to a power
/// (Kallioinen et al., 2023). From 0.05, a sensitivity counts as large.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The sensitivity to the prior.
    pub prior: f64,
    /// The sensitivity to the likelihood.
    pub likelihood: f64,
    /// The derivative of the posterior mean in the prior's power: about what the prior adds to it.
    pub shift: f64,
    /// What a large sensitivity to the prior means.
    pub diagnosis: Option<Diagnosis>,
    /// Whether the prior moves it by a posterior standard deviation, or gives half of its precision.
    pub decisive: bool,
}

/// Why a posterior is sensitive to its prior.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Diagnosis {
    /// The prior and the data pull in different directions.
    Conflict,
    /// The data add little to the prior.
    StrongPrior,
}

/// The sensitivity of an option's value. By parity, a call and a put share it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PriceSensitivity {
    /// In periods of the data.
    pub maturity: usize,
    /// As YYYY-MM-DD, if the config gives dates.
    pub expiry: Option<String>,
    /// In the spot's currency.
    pub strike: f64,
    /// Its `shift` is in the spot's currency.
    #[serde(flatten)]
    pub sensitivity: Sensitivity,
}
