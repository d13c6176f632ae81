//! Checks a config against its data, runs the stages, and returns typed results.

mod check;
mod classical;
mod comparison;
mod curves;
mod doubts;
mod exhibits;
mod marginals;
mod methods;
mod model_study;
mod needs;
mod plan;
mod posterior;
mod prices;
pub mod results;
mod reuse;
mod simulation;
mod specification;
mod stages;
mod valued;

pub(crate) use check::{Checked, Values};
pub(crate) use doubts::returns_per_year;
pub(crate) use exhibits::{
    Marginal, ModelExhibits, OptionDensities, Outcome, Ribbon, VarianceDensity,
};
pub(crate) use plan::{Plan, PlannedModel};
pub(crate) use results::Results;
pub use simulation::Simulation;
