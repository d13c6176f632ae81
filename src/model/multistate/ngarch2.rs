//! The sum of two NGARCH factors, h = a + b, which is positive whatever its shocks.
//!
//! a' = omega + alpha (u + gamma √h)² + beta a, and b' = alpha2 (u + gamma2 √h)² + beta2 b.

use super::equation::{Multistate, Numbers};
use crate::model::declarations::Declarations;
use crate::model::expectation::Expectation;
use crate::model::formulas::{Formulas, Given, Origin};
use crate::model::linear::LinearMeans;
use crate::model::parameter::Definition;
use crate::model::{Accuracy, Family, ModelSpec, Role, Slot, VarianceKind};
use crate::numerics::Real;

#[derive(Debug, Clone)]
pub(super) struct Ngarch2 {
    omega: Slot,
    fast: Factor,
    slow: Factor,
}

#[derive(Debug, Clone, Copy)]
struct Factor {
    alpha: Slot,
    gamma: Slot,
    beta: Slot,
}

impl Factor {
    #[inline(always)]
    fn next<R: Real>(self, point: &[R], own: R, u: R, sd: R) -> R {
        let news = point[self.gamma].mul_add(sd, u).square();
        point[self.alpha].mul_add(news, point[self.beta] * own)
    }

    fn news(self, Given { point, shock, .. }: &Given) -> Expectation {
        shock
            .square(0.0, point[self.gamma])
            .times(point[self.alpha])
    }
}

impl Multistate for Ngarch2 {
    const KIND: VarianceKind = VarianceKind::Ngarch2;

    fn declare(_: &ModelSpec, d: &mut Declarations) -> Self {
        let prior = Family::LogNormal {
            meanlog: libm::log(0.02 * d.level),
            sdlog: 1.5,
        };
        let omega = Definition::non_negative(prior, 0.03 * d.level);
        let beta = Definition::share(3.0, 1.0).near(0.75, 0.1);
        Self {
            omega: d.declare("omega", omega.role(Role::Intercept)),
            fast: Factor {
                alpha: d.declare("alpha", Definition::shock_weight(0.1, 0.07)),
                gamma: d.declare("gamma", Definition::real(1.0).role(Role::Asymmetry)),
                beta: d.declare("beta", beta.role(Role::VarianceWeight)),
            },
            slow: Factor {
                alpha: d.declare_lag(
                    "alpha",
                    2,
                    Definition::shock_weight(0.02, 0.012).role(Role::Other),
                ),
                gamma: d.declare_lag("gamma", 2, Definition::real(1.0)),
                beta: d.declare_lag("beta", 2, Definition::share(20.0, 1.0).near(0.98, 0.01)),
            },
        }
    }

    #[inline(always)]
    fn numbers<R: Real>(&self, point: &[R]) -> Numbers<R> {
        Numbers::carrying(1, point[0])
    }

    /// Each factor starts with half of the variance.
    #[inline(always)]
    fn start<R: Real>(&self, _: &[R], numbers: &mut Numbers<R>, g: R) -> R {
        numbers.carried[0] = g * 0.5;
        g
    }

    #[inline(always)]
    fn update<R: Real>(&self, point: &[R], numbers: &mut Numbers<R>, h: R, u: R, _: &[R]) -> R {
        let slow = numbers.carried[0];
        let sd = h.sqrt();
        numbers.carried[0] = self.slow.next(point, slow, u, sd);
        point[self.omega] + self.fast.next(point, h - slow, u, sd) + numbers.carried[0]
    }

    fn allows(&self, point: &[f64]) -> bool {
        point[self.fast.beta] <= point[self.slow.beta]
    }
}

impl Ngarch2 {
    /// Those of h and b, with this `omega`.
    fn means(&self, given: &Given, omega: f64) -> LinearMeans {
        let [fast, slow] = [self.fast, self.slow].map(|factor| factor.news(given));
        let [beta, beta2] = [self.fast, self.slow].map(|factor| given.point[factor.beta]);
        LinearMeans::pair(
            [omega + fast.constant + slow.constant, slow.constant],
            [
                [beta + fast.slope + slow.slope, beta2 - beta],
                [slow.slope, beta2],
            ],
        )
    }
}

impl Formulas for Ngarch2 {
    fn persistence(&self, given: &Given) -> f64 {
        self.means(given, 0.0).persistence()
    }

    fn accuracy(&self, given: &Given) -> Accuracy {
        self.fast.news(given).plus(self.slow.news(given)).accuracy
    }

    fn marginal_variance(&self, given: &Given) -> Option<f64> {
        Some(self.means(given, given.intercept(self.omega)).at_rest()?[0])
    }

    fn expected_variances(&self, given: &Given, origin: &Origin) -> Vec<f64> {
        let today = &[origin.level, origin.carried[0]];
        self.means(given, given.point[self.omega])
            .firsts(today, origin.additions)
    }

    fn is_restricted(&self) -> bool {
        true
    }
}
