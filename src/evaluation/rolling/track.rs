//! What one model and estimator made of every window.

use indexmap::IndexMap;
use serde::Serialize;

use crate::results::Estimator;

/// Why a window or a day has no forecast.
pub(super) type Cause = &'static str;

#[derive(Debug, Clone)]
pub(crate) struct Track {
    pub model: String,
    pub estimator: Estimator,
    /// The levels of value at risk, in increasing order.
    pub levels: Vec<f64>,
    /// The index of the first return that was to be forecast.
    pub first: usize,
    /// One for each return from there on.
    pub(super) forecasts: Vec<Result<DayForecast, Cause>>,
    /// By horizon and then by time.
    pub periods: Vec<PeriodForecast>,
    /// One for each window that was fitted.
    pub fits: Vec<WindowFit>,
}

/// The predictive distribution of one return, held against the return.
#[derive(Debug, Clone)]
pub(crate) struct DayForecast {
    /// The return, in percent.
    pub observed: f64,
    pub mean: f64,
    pub variance: f64,
    pub log_score: f64,
    pub risk: RiskForecast,
}

/// The predictive distribution of several returns together, held against them.
#[derive(Debug, Clone)]
pub(crate) struct PeriodForecast {
    /// The index of the first return, and their number.
    pub first: usize,
    pub horizon: usize,
    /// The expected sum of their variances, unless that is infinite; and the sum of their squares.
    pub variance: Option<f64>,
    pub squares: f64,
    pub risk: RiskForecast,
}

#[derive(Debug, Clone)]
pub(crate) struct RiskForecast {
    /// The probability integral transform: the predictive probability of a lower return.
    pub transform: f64,
    /// The loss of a long position, in percent of its price.
    pub loss: f64,
    /// The value at risk and the expected shortfall at each level, in the units of `loss`.
    pub values_at_risk: Vec<f64>,
    pub shortfalls: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct WindowFit {
    /// The index of the window's last return.
    pub last: usize,
    pub parameters: IndexMap<String, WindowEstimate>,
    pub least_ess: Option<f64>,
    /// Whether the posterior fell short of the wanted ESS, or the search found no maximum.
    pub is_doubtful: bool,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct WindowEstimate {
    /// The posterior mean, or the maximum.
    pub estimate: f64,
    /// The posterior's standard deviation, or the robust standard error.
    pub sd: Option<f64>,
    pub q05: Option<f64>,
    pub q95: Option<f64>,
}

impl Track {
    /// Each forecast, with the index of its return.
    pub fn days(&self) -> impl Iterator<Item = (usize, &DayForecast)> {
        (self.first..)
            .zip(&self.forecasts)
            .filter_map(|(t, day)| Some((t, day.as_ref().ok()?)))
    }

    /// This track's figure less a `rival`'s, on each day that both forecast.
    pub fn lead_over(&self, rival: &Self, figure: fn(&DayForecast) -> f64) -> Vec<(usize, f64)> {
        let days = (self.first..).zip(self.forecasts.iter().zip(&rival.forecasts));
        let lead = |(t, pair): (usize, (&Result<_, _>, &Result<_, _>))| match pair {
            (Ok(own), Ok(other)) => Some((t, figure(own) - figure(other))),
            _ => None,
        };
        days.filter_map(lead).collect()
    }
}

impl DayForecast {
    pub(super) fn error(&self) -> f64 {
        self.observed - self.mean
    }

    /// Patton's (2011) loss, whose ranking survives the noise in u² as a measure of the variance.
    pub(super) fn qlike(&self) -> f64 {
        libm::log(self.variance) + self.error().powi(2) / self.variance
    }
}

impl PeriodForecast {
    pub(super) fn qlike(&self) -> Option<f64> {
        self.variance
            .map(|variance| libm::log(variance) + self.squares / variance)
    }
}

impl RiskForecast {
    /// Whether the loss was beyond the value at risk at the level with this index.
    pub fn exceeds(&self, level: usize) -> bool {
        self.loss > self.values_at_risk[level]
    }
}

/// A level as the end of a column's name: 0.975 is `97.5`.
pub(crate) fn level_label(level: f64) -> String {
    ((level * 1e14).round() / 1e12).to_string()
}
