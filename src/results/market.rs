//! The figures of the short-rate model and of the term-structure test.

use indexmap::IndexMap;
use jiff::civil::Date;
use serde::Serialize;

use super::{Dynamics, Estimator, LagTest, OutlierKind, Summary};

/// An ARIMA model of the short rate. Rates are annual decimals, continuously compounded.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ShortRate {
    /// The model in words, such as "ARIMA(0,1,1)".
    pub description: String,
    /// The rows up to the valuation date.
    pub observations: usize,
    /// The date of the first of them.
    pub first: Date,
    /// The date of the last.
    pub last: Date,
    /// The rate from which the paths start.
    pub last_rate: f64,
    /// The model's steps in a year, from the file's dates.
    pub steps_per_year: f64,
    /// Any of `constant`, `ar1`, `ar2`, ..., `ma1`, ..., and `sigma`, the sd of a step's shock.
    pub parameters: IndexMap<String, Coefficient>,
    /// The t value from which an outlier counts; `None` if there was no search.
    pub critical_value: Option<f64>,
    /// By date.
    pub outliers: Vec<Outlier>,
    /// On the residuals, with the outliers' effects removed.
    pub ljung_box: Vec<LagTest>,
    /// One entry for each priced expiry.
    pub mean_rates: Vec<MeanRate>,
}

/// An estimate with its standard error.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Coefficient {
    /// The estimate.
    pub estimate: f64,
    /// Its standard error; `None` if the data do not identify it.
    pub se: Option<f64>,
}

/// A move of the rate that is left out of its dynamics.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outlier {
    /// When it came.
    pub date: Date,
    /// How it enters the series.
    pub kind: OutlierKind,
    /// In the rate's units.
    pub size: f64,
    /// The standard error of `size`.
    pub se: Option<f64>,
}

/// The mean short rate from the valuation date to an expiry.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MeanRate {
    /// In trading days.
    pub maturity: usize,
    /// Over the simulated paths.
    pub rate: Summary,
}

/// Heynen, Kemna and Vorst's test of a long implied volatility against a short one.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TermStructureTest {
    /// The pairs of volatilities that were tested.
    pub observations: usize,
    /// The date of the first of them.
    pub first: Date,
    /// The date of the last.
    pub last: Date,
    /// The short maturity, in trading days.
    pub short_days: usize,
    /// The long maturity, in trading days.
    pub long_days: usize,
    /// The lags of the Ljung-Box test.
    pub lags: usize,
    /// The mean-reverting model first, and then the study's models that have such a relation.
    pub relations: Vec<Relation>,
}

/// One model's relation between the two volatilities: a column of the paper's Table 7.
///
/// Each figure is summarised over the stationary draws of the model's parameters.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Relation {
    /// The model's name, or "mean-reverting".
    pub model: String,
    /// Which equation is tested.
    pub dynamics: Dynamics,
    /// Where the parameters come from.
    pub estimator: Estimator,
    /// The share of the draws that are stationary, and so were used.
    pub stationary_probability: f64,
    /// The share of a change in the variance that lasts a day.
    pub persistence: Summary,
    /// The root of the long-run variance, as an annual decimal.
    pub long_run_vol: Summary,
    /// How far the long variance should move with the short one.
    pub slope: Summary,
    /// The residuals' mean: a share of the long-run variance, or for EGARCH a log ratio.
    pub mean: Summary,
    /// The t test that the mean is zero, taking the residuals as uncorrelated.
    pub t_value: Option<TestSummary>,
    /// The same with Newey and West's variance.
    pub newey_west_t_value: Option<TestSummary>,
    /// The lags of that variance.
    pub newey_west_lags: usize,
    /// The test that the residuals are uncorrelated.
    pub ljung_box: Option<TestSummary>,
}

/// A test that is made at each draw.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TestSummary {
    /// The statistic.
    pub statistic: Summary,
    /// The median of the p-values.
    pub p_value: f64,
}
