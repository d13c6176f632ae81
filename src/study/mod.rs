//! Checks a config against its data, asks each model's fits what the config wants, and returns typed results.

mod batch;
mod check;
mod files;
mod findings;
mod market_data;
mod methods;
mod model_checks;
mod model_study;
mod needs;
mod outcome;
mod plan;
mod quotes;
mod regressors;
mod resolved;
mod reuse;
mod rolling;
mod series;
mod short_rate;
mod simulated_market;
mod simulation;
mod single_fit;
mod stages;
mod stopwatch;
mod warnings;

pub use simulation::Simulation;

pub(crate) use batch::{Member, Members, summarise};
pub(crate) use check::Checked;
pub(crate) use outcome::{ModelPlotData, Outcome};
pub(crate) use series::Supplied;
pub(crate) use short_rate::ShortRatePlotData;
pub(crate) use single_fit::{ReadValues, read_values, value};
pub(crate) use stages::run;
