//! The figures of a batch.

use indexmap::IndexMap;
use serde::Serialize;

use super::{Estimator, Warning};

/// A batch's `results.json`. Each series has its own as well, in its run's folder.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BatchResults {
    /// The version of this layout.
    pub format: u32,
    /// One for each series that failed, and one that counts the warnings of the others.
    pub warnings: Vec<Warning>,
    /// A row for each series, model and estimator, and one for each series that failed.
    pub summary: Vec<SummaryRow>,
}

/// One row of a batch's summary.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SummaryRow {
    /// The series' name.
    pub series: String,
    /// The model's name, unless the series failed.
    pub model: Option<String>,
    /// Where the parameters come from; `None` also if no estimate was found.
    pub estimator: Option<Estimator>,
    /// The number of returns.
    pub returns: Option<usize>,
    /// The date of the first return, as YYYY-MM-DD.
    pub first: Option<String>,
    /// The date of the last return.
    pub last: Option<String>,
    /// The columns that depend on the study, such as `persistence`, `log_score` and each parameter.
    /// Every row has the same.
    #[serde(flatten)]
    pub figures: IndexMap<String, Option<f64>>,
    /// The codes of the series' warnings.
    pub warnings: Vec<String>,
    /// Why the series has no results.
    pub error: Option<String>,
    /// The series' run, relative to the batch's folder.
    pub folder: Option<String>,
}

impl SummaryRow {
    /// The figure in the column of this name, if there is one.
    pub fn figure(&self, column: &str) -> Option<f64> {
        *self.figures.get(column)?
    }
}
