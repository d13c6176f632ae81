//! Draws to prices.

mod black_scholes;
mod controls;
mod engine;
mod grid;
mod paths;
mod settings;
mod spread;
mod tally;
mod terminal;
mod value;

pub(crate) use black_scholes::VolatilityBins;
#[cfg(feature = "benchmarks")]
pub(crate) use engine::Valuation;
pub(crate) use engine::{Effort, Pricer};
pub(crate) use grid::{Contract, Expiry, Grid};
pub(crate) use settings::{ForecastSettings, PricingSettings};
pub use settings::{Market, OptionType, PricingMethod};
pub(crate) use spread::Spread;
pub(crate) use value::{ModelWeight, Value};
