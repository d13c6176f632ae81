//! A checked series of returns.

use indexmap::IndexMap;
use jiff::civil::Date;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::warning::Warning;

/// How a return is defined.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ReturnKind {
    /// 100 (S / S_previous - 1).
    #[default]
    Simple,
    /// 100 ln(S / S_previous).
    Log,
}

/// At least 30 finite returns that are not all equal, oldest first.
#[derive(Debug, Clone)]
pub(crate) struct Series {
    /// In percent per period.
    pub returns: Vec<f64>,
    /// The date of each return, if the source has dates.
    pub dates: Option<Vec<Date>>,
    /// The calendar days that each return spans, if the source has dates.
    pub calendar_days: Option<Vec<u32>>,
    pub summary: DataSummary,
    pub warnings: Vec<Warning>,
}

/// What was understood of the data.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DataSummary {
    /// The number of returns.
    pub returns: usize,
    /// The date of the first return, as YYYY-MM-DD.
    pub first: Option<String>,
    /// The date of the last return, as YYYY-MM-DD.
    pub last: Option<String>,
    /// The last price, where the data are prices.
    pub last_price: Option<f64>,
    /// The mean return, in percent.
    pub mean: f64,
    /// The returns' standard deviation, in percent, with divisor n.
    pub sd: f64,
    /// The column that was read.
    pub column: Option<String>,
    /// The rows left out, counted by reason.
    pub dropped: IndexMap<&'static str, usize>,
    /// How the source was read, a short phrase for each decision.
    pub notes: Vec<String>,
}
