//! Engle and Lee (1999): a GARCH about a long-run variance q that moves.
//!
//! q' = omega + rho_long q + phi (u² - h), and h' = q' + alpha (u² - q) + beta (h - q).

use super::equation::{Multistate, Numbers};
use crate::model::declarations::Declarations;
use crate::model::formulas::{Formulas, Given, Origin};
use crate::model::linear::LinearMeans;
use crate::model::parameter::Definition;
use crate::model::{Accuracy, Family, ModelSpec, Role, Slot, VarianceKind};
use crate::numerics::Real;

#[derive(Debug, Clone)]
pub(super) struct Component {
    omega: Slot,
    rho: Slot,
    phi: Slot,
    alpha: Slot,
    beta: Slot,
}

impl Multistate for Component {
    const KIND: VarianceKind = VarianceKind::Component;

    fn declare(_: &ModelSpec, declarations: &mut Declarations) -> Self {
        let s2 = declarations.level;
        let prior = Family::LogNormal {
            meanlog: libm::log(0.01 * s2),
            sdlog: 1.5,
        };
        let omega = Definition::non_negative(prior, 0.01 * s2).role(Role::Intercept);
        let rho = Definition::share(30.0, 1.0).near(0.99, 0.01);
        let weight = |mean, guess| Definition::shock_weight(mean, guess).role(Role::Other);
        Self {
            omega: declarations.declare("omega", omega),
            rho: declarations.declare("rho_long", rho.role(Role::VarianceWeight)),
            phi: declarations.declare("phi", weight(0.05, 0.03)),
            alpha: declarations.declare("alpha", weight(0.1, 0.07)),
            beta: declarations.declare("beta", Definition::share(3.0, 1.0).near(0.8, 0.08)),
        }
    }

    #[inline(always)]
    fn numbers<R: Real>(&self, point: &[R]) -> Numbers<R> {
        Numbers::carrying(1, point[0])
    }

    #[inline(always)]
    fn start<R: Real>(&self, _: &[R], numbers: &mut Numbers<R>, g: R) -> R {
        numbers.carried[0] = g;
        g
    }

    #[inline(always)]
    fn update<R: Real>(&self, point: &[R], numbers: &mut Numbers<R>, h: R, u: R, _: &[R]) -> R {
        let q = numbers.carried[0];
        let long_run = point[self.phi].mul_add(
            u.square() - h,
            point[self.rho].mul_add(q, point[self.omega]),
        );
        numbers.carried[0] = long_run;
        point[self.alpha].mul_add(u.square() - q, point[self.beta].mul_add(h - q, long_run))
    }

    /// These put the slower component first, and keep h positive.
    fn allows(&self, point: &[f64]) -> bool {
        point[self.phi] <= point[self.beta]
            && point[self.alpha] + point[self.beta] <= point[self.rho]
    }
}

impl Component {
    /// Those of h and q.
    fn means(&self, Given { point, shock, .. }: &Given) -> LinearMeans {
        let [omega, rho, phi, alpha, beta] =
            [self.omega, self.rho, self.phi, self.alpha, self.beta].map(|slot| point[slot]);
        let square = shock.square(0.0, 0.0);
        let surprise = phi * (square.slope - 1.0);
        let long_run = omega + phi * square.constant;
        LinearMeans::pair(
            [long_run + alpha * square.constant, long_run],
            [
                [surprise + alpha * square.slope + beta, rho - alpha - beta],
                [surprise, rho],
            ],
        )
    }
}

impl Formulas for Component {
    fn persistence(&self, given: &Given) -> f64 {
        self.means(given).persistence()
    }

    fn is_stationary(&self, given: &Given) -> bool {
        given.point[self.rho] < 1.0 && self.persistence(given) < 1.0
    }

    fn accuracy(&self, given: &Given) -> Accuracy {
        given.shock.square(0.0, 0.0).accuracy
    }

    fn marginal_variance(&self, given: &Given) -> Option<f64> {
        let mut means = self.means(given);
        means.constant[0] += given.intercept(Slot::ZERO);
        Some(means.at_rest()?[0])
    }

    fn expected_variances(&self, given: &Given, origin: &Origin) -> Vec<f64> {
        let today = &[origin.level, origin.carried[0]];
        self.means(given).firsts(today, origin.additions)
    }

    fn is_restricted(&self) -> bool {
        true
    }

    /// A short-run component that lasts a few days.
    fn mirror_images(&self, point: &[f64], _: &[f64]) -> Vec<Vec<f64>> {
        let mut image = point.to_vec();
        image[self.phi.index()] = 0.06;
        image[self.alpha.index()] = 0.05;
        image[self.beta.index()] = 0.3;
        vec![image]
    }
}
