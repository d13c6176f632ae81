//! Priors on a function of several parameters, which then sets one of them.
//!
//! Each such function is the parameter plus a shift that depends on the others alone, so the change
//! of variables leaves volumes as they are, and the joint prior stays proper.

use super::{AnyNews, Model, Slot};
use crate::numerics::Real;

/// What a prior is the distribution of, if not of its parameter itself.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Subject {
    /// An intercept beside ln h, as it is with h in units of this variance. That does not move with
    /// the unit of the returns: omega - (1 - Σ beta) ln v in EGARCH, and mu + lambda ln v.
    AtVariance(f64),
    /// The sum of an EGARCH's alphas or betas over their lags, in the place of the first.
    Sum,
    /// The least that omega and a `pnp` curve add up to within its knots, in the place of omega.
    Minimum,
}

impl Model {
    /// The parameter in `slot` less its prior's `subject`.
    #[inline(always)]
    pub fn shift<R: Real>(&self, slot: Slot, subject: Subject, point: &[R]) -> R {
        let (variance, zero) = (&self.variance, point[Slot::ZERO]);
        let mut later_betas = zero;
        for &beta in &variance.betas[1..] {
            later_betas = later_betas + point[beta];
        }
        match subject {
            Subject::AtVariance(unit) if slot == variance.omega => {
                (-point[variance.betas[0]] - later_betas + 1.0) * libm::log(unit)
            }
            Subject::AtVariance(unit) => {
                -point[self.mean.premium.map_or(Slot::ZERO, |(_, lambda)| lambda)] * libm::log(unit)
            }
            Subject::Sum if slot == variance.betas[0] => -later_betas,
            Subject::Sum => {
                let mut later_alphas = zero;
                for news in &variance.news[1..] {
                    if let AnyNews::Egarch(news) = news {
                        later_alphas = later_alphas + point[news.alpha];
                    }
                }
                -later_alphas
            }
            Subject::Minimum => match variance.news[0] {
                AnyNews::Pnp(curve) => curve.deepest_dip(point),
                _ => zero,
            },
        }
    }
}
