//! Heston and Nandi (2000): h = omega + alpha (z - gamma √h)² + beta h.

use super::News;
use crate::model::expectation::{Expectation, ShockLaw};
use crate::model::parameter::{Declarations, Definition};
use crate::model::{Family, Slot};
use crate::numerics::Real;

#[derive(Debug, Clone, Copy)]
pub(crate) struct HestonNandi {
    alpha: Slot,
    gamma: Slot,
}

impl HestonNandi {
    pub(super) fn declare(declarations: &mut Declarations) -> Self {
        let s = declarations.sd;
        let alpha = Family::Exponential { rate: 20.0 / (s * s) };
        Self {
            alpha: declarations.declare("alpha", Definition::non_negative(alpha, 0.04 * s * s)),
            gamma: declarations.declare("gamma", Definition::real(3.0 / s).near(0.5 / s, 0.5 / s)),
        }
    }
}

impl News for HestonNandi {
    #[inline(always)]
    fn add_impact<R: Real>(&self, point: &[R], u: R, h: R, rest: R) -> R {
        point[self.alpha].mul_add((-point[self.gamma]).mul_add(h, u).square() / h, rest)
    }

    fn expectation(&self, point: &[f64], shock: &ShockLaw) -> Expectation {
        shock.standardised_square(0.0, -point[self.gamma]).times(point[self.alpha])
    }
}
