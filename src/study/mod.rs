//! Checks a config against its data, runs the stages, and returns typed results.

mod exhibits;
mod plan;
pub mod results;
mod stages;

pub(crate) use exhibits::{
    Marginal, ModelExhibits, OptionDensities, Outcome, Ribbon, VarianceDensity,
};
pub(crate) use plan::{Plan, PlannedModel};
pub(crate) use results::Results;
