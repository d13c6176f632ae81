//! Draws to prices.

mod appraisal;
mod black_scholes;
mod common_shocks;
mod controls;
mod doubts;
mod engine;
mod figures;
mod formula;
mod grid;
mod halves;
mod heston;
mod heston_nandi;
mod hull_white;
mod lewis;
mod outlook;
mod paths;
mod risk;
mod settings;
mod soundness;
mod spread;
mod tally;
mod terminal;
mod value;

pub(crate) use black_scholes::VolatilityBins;
pub(crate) use common_shocks::CommonShocks;
pub(crate) use engine::{Effort, Pricer, Valuation};
pub(crate) use figures::{Figures, TIME_VALUE};
pub(crate) use formula::{average_formula, formula_draws};
pub(crate) use grid::{Contract, Expiry, Grid};
pub(crate) use heston::HestonProcess;
pub(crate) use heston_nandi::HestonNandi;
pub(crate) use outlook::{Forecaster, Outlook};
pub(crate) use settings::{ForecastSettings, PricingSettings};
pub use settings::{Market, OptionType, PricingMethod};
pub(crate) use spread::Spread;
pub(crate) use value::{Measured, ModelWeight, Value};
