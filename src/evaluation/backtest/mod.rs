//! Each model and each baseline prices tomorrow's quotes from what is known before them.

mod candidates;
mod desk;
mod fits;
mod intervals;
mod run;
mod scores;

pub(crate) use fits::{Backtest, Entry};
pub(crate) use run::{BacktestPrice, run_backtest};
