//! Checks a config against its data, runs the stages, and returns typed results.

mod batch;
mod check;
mod classical;
mod comparison;
mod curves;
mod doubts;
mod evidence;
mod findings;
mod heston;
mod marginals;
mod market_data;
mod methods;
mod model_study;
mod needs;
mod outlook;
mod plan;
mod plot_data;
mod posterior;
mod prices;
mod quotes;
mod reuse;
mod rolling;
mod runaway;
mod scenarios;
mod short_rate;
mod simulation;
mod specification;
mod stages;
mod term_structure_test;
mod valued;

pub(crate) use batch::{Member, Members, summarise};
pub(crate) use check::{Checked, Supplied};
pub(crate) use plan::{Plan, PlannedModel};
pub(crate) use plot_data::{
    CurveBand, Marginal, ModelPlotData, OptionDensities, Outcome, VarianceDensity,
};
pub(crate) use quotes::BacktestPrice;
pub(crate) use rolling::{Track, level_label};
pub(crate) use short_rate::ShortRatePlotData;
pub use simulation::Simulation;
pub(crate) use term_structure_test::TermStructureTestPlotData;
