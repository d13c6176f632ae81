//! Ways into the rows of a batch's summary.

use crate::report::text::keyword;
use crate::results::{BatchResults, SummaryRow};

pub(super) fn series(results: &BatchResults) -> impl Iterator<Item = &[SummaryRow]> {
    results.summary.chunk_by(|a, b| a.series == b.series)
}

pub(super) fn entry(row: &SummaryRow) -> String {
    let parts = row
        .model
        .clone()
        .into_iter()
        .chain(row.estimator.map(keyword));
    parts.collect::<Vec<_>>().join(", ")
}

/// The last column whose name begins with `stem`, and the rest of its name.
pub(super) fn last_column<'a>(row: Option<&'a SummaryRow>, stem: &str) -> (&'a str, &'a str) {
    let mut columns = row.into_iter().flat_map(|row| row.figures.keys());
    let column = columns.rfind(|column| column.starts_with(stem));
    column.map_or(("", ""), |column| (column, &column[stem.len()..]))
}
