//! A study's quotes: reading them, and planning their backtest.

mod plan;
mod source;
mod warnings;

pub(super) use plan::{MIN_WINDOW, PlannedQuotes};
pub(super) use source::QuoteSource;
