//! How many paths to simulate, and how they are shared among scenarios.

use std::borrow::Cow;

use super::accumulator::Mean;
use super::{Market, PricingSettings};
use crate::model::Scenarios;

/// A single point is copied into at most this many scenarios, so that it fills lanes and threads.
const COPIES: usize = 4096;

#[derive(Debug, Clone, Copy)]
pub(crate) struct MonteCarlo {
    /// The paths for each scenario, to begin with.
    pub paths: usize,
    /// The error to get each price below, in the spot's currency.
    pub tolerance: Option<f64>,
    /// Whether the scenarios are a chain's draws, in order. If not, there is one.
    pub is_posterior: bool,
    /// Whether to find each figure's posterior, and not only its mean.
    pub with_intervals: bool,
    /// If Greeks are wanted, one unit of annual volatility in percent per period.
    pub volatility_unit: Option<f64>,
}

impl MonteCarlo {
    /// All that the settings ask for.
    pub fn asked(settings: &PricingSettings, market: &Market, is_posterior: bool) -> Self {
        Self {
            paths: if is_posterior {
                settings.paths_per_draw
            } else {
                settings.paths
            },
            tolerance: settings.tolerance,
            is_posterior,
            with_intervals: is_posterior,
            volatility_unit: settings.greeks.then(|| market.volatility_unit()),
        }
    }

    /// Values alone: no intervals, no Greeks and no tolerance.
    pub fn plain(paths: usize, is_posterior: bool) -> Self {
        Self {
            paths,
            tolerance: None,
            is_posterior,
            with_intervals: false,
            volatility_unit: None,
        }
    }

    /// The scenarios to run, and the antithetic pairs for each.
    pub(super) fn share_out<'a>(&self, scenarios: &'a Scenarios) -> (Cow<'a, Scenarios>, usize) {
        let asked = self.paths.div_ceil(2);
        if self.is_posterior {
            return (Cow::Borrowed(scenarios), asked);
        }
        let pairs = asked.div_ceil(COPIES);
        (
            Cow::Owned(scenarios.spread_over(asked.div_ceil(pairs))),
            pairs,
        )
    }

    /// The error of a mean. Over a posterior it takes in the chain's autocorrelation.
    pub(super) fn error(&self, mean: &Mean) -> f64 {
        if self.is_posterior {
            mean.batch_error.max(mean.path_error)
        } else {
            mean.path_error
        }
    }
}
