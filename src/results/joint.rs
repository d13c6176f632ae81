//! One posterior from returns and quotes.

use indexmap::IndexMap;
use jiff::civil::Date;
use serde::Serialize;

use super::Summary;

/// The joint posterior after the last day's quotes.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Joint {
    /// The number of quotes, on all days.
    pub quotes: usize,
    /// The independent observations that the last day's count for.
    pub cells: usize,
    /// The standard deviation of the model's error in a cell, as a share of the volatility.
    pub error_sd: f64,
    /// Whether the search for the last day's mode came to rest.
    pub converged: bool,
    /// The days that have no return, or whose quotes could not be priced.
    pub skipped_days: usize,
    /// Under P.
    pub parameters: IndexMap<String, Summary>,
    /// Under Q, those that quotes can tell.
    pub risk_neutral: IndexMap<String, Summary>,
    /// Each of those less its value under P.
    pub premia: IndexMap<String, Summary>,
    /// Each day as it was known then, oldest first.
    pub days: Vec<JointDay>,
}

/// One day of a joint fit. Volatilities are annual decimals, for 21 trading days.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct JointDay {
    /// The day of the quotes.
    pub date: Date,
    /// The error of the fit to them, in points.
    pub iv_rmse: f64,
    /// The fit's implied volatility at the money.
    pub implied_vol: f64,
    /// The same without premia, from the returns' own parameters and variance.
    pub returns_vol: f64,
    /// The square of the first less that of the second.
    pub variance_premium: f64,
    /// The fit's skew less that without premia. A skew is the implied volatility one standard
    /// deviation below the forward, less that one above.
    pub skew_premium: f64,
}
