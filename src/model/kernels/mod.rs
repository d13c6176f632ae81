//! The loops that are compiled for each variance, behind one trait object.

mod compiled;
mod derivatives;
mod filter;
mod likelihood;
mod paths;
mod scalar;
mod step;
#[cfg(test)]
mod tests;

pub(super) use compiled::Kernels;
pub(super) use filter::Component;
pub(super) use scalar::{RegimesOfDay, StatedState};
pub(super) use step::Start;
