//! Heston's parameters by indirect inference (Fiorentini, León and Rubio).
//!
//! An NGARCH model is fitted to the returns. The estimates are the parameters whose simulated
//! returns, on fixed shocks, give that auxiliary model the same fit.

mod auxiliary;
mod binding;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use search::{IndirectFit, IndirectInference};
