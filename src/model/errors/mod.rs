//! The distribution of the standardised shock z, which has mean 0 and variance 1.

mod distribution;
mod innovation;
mod log_density;
mod shocks;
mod skew;
#[cfg(test)]
mod tests;

pub use distribution::Errors;
pub(crate) use distribution::{ErrorDistribution, ErrorSpec};
pub use innovation::Innovation;
pub(super) use log_density::{LogDensity, ged_log_scale};
pub(super) use shocks::OwnLanes;
pub(crate) use shocks::ShockSource;
pub(super) use skew::{Skew, Student};
