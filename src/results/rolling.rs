//! The figures of forecasts made out of sample, from rolling or expanding refits.

use serde::Serialize;

use super::{Estimator, Losses, Test};

/// How well each model forecast the next return from the returns before it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rolling {
    /// The returns in each fit, or the fewest in an expanding one.
    pub window: usize,
    /// Whether every fit begins at the first return.
    pub expanding: bool,
    /// The returns from one refit to the next.
    pub step: usize,
    /// The number of windows.
    pub refits: usize,
    /// The returns that were to be forecast.
    pub period: Period,
    /// One entry for each model and estimator that made any forecast.
    pub scores: Vec<RollingScore>,
    /// One entry for each two of `scores` that share a day.
    pub pairs: Vec<RollingPair>,
    /// The stretches of returns that an entry could not forecast.
    pub failures: Vec<RollingFailure>,
}

/// Consecutive returns.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Period {
    /// The place of the first in the series, counted from 1.
    pub observation: usize,
    /// Their number.
    pub days: usize,
    /// The date of the first, as YYYY-MM-DD.
    pub first: Option<String>,
    /// The date of the last.
    pub last: Option<String>,
}

/// The record of one model and estimator.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RollingScore {
    /// The model's name.
    pub model: String,
    /// Where the parameters come from.
    pub estimator: Estimator,
    /// The returns that it forecast.
    pub days: usize,
    /// The mean log predictive density of the return in percent. Higher is better.
    pub log_score: f64,
    /// The mean of ln h + u² / h, for the predictive variance h and the forecast's error u.
    pub qlike: f64,
    /// Other distances between h and u².
    pub losses: Option<Losses>,
    /// The least bulk effective sample size, over its posteriors and their parameters.
    pub least_ess: Option<f64>,
    /// One entry for each level of value at risk.
    pub coverage: Vec<Coverage>,
}

/// The backtest of one value at risk.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The confidence, such as 0.99.
    pub level: f64,
    /// The days on which the loss was greater.
    pub exceedances: usize,
    /// Their expected number.
    pub expected: f64,
    /// The mean pinball loss, in percent. Lower is better.
    pub quantile_loss: f64,
    /// Kupiec's test of their number.
    pub kupiec: Option<Test>,
    /// Christoffersen's test that one does not follow another.
    pub independence: Option<Test>,
    /// Christoffersen's test of both at once.
    pub conditional_coverage: Option<Test>,
}

/// One entry less another, on the days that both forecast.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RollingPair {
    /// An index into the scores, counted from 0.
    pub first: usize,
    /// A later one.
    pub second: usize,
    /// The days that they share.
    pub days: usize,
    /// Above zero it favours the first.
    pub log_score_difference: f64,
    /// Diebold and Mariano's test that it is zero.
    pub log_score_test: Option<Test>,
    /// Below zero it favours the first.
    pub qlike_difference: f64,
    /// The same test of it.
    pub qlike_test: Option<Test>,
}

/// Consecutive returns that one entry could not forecast.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RollingFailure {
    /// The model's name.
    pub model: String,
    /// Where the parameters were to come from.
    pub estimator: Estimator,
    /// The returns.
    pub period: Period,
    /// Why they have no forecast.
    pub cause: &'static str,
}
