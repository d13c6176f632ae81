//! Models against option quotes.
//!
//! `selection` turns rows into each day's [`Chain`], through `american` if they can be exercised
//! early. `garch_fit` and `heston_fit` calibrate to chains through `least_squares`, and `smile`
//! holds the baselines that they are tested against.

mod american;
mod chain;
mod garch_fit;
mod heston_fit;
mod least_squares;
mod panel;
mod selection;
mod smile;
#[cfg(test)]
mod tests;
mod wild;

pub(crate) use chain::{Chain, Parity, Quote};
pub(crate) use garch_fit::{Calibration, GarchCalibration, QuotedDay};
pub(crate) use heston_fit::HestonCalibration;
use least_squares::Calibrated;
pub(crate) use least_squares::ImpliedSettings;
pub use least_squares::QuoteErrors;
pub(crate) use panel::Panel;
pub(crate) use selection::{QuoteFilter, Selection, Side};
pub(crate) use smile::{flat_volatility, quadratic_smile};
