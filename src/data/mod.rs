//! Files to return series.
//!
//! `table` turns bytes into cells, numbers and dates, and knows nothing of prices. `catalog` gives
//! each column a role: `headings` propose one, and `moves` confirm it. `columns`, `ranking` and `stack` find one
//! series, `observations` orders it, `range` and `returns` check it, and `screening` warns.
//! `levels` and `quotes` read the other files from the same tables.

mod account;
mod catalog;
mod columns;
mod fingerprint;
mod frequency;
mod headings;
mod labels;
mod levels;
mod limits;
mod message;
mod moves;
mod observations;
mod options;
mod outliers;
mod quotes;
mod range;
mod ranking;
mod read;
mod returns;
mod screening;
mod series;
mod sessions;
mod stack;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use fingerprint::{TextHasher, fingerprint, fingerprint_values, has_fingerprint};
pub(crate) use levels::{DatedFile, Quantity};
pub(crate) use message::listed;
pub use options::ReturnKind;
pub(crate) use options::{DateOrder, DecimalMark, Invalid, SeriesOptions, Units, ValueKind};
pub(crate) use quotes::{
    Field, Gaps, PriceUnits, QuoteFile, QuoteOptions, QuoteRow, QuotedPrices, Settlement,
};
pub(crate) use read::{SeriesColumn, SeriesFile, read_series};
pub use series::DataSummary;
pub(crate) use series::Series;
pub(crate) use sessions::easter;
pub(crate) use table::read_bytes;
