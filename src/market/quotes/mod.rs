//! Models against option quotes.
//!
//! `selection` turns rows into each day's [`Chain`], through `american` if they can be exercised
//! early. `garch_fit` and `heston_fit` calibrate to chains through `least_squares`, and a joint fit
//! sees them as `cells`. `smile` and `sticky` hold the baselines that they are tested against.

mod american;
mod cells;
mod chain;
mod garch_fit;
mod heston_fit;
mod least_squares;
mod panel;
mod selection;
mod smile;
mod sticky;
#[cfg(test)]
mod tests;
mod wild;

pub(crate) use cells::Cells;
pub(crate) use chain::{Chain, Parity, Quote};
pub(crate) use garch_fit::{Calibration, GarchCalibration, QuotedDay, is_held};
pub(crate) use heston_fit::{HestonCalibration, heston_axis};
use least_squares::Calibrated;
pub(crate) use least_squares::ImpliedSettings;
pub use least_squares::QuoteErrors;
pub(crate) use panel::Panel;
pub(crate) use selection::{QuoteFilter, Selector, Side};
pub(crate) use smile::{MIN_VOLATILITY, flat_volatility, quadratic_smile};
pub(crate) use sticky::{Smile, Sticky, sticky};
