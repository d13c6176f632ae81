//! The GARCH family: next level = omega + Σ news + Σ beta level.
//!
//! The level is g, the variance of one calendar day, or ln g for a logarithmic model.

mod expectation;
mod first_order;
mod kind;
mod log_factors;
mod long_run;
mod moments;
mod news;
#[cfg(test)]
mod tests;
mod variance;

pub use expectation::Accuracy;
pub use kind::VarianceKind;
pub(crate) use moments::Moments;
pub(super) use variance::GarchVariance;
