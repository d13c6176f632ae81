//! Files to return series.

mod series;

pub use series::DataSummary;
pub(crate) use series::{ReturnKind, Series};
