//! Engle and Ng (1993), partially nonparametric: h = omega + a piecewise linear curve in u + beta h.
//!
//! The curve is 0 at u = 0, with knots at ±s, ... ±4s. From the k-th knot outwards it rises by
//! `slope_pos`k or `slope_neg`k for each unit of |u|.

use super::News;
use crate::model::expectation::{Expectation, ShockLaw};
use crate::model::parameter::{Declarations, Definition};
use crate::model::{Family, Slot};
use crate::numerics::Real;

const KNOTS: usize = 5;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Pnp {
    slopes_pos: [Slot; KNOTS],
    slopes_neg: [Slot; KNOTS],
    spacing: f64,
}

impl Pnp {
    pub(super) fn declare(declarations: &mut Declarations) -> Self {
        let (s, spacing) = (declarations.sd, declarations.scale);
        let mut side = |name: &str| {
            std::array::from_fn(|k| {
                // The slope of 0.1 u² in the middle of the segment.
                let typical = 0.1 * (2 * k + 1) as f64 * spacing;
                let prior = Family::Normal { mean: 0.6 * typical, sd: 0.02 * s + 0.3 * typical };
                let slope = Definition::real(s).with_prior(prior).near(typical, typical / 2.0);
                let slope = slope.with_floor((k + 1 == KNOTS).then_some(0.0));
                declarations.declare(&format!("slope_{name}{k}"), slope)
            })
        };
        Self { slopes_pos: side("pos"), slopes_neg: side("neg"), spacing }
    }

    /// How far below zero the curve is at its lowest knot.
    #[inline(always)]
    pub(in crate::model) fn deepest_dip<R: Real>(&self, point: &[R]) -> R {
        let mut deepest = point[Slot::ZERO];
        for slopes in [&self.slopes_pos, &self.slopes_neg] {
            let mut depth = point[Slot::ZERO];
            for &slope in &slopes[..KNOTS - 1] {
                depth = depth - point[slope] * self.spacing;
                deepest = (deepest - depth).if_negative(depth, deepest);
            }
        }
        deepest
    }
}

impl News for Pnp {
    #[inline(always)]
    fn add_impact<R: Real>(&self, point: &[R], u: R, _: R, rest: R) -> R {
        let (mut sum, mut previous) = (rest, point[Slot::ZERO]);
        for k in 0..KNOTS {
            let slope = u.if_negative(point[self.slopes_neg[k]], point[self.slopes_pos[k]]);
            let beyond = (u.abs() - k as f64 * self.spacing).positive_part();
            sum = (slope - previous).mul_add(beyond, sum);
            previous = slope;
        }
        sum
    }

    /// The curve grows like √h, so it adds no persistence. Its mean has no closed form.
    fn expectation(&self, _: &[f64], _: &ShockLaw) -> Expectation {
        Expectation::UNKNOWN
    }

    #[inline(always)]
    fn can_go_negative(&self) -> bool {
        true
    }
}
