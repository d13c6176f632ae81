//! A checked series of returns.

use indexmap::IndexMap;
use jiff::civil::Date;
use serde::Serialize;

use super::{ReturnKind, SeriesOptions, Units, ValueKind};
use crate::error::{InputError, Result};
use crate::stats::{is_constant, mean, variance};
use crate::warning::Warning;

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
    /// The SHA-256 of the file's bytes, or of the values and dates given in memory, in hexadecimal.
    pub sha256: String,
}

impl Series {
    /// Checks prices or returns held in memory as it would those of a file.
    pub(crate) fn from_values(
        values: &[f64],
        dates: Option<&[Date]>,
        options: &SeriesOptions,
    ) -> Result<Self> {
        let kept = options.from.unwrap_or(Date::MIN)..=options.to.unwrap_or(Date::MAX);
        let rows =
            (0..values.len()).filter(|&i| dates.is_none_or(|dates| kept.contains(&dates[i])));
        let values: Vec<f64> = rows.map(|i| values[i]).collect();
        let prices = options.kind != Some(ValueKind::Returns);
        let scale = if options.units == Some(Units::Decimal) { 100.0 } else { 1.0 };
        let returns: Vec<f64> = match (prices, options.returns) {
            (false, _) => values.iter().map(|x| scale * x).collect(),
            (true, ReturnKind::Simple) => {
                values.windows(2).map(|p| 100.0 * (p[1] / p[0] - 1.0)).collect()
            }
            (true, ReturnKind::Log) => {
                values.windows(2).map(|p| 100.0 * libm::log(p[1] / p[0])).collect()
            }
        };
        if returns.len() < 30 || is_constant(&returns) || !mean(&returns).is_finite() {
            return Err(InputError::new("too few varying returns", "give at least 30").into());
        }
        let dates: Option<Vec<Date>> = dates.map(|dates| {
            dates
                .iter()
                .copied()
                .filter(|date| kept.contains(date))
                .skip(usize::from(prices))
                .collect()
        });
        let n = returns.len() as f64;
        let summary = DataSummary {
            returns: returns.len(),
            first: dates.as_ref().and_then(|dates| dates.first()).map(Date::to_string),
            last: dates.as_ref().and_then(|dates| dates.last()).map(Date::to_string),
            last_price: values.last().copied().filter(|_| prices),
            mean: mean(&returns),
            sd: (variance(&returns) * (n - 1.0) / n).sqrt(),
            column: None,
            dropped: IndexMap::new(),
            notes: Vec::new(),
        };
        Ok(Self {
            returns,
            dates,
            calendar_days: None,
            summary,
            warnings: Vec::new(),
            sha256: String::new(),
        })
    }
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
