//! The integral of a target, by importance sampling from its adapted proposal.

use super::importance::{Batch, WeightSums, Weights};
use super::{AdaptedProposal, Density};
use crate::error::Result;
use crate::numerics::Stream;
use crate::progress::Observer;

/// The logarithm of an integral, with its Monte Carlo error.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct LogIntegral {
    pub value: f64,
    pub se: f64,
}

impl WeightSums {
    /// Estimates the integral by the mean weight; `None` if that is 0.
    pub(super) fn integral(self) -> Option<LogIntegral> {
        let relative_variance = self.squares / (self.sum * self.sum) - self.count.recip();
        let value = self.log_unit + libm::log(self.sum / self.count);
        (self.sum > 0.0).then(|| LogIntegral {
            value,
            se: relative_variance.max(0.0).sqrt(),
        })
    }
}

impl AdaptedProposal {
    /// Estimates the target's integral, adding fresh points to those `seen` until the error is
    /// small or many have been drawn. `None` if no point has any weight.
    pub fn integrate(
        &self,
        target: &dyn Density,
        mut seen: WeightSums,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<LogIntegral>> {
        // Judgements: an error of 0.01 in the logarithm is 1% of the integral, one round is the
        // fewest points whose error is trusted, and the limit bounds the time spent on a poor fit.
        const MAX_ROUNDS: usize = 16;
        let (points_in_a_round, wanted_error) = match target.is_dear() {
            true => (1024, 0.03),
            false => (8192, 0.01),
        };
        for round in 0..MAX_ROUNDS {
            let is_precise = seen
                .integral()
                .is_some_and(|integral| integral.se < wanted_error);
            if is_precise && seen.count >= points_in_a_round as f64 {
                break;
            }
            let batches = Batch::draw_many(
                target,
                &self.mixture,
                points_in_a_round,
                stream.numbered(round),
                observer,
            )?;
            seen = seen.plus(Weights::of(&batches).sums());
        }
        Ok(seen.integral())
    }
}
