//! The GARCH family: next level = omega + Σ news + Σ beta level.
//!
//! The level is g, the variance of one calendar day, or its logarithm or a power of it.

mod dispatch;
mod formulas;
mod log_factors;
mod long_run;
mod news;
mod power;
mod tailored;
#[cfg(test)]
mod tests;
mod variance;

pub(super) use formulas::is_stable_autoregression;
pub(super) use news::News;
pub(super) use variance::GarchVariance;
