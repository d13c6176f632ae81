//! Draws to prices.

mod accumulator;
mod black_scholes;
mod common_shocks;
mod controls;
mod engine;
mod figures;
mod forecast;
mod formula;
mod grid;
mod heston;
mod heston_nandi;
mod hull_white;
mod lewis;
mod monte_carlo;
mod payoff;
mod payoff_estimator;
mod period;
mod price_posterior;
mod risk;
mod selection;
mod settings;
mod split_sample;
mod terminal;
#[cfg(test)]
mod tests;
mod value;
mod warnings;

pub(crate) use black_scholes::VolatilityBins;
pub(crate) use common_shocks::CommonShocks;
pub(crate) use engine::{Pricer, Valuation};
pub(crate) use figures::{Figures, TIME_VALUE, VOLATILITY_STEP};
pub(crate) use forecast::{Forecaster, VarianceForecast};
pub(crate) use formula::{average_formula, formula_draws};
pub(crate) use grid::{Contract, Expiry, Grid};
pub(crate) use heston::HestonProcess;
pub(crate) use heston_nandi::HestonNandi;
pub(crate) use monte_carlo::MonteCarlo;
pub use payoff::Payoff;
pub(crate) use payoff::expected_payoff;
pub(crate) use period::Period;
pub(crate) use price_posterior::PricePosterior;
pub(crate) use risk::tails;
pub(crate) use selection::Selection;
pub(crate) use settings::{ForecastSettings, PricingSettings};
pub use settings::{Market, OptionType, PricedDraws, PricingMethod};
pub(crate) use value::{Measured, ModelWeight, Value};
