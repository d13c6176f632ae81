//! Files to return series.

mod options;
mod read;
mod series;

pub(crate) use options::{DateOrder, DecimalMark, ReturnKind, SeriesOptions, Units, ValueKind};
pub(crate) use read::read_series;
pub use series::DataSummary;
pub(crate) use series::Series;
