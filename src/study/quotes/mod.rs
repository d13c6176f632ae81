//! A study's quotes: the gauge, the implied estimates and the backtest.

mod backtest;
mod doubts;
mod entrants;
mod errors;
mod gauge;
mod implied;
mod needs;
mod panel;
mod plan;
mod scores;
mod source;
mod valuer;

pub(crate) use backtest::BacktestPrice;
pub(super) use panel::SimulatedMarket;
pub(crate) use plan::PlannedQuotes;
pub(super) use source::{QuoteSource, cut_at};
pub(super) use valuer::Valuer;
