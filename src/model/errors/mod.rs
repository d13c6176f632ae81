//! The distribution of the standardised shock z, which has mean 0 and variance 1.

mod distribution;
mod empirical;
mod innovation;
mod log_density;
mod quadrature;
mod shocks;
mod skew;
#[cfg(test)]
mod tests;

pub(super) use distribution::MANY_ZEROS;
pub(crate) use distribution::{ErrorDistribution, ErrorSpec};
pub use distribution::{Errors, Shocks};
pub(super) use empirical::Empirical;
pub use innovation::Innovation;
pub(super) use innovation::{Distribution, OwnLanes};
pub(super) use log_density::{LogDensity, ged_log_scale};
pub(crate) use shocks::ShockSource;
pub(super) use skew::{Skew, Student};
