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
    /// Whether the returns fall where the predictive distributions say.
    pub transforms: Transforms,
    /// Its p-value in the model confidence set by log score. The 90% set holds those of 0.1 or more.
    pub log_score_set: Option<f64>,
    /// The same by QLIKE.
    pub qlike_set: Option<f64>,
    /// One entry for each longer horizon.
    pub horizons: Vec<HorizonScore>,
}

/// The record over periods of several returns, which follow each other without overlap.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HorizonScore {
    /// The returns in each period.
    pub horizon: usize,
    /// The periods that it forecast.
    pub periods: usize,
    /// The mean of ln V + S / V, for the expected sum V of the variances and the sum S of the squared returns.
    /// `None` if a V is infinite.
    pub qlike: Option<f64>,
    /// Its p-value in the model confidence set by that loss.
    pub qlike_set: Option<f64>,
    /// One entry for each level of value at risk.
    pub coverage: Vec<Coverage>,
    /// Whether the periods' returns fall where the predictive distributions say.
    pub transforms: Transforms,
}

/// The probability integral transforms: each return's predictive probability of a lower one.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Transforms {
    /// How many lie in each of twenty equal bins.
    pub counts: Vec<usize>,
    /// Pearson's test that those are equally likely.
    pub uniformity: Option<Test>,
    /// Berkowitz's test of the mean, variance and autocorrelation of their normal quantiles.
    pub berkowitz: Option<Test>,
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
    /// The backtest of the expected shortfall at the same level.
    pub shortfall: Shortfall,
    /// At a level of 0.99 and one period ahead, from 250 forecasts on.
    pub traffic_light: Option<TrafficLight>,
}

/// The backtest of one expected shortfall.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Shortfall {
    /// Its mean over the periods that exceeded the value at risk, in percent.
    pub forecast: Option<f64>,
    /// Their mean loss.
    pub observed: Option<f64>,
    /// Du and Escanciano's test. Its statistic is positive if the losses reach too far into the tail.
    pub test: Option<Test>,
    /// The mean FZ0 loss of the value at risk and the shortfall together. Lower is better.
    pub joint_loss: Option<f64>,
}

/// The Basel Committee's verdict on 250 forecasts of the 99% value at risk.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TrafficLight {
    /// The exceedances in the last 250.
    pub exceedances: usize,
    /// Their zone.
    pub zone: Zone,
    /// The most in any 250 in a row.
    pub most_exceedances: usize,
    /// Their zone.
    pub worst_zone: Zone,
}

/// A zone of the traffic light.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Zone {
    /// Up to 4 exceedances.
    Green,
    /// From 5 to 9.
    Yellow,
    /// 10 or more.
    Red,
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
