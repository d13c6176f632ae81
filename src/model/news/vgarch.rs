//! Engle and Ng (1993): h = omega + alpha (z + gamma)² + beta h.

use super::News;
use crate::model::expectation::{Expectation, ShockLaw};
use crate::model::parameter::{Declarations, Definition};
use crate::model::{Family, Slot};
use crate::numerics::Real;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Vgarch {
    alpha: Slot,
    gamma: Slot,
}

impl Vgarch {
    pub(super) fn declare(declarations: &mut Declarations) -> Self {
        let s2 = declarations.sd.powi(2);
        let alpha = Definition::non_negative(Family::Exponential { rate: 20.0 / s2 }, 0.05 * s2);
        Self {
            alpha: declarations.declare("alpha", alpha),
            gamma: declarations.declare("gamma", Definition::real(1.0)),
        }
    }
}

impl News for Vgarch {
    #[inline(always)]
    fn add_impact<R: Real>(&self, point: &[R], u: R, h: R, rest: R) -> R {
        point[self.alpha].mul_add((u / h.sqrt() + point[self.gamma]).square(), rest)
    }

    fn expectation(&self, point: &[f64], shock: &ShockLaw) -> Expectation {
        shock.standardised_square(point[self.gamma], 0.0).times(point[self.alpha])
    }
}
