//! Fits put to the test: against each other, out of sample, and against option quotes.

mod backtest;
mod comparison;
mod rolling;
mod term_structure;

pub(crate) use backtest::{Backtest, BacktestPrice, Entry, run_backtest};
pub(crate) use comparison::{Competitor, Standing, compare, compare_fits};
pub(crate) use rolling::{Refits, RiskForecast, Track, Windows, level_label, score_tracks};
pub(crate) use term_structure::{Reversions, TermStructureTestPlotData, test_term_structure};
