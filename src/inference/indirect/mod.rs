//! Heston's parameters by indirect inference (Fiorentini, León and Rubio).
//!
//! An NGARCH model is fitted to the returns. The estimates are the parameters whose simulated
//! returns, on fixed shocks, give that auxiliary model the same fit.

mod auxiliary;
mod binding;
mod search;

use std::ops::Range;

pub(crate) use search::{IndirectFit, IndirectInference};

/// The parameters that are matched, in the order of a search's coordinates.
const NAMES: [&str; 5] = ["mu", "kappa", "theta", "sigma", "rho"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct IndirectSettings {
    /// Euler steps in each period: the paper's 1 / tau.
    pub substeps: usize,
    /// Simulated series, whose auxiliary estimates are averaged: the paper's N.
    pub replications: usize,
    /// The length of each, in multiples of the sample's.
    pub length: usize,
    /// Whether each day's first return is left out.
    pub drop_first: bool,
    pub rolling: Option<Rolling>,
}

/// Estimates on windows that end every `step` returns, up to the last.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rolling {
    pub window: usize,
    pub step: usize,
}

impl Default for IndirectSettings {
    fn default() -> Self {
        Self { substeps: 10, replications: 1, length: 10, drop_first: false, rolling: None }
    }
}

impl Rolling {
    /// The windows among `count` returns, oldest first.
    pub fn windows(self, count: usize) -> Vec<Range<usize>> {
        let Some(slack) = count.checked_sub(self.window) else { return Vec::new() };
        let starts = (slack % self.step..=slack).step_by(self.step);
        starts.map(|start| start..start + self.window).collect()
    }
}

#[cfg(test)]
mod tests;
