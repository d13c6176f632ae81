//! The hidden regime of a mixture: filtered on the data, and drawn on paths.

use super::ErrorDistribution;
use super::dynamics::Dynamics;
use super::errors::LogDensity;
use crate::numerics::{Packed, Real};

/// Hamilton's (1989) filter, at one point.
pub(super) struct RegimeFilter<R> {
    density: Option<LogDensity<R>>,
    /// The day's log density in each regime.
    logs: Vec<R>,
    log_sds: Vec<R>,
}

impl<R: Packed> RegimeFilter<R> {
    #[inline(always)]
    pub fn new(errors: &ErrorDistribution, point: &[R]) -> Self {
        Self {
            density: errors.log_density(point),
            logs: Vec::new(),
            log_sds: Vec::new(),
        }
    }

    /// Updates the regimes' probabilities by Bayes's rule, and gives the log density of the shock `u`.
    #[inline(always)]
    pub fn observe<D: Dynamics>(
        &mut self,
        errors: &ErrorDistribution,
        point: &[R],
        u: R,
        memory: &mut D::Memory<R>,
    ) -> R {
        self.logs.clear();
        self.log_sds.clear();
        let probabilities = D::standardise(memory, u, &mut self.logs, &mut self.log_sds);
        errors.log_densities(point, self.density, &mut self.logs);

        // Densities are measured against the highest, since a crash could make them all underflow.
        let zero = u.constant(0.0);
        let mut highest = u.constant(-1e300);
        let (logs, log_sds) = (
            &mut self.logs[..probabilities.len()],
            &self.log_sds[..probabilities.len()],
        );
        for k in 0..probabilities.len() {
            logs[k] = logs[k] - log_sds[k];
            let log = probabilities[k].if_positive(logs[k], u.constant(-1e300));
            highest = highest.larger(log);
        }
        let mut total = zero;
        for k in 0..probabilities.len() {
            let gap = (logs[k] - highest).smaller(zero);
            probabilities[k] = if const { D::IS_GRID } {
                probabilities[k] * gap.larger(zero - 600.0).rough_exp()
            } else {
                // A probability that is negative by more than rounding leaves no likelihood.
                (probabilities[k] + 1e-12)
                    .if_negative(zero + f64::NAN, probabilities[k] * gap.exp())
            };
            total = total + probabilities[k];
        }
        let scale = total.recip();
        for probability in probabilities {
            *probability = *probability * scale;
        }
        highest + total.ln()
    }
}

/// Σ probability × variance, of the variances followed by their probabilities.
#[inline(always)]
pub(super) fn mean_variance<R: Real>(numbers: &[R]) -> R {
    let (variances, probabilities) = numbers.split_at(numbers.len() / 2);
    let mut mean = numbers[0].constant(0.0);
    for k in 0..variances.len() {
        mean = probabilities[k].mul_add(variances[k], mean);
    }
    mean
}

/// Scales the variances alike, so that their [mean](mean_variance) is `g`.
#[inline(always)]
pub(super) fn set_mean_variance<R: Real>(numbers: &mut [R], g: R) {
    let factor = g / mean_variance(numbers);
    let regimes = numbers.len() / 2;
    for h in &mut numbers[..regimes] {
        *h = *h * factor;
    }
}

/// Draws the day's regime from a `uniform` variate, gives it all the probability, and gives its variance.
#[inline(always)]
pub(super) fn draw_regime<R: Real>(
    uniform: R,
    (variances, probabilities): (&mut [R], &mut [R]),
) -> R {
    let zero = uniform.constant(0.0);
    let mut total = zero;
    for &probability in &*probabilities {
        total = total + probability;
    }
    let threshold = uniform * total;
    let mut below = zero;
    let mut variance = zero;
    for (probability, &h) in probabilities.iter_mut().zip(&*variances) {
        let was_passed = (threshold - below).if_negative(zero + 1.0, zero);
        below = below + *probability;
        *probability = (threshold - below).if_negative(zero + 1.0, zero) - was_passed;
        variance = probability.if_positive(h, variance);
    }
    variance
}

/// Gives the `last` day's variance to each regime whose own is not positive. The result is 1 where
/// there is such a regime, and 0 elsewhere.
#[inline(always)]
pub(super) fn hold_variances<R: Real>(last: R, variances: &mut [R]) -> R {
    let mut held = last.constant(0.0);
    for h in variances {
        held = h.if_positive(held, last.constant(1.0));
        *h = h.if_positive(*h, last);
    }
    held
}
