//! How Heston's model is estimated and simulated.

use std::ops::Range;

use super::{Discretisation, Scheme};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct HestonSettings {
    pub indirect: IndirectSettings,
    pub paths: Discretisation,
}

impl Default for HestonSettings {
    fn default() -> Self {
        let scheme = Scheme::default();
        let paths = Discretisation {
            scheme,
            substeps: scheme.default_substeps(),
        };
        Self {
            indirect: IndirectSettings::default(),
            paths,
        }
    }
}

/// The settings of indirect inference, in the terms of Fiorentini, León and Rubio (2000).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct IndirectSettings {
    /// Euler steps in each period: the paper's 1 / tau.
    pub substeps: usize,
    /// Simulated series, whose auxiliary estimates are averaged: the paper's N.
    pub replications: usize,
    /// The length of each series, in multiples of the sample's.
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
        Self {
            substeps: 10,
            replications: 1,
            length: 10,
            drop_first: false,
            rolling: None,
        }
    }
}

impl Rolling {
    /// The windows among `count` returns, oldest first.
    pub fn windows(self, count: usize) -> Vec<Range<usize>> {
        let Some(slack) = count.checked_sub(self.window) else {
            return Vec::new();
        };
        let starts = (slack % self.step..=slack).step_by(self.step);
        starts.map(|start| start..start + self.window).collect()
    }
}
