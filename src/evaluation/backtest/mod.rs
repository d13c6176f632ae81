//! Each model and each baseline prices tomorrow's quotes from what is known before them.

mod candidates;
mod desk;
mod intervals;
mod run;
mod scores;

pub(crate) use candidates::{Backtest, Entry};
pub(crate) use run::{BacktestPrice, run_backtest};
