//! Heston (1993): dS/S = mu dt + √v dW, dv = kappa (theta - v) dt + sigma √v dZ, dW dZ = rho dt.
//!
//! Unlike the other models, this one runs in continuous time, in years and decimals.

mod diffusion;
mod moments;
mod parameters;
mod settings;
mod steps;
#[cfg(test)]
pub(crate) mod tests;
mod transform;

pub(crate) use diffusion::Diffusion;
pub(crate) use parameters::{Heston, HestonSpec, Symbol};
pub(crate) use settings::{HestonSettings, IndirectSettings, Rolling};
pub(crate) use steps::{Discretisation, Euler, QuadraticExponential, Scheme};
