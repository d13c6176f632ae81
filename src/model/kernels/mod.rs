//! The loops that are compiled for each variance, behind one trait object.

mod compiled;
mod derivatives;
mod ends;
mod filter;
mod likelihood;
mod pass;
mod paths;
mod products;
mod scalar;
mod step;
#[cfg(test)]
mod tests;

pub(super) use compiled::Kernels;
pub(super) use filter::{Component, Filtered};
pub(super) use scalar::{RegimesOfDay, StatedState};
pub(super) use step::StepInput;
