//! The families of models behind one trait: those in discrete time, and Heston's.

mod build;
mod discrete;
mod formulas;
mod heston;
mod marginal;
mod needs;
mod return_model;
mod tracked;

pub(crate) use build::build;
pub(crate) use formulas::PricingContext;
pub(crate) use marginal::MarginalDraws;
pub(crate) use needs::{Uses, check_tails, indirect_returns};
pub(crate) use return_model::{ReturnModel, StatedStart};
pub(crate) use tracked::{FreeParameter, Pricing, Scenario, packed, unpacked};
