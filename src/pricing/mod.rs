//! Draws to prices.

mod settings;

pub(crate) use settings::PricingSettings;
pub use settings::{Market, OptionType, PricingMethod};
