//! Files to return series.
//!
//! `table` turns bytes into cells, numbers and dates, and knows nothing of prices. `columns` and `stack` find
//! one series in a table, `observations` orders it, `returns` checks it and `screening` warns.
//! `levels` reads the other dated files from the same tables.

mod account;
mod columns;
mod fingerprint;
mod frequency;
mod headings;
mod levels;
mod limits;
mod message;
mod observations;
mod options;
mod outliers;
mod quotes;
mod read;
mod returns;
mod screening;
mod series;
mod stack;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use fingerprint::{fingerprint, fingerprint_values};
pub(crate) use levels::{DatedFile, Quantity};
pub(crate) use options::{DateOrder, DecimalMark, ReturnKind, SeriesOptions, Units, ValueKind};
pub(crate) use quotes::{QuoteFile, QuoteRow};
pub(crate) use read::{SeriesColumn, SeriesFile, read_series};
pub use series::DataSummary;
pub(crate) use series::Series;
