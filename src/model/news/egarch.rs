//! Nelson (1991): ln h = omega + gamma z + alpha (|z| - √(2/π)) + beta ln h.

use super::News;
use crate::model::Slot;
use crate::model::expectation::{Expectation, ShockLaw};
use crate::model::parameter::{Declarations, Definition};
use crate::numerics::{MEAN_ABS_NORMAL, Real};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Egarch {
    pub(in crate::model) alpha: Slot,
    pub(in crate::model) gamma: Slot,
}

impl Egarch {
    pub(super) fn declare(lag: usize, declarations: &mut Declarations) -> Self {
        let alpha = Definition::real(0.5).near(if lag == 1 { 0.15 } else { 0.0 }, 0.05);
        Self {
            alpha: declarations.declare_lag("alpha", lag, alpha),
            gamma: declarations.declare_lag("gamma", lag, Definition::real(0.5).near(0.0, 0.05)),
        }
    }
}

impl News for Egarch {
    #[inline(always)]
    fn add_impact<R: Real>(&self, point: &[R], u: R, level: R, rest: R) -> R {
        let alpha = point[self.alpha];
        let times_sd = point[self.gamma].mul_add(u, alpha * u.abs());
        times_sd.mul_add((level * -0.5).exp(), rest - alpha * MEAN_ABS_NORMAL)
    }

    /// The impact does not grow with the level. E h itself is a product over all past shocks.
    fn expectation(&self, _: &[f64], shock: &ShockLaw) -> Expectation {
        Expectation::exact(0.0, 0.0).approximate_if(shock.is_displaced())
    }

    #[inline(always)]
    fn is_logarithmic(&self) -> bool {
        true
    }
}
