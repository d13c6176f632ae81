//! The tests of what a model should explain, and of what it leaves unexplained.

use serde::Serialize;

use crate::stats::{Losses, Test};

/// Tests on a series z: before fitting the returns less their mean, and after fitting the
/// standardised residuals u / √h. A test that the sample cannot support is `None` or left out.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SpecificationTests {
    /// The length of z.
    pub observations: usize,
    /// The third standardised moment.
    pub skewness: Option<f64>,
    /// The fourth standardised moment, which is 3 for the normal distribution.
    pub kurtosis: Option<f64>,
    /// Of normality.
    pub jarque_bera: Option<Test>,
    /// The dependence in z.
    pub levels: SerialCorrelation,
    /// The dependence in z².
    pub squares: SerialCorrelation,
    /// Engle's test that z² cannot be predicted from its own lags.
    pub arch_lm: Vec<LagTest>,
    /// Engle and Ng's t test that z² is no larger after a negative shock.
    pub sign_bias: Option<Test>,
    /// Their t test that z² does not depend on the size of a negative shock.
    pub negative_size_bias: Option<Test>,
    /// Their t test that z² does not depend on the size of a positive shock.
    pub positive_size_bias: Option<Test>,
    /// Their F test of all three.
    pub joint_bias: Option<Test>,
    /// From Monday on; empty unless the returns are dated, and daily or finer.
    pub weekdays: Vec<WeekdayMoments>,
    /// The F test that all weekdays have one mean.
    pub equal_weekday_means: Option<Test>,
    /// Brown and Forsythe's F test that all weekdays have one variance.
    pub equal_weekday_variances: Option<Test>,
    /// After fitting, how well h forecasts u².
    pub losses: Option<Losses>,
}

/// How a series is correlated with its own past.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SerialCorrelation {
    /// At lags 1, 2, ...
    pub autocorrelations: Vec<f64>,
    /// At the same lags.
    pub partial_autocorrelations: Vec<f64>,
    /// Ljung and Box's test that the first autocorrelations are all zero.
    pub ljung_box: Vec<LagTest>,
}

/// A chi-squared test on the first lags of a series.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LagTest {
    /// The number of lags.
    pub lags: usize,
    /// The lags, less any ARMA coefficients that were estimated to remove them.
    pub degrees_of_freedom: usize,
    /// The statistic.
    pub statistic: f64,
    /// From the chi-squared distribution.
    pub p_value: f64,
}

/// One weekday's returns before fitting, or its standardised residuals after.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WeekdayMoments {
    /// Its English name, such as "Monday".
    pub day: &'static str,
    /// The number of returns that end on this day.
    pub observations: usize,
    /// The mean.
    pub mean: f64,
    /// The variance, with divisor n - 1.
    pub variance: f64,
}
