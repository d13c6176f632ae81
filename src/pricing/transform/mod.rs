//! Prices and risks without simulation, for models of the first order.
//!
//! `moments` carries the characteristic function through the days, and `spectrum` chooses its
//! frequencies. `inversion` turns it into one draw's prices, `values` those into a posterior's, and
//! `risk` does both for the value at risk.

mod inversion;
mod moments;
mod risk;
mod spectrum;
#[cfg(test)]
mod tests;
mod values;

pub(crate) use inversion::Transform;
pub(super) use inversion::{GOALS, MAX_RELATIVE_ERROR};
pub(crate) use values::Thoroughness;
