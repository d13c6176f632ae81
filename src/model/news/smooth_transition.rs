//! Lubrano (2001): h = omega + (alpha_inner (1 - f) + alpha_outer f) u² + beta h,
//! with f = 1 - exp(-gamma ((u - c) / s)²).

use super::News;
use crate::model::expectation::{Expectation, ShockLaw};
use crate::model::parameter::{Declarations, Definition};
use crate::model::{Accuracy, Family, Slot};
use crate::numerics::Real;

#[derive(Debug, Clone, Copy)]
pub(crate) struct SmoothTransition {
    alpha_inner: Slot,
    alpha_outer: Slot,
    gamma: Slot,
    c: Slot,
    /// 1 / s².
    precision: f64,
}

impl SmoothTransition {
    pub(super) fn declare(declarations: &mut Declarations) -> Self {
        // A flat prior on gamma has no proper posterior.
        let gamma = Definition::non_negative(Family::Gamma { shape: 3.0, scale: 0.5 }, 1.0);
        let s = declarations.sd;
        Self {
            alpha_inner: declarations.declare("alpha_inner", Definition::weight(0.05)),
            alpha_outer: declarations.declare("alpha_outer", Definition::weight(0.12)),
            gamma: declarations.declare("gamma", gamma),
            c: declarations.declare("c", Definition::real(2.0 * s).near(0.5 * s, 1.5 * s)),
            precision: declarations.scale.powi(-2),
        }
    }
}

impl News for SmoothTransition {
    #[inline(always)]
    fn add_impact<R: Real>(&self, point: &[R], u: R, _: R, rest: R) -> R {
        let (inner, outer) = (point[self.alpha_inner], point[self.alpha_outer]);
        let nearness = (point[self.gamma] * -self.precision * (u - point[self.c]).square()).exp();
        (inner - outer).mul_add(nearness, outer).mul_add(u.square(), rest)
    }

    /// Lubrano's eq. 27: a GARCH model with the larger alpha.
    fn expectation(&self, point: &[f64], shock: &ShockLaw) -> Expectation {
        let larger = point[self.alpha_inner].max(point[self.alpha_outer]);
        shock.square(0.0, 0.0).times(larger).at_best(Accuracy::UpperBound)
    }
}
