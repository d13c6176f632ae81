//! The integral of a target, by importance sampling from its survey.

use super::importance::{Batch, Weights};
use super::{Survey, Target};
use crate::error::Result;
use crate::numerics::Stream;
use crate::progress::Observer;
use crate::stats;

/// The logarithm of an integral, with its Monte Carlo error.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct LogIntegral {
    pub value: f64,
    pub se: f64,
}

impl Survey {
    /// Draws fresh points until the error is small, or many have been drawn.
    /// `None` if none of them has any weight.
    pub fn integrate(
        &self,
        target: &dyn Target,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<LogIntegral>> {
        const POINTS_IN_A_ROUND: usize = 8192;
        const MOST_ROUNDS: usize = 16;
        const WANTED_ERROR: f64 = 0.01;
        let (mut batches, mut integral) = (Vec::new(), None);
        for round in 0..MOST_ROUNDS {
            let stream = stream.numbered(round);
            batches.extend(Batch::draw_many(
                target,
                &self.mixture,
                POINTS_IN_A_ROUND,
                stream,
                observer,
            )?);
            let Weights { values, log_unit } = Weights::of(&batches);
            let mean = stats::mean(&values);
            let se = (stats::variance(&values) / values.len() as f64).sqrt() / mean;
            integral = (mean > 0.0).then(|| LogIntegral { value: log_unit + mean.ln(), se });
            if se < WANTED_ERROR {
                break;
            }
        }
        Ok(integral)
    }
}
