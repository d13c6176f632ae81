//! Hansen, Huang and Shek (2012): a variance that follows a realized measure x, which has its own equation.
//!
//! ln h' = omega + Σ gamma ln x + beta ln h, and ln x = xi0 + phi ln h + tau1 z + tau2 (z² - 1) + sigma_u e.

use std::collections::VecDeque;

use statrs::consts::LN_SQRT_2PI;

use super::equation::{Multistate, Numbers};
use crate::model::declarations::Declarations;
use crate::model::formulas::{Formulas, Given, Origin};
use crate::model::garch::is_stable_autoregression;
use crate::model::parameter::Definition;
use crate::model::{Accuracy, Family, ModelSpec, Role, Slot, Subject, VarianceKind};
use crate::numerics::Real;

/// A mean of ln x that is further than this from ln s² shows that x is in other units than h.
const OTHER_UNITS: f64 = 2.0;
/// A shock's effect on ln h is followed until it is below this, for so many days at most.
const NEGLIGIBLE: f64 = 1e-6;
const MAX_DAYS: usize = 100_000;

#[derive(Debug, Clone)]
pub(super) struct Realized {
    omega: Slot,
    /// Latest first.
    gammas: Vec<Slot>,
    beta: Slot,
    xi: Slot,
    phi: Slot,
    tau: [Slot; 2],
    sigma: Slot,
    /// The place of ln x among the regressors. A model without data has none.
    measure: Option<usize>,
    /// ln x less ln h before the first return: 0, unless x is in other units.
    log_unit: f64,
}

impl Multistate for Realized {
    const KIND: VarianceKind = VarianceKind::Realized;

    fn declare(spec: &ModelSpec, d: &mut Declarations) -> Self {
        let log_variance = libm::log(d.level);
        let measure = spec.measure();
        let centre = measure.map_or(log_variance, |place| spec.regressors[place].moments.mean);
        d.ties.mean_log_measure = centre;
        let at_variance = Subject::AtVariance(d.level);
        let about = |mean, sd| Definition::real(sd).with_prior(Family::Normal { mean, sd });
        let reach = 1.0 + log_variance.abs() + centre.abs();
        let omega = about(0.0, 0.3).near(0.4 * (log_variance - centre), 0.03 * reach);
        let gamma = |lag| match lag {
            1 => about(0.4, 0.25).near(0.4, 0.1),
            _ => about(0.0, 0.25),
        };
        let beta = Definition::autoregressive().with_prior(Family::Beta { a: 3.0, b: 2.0 });
        let xi = about(centre, 1.0).near(centre - log_variance, 0.1 * reach);
        let spread = Family::LogNormal {
            meanlog: -0.7,
            sdlog: 0.7,
        };
        let log_unit = centre - log_variance;
        Self {
            omega: d.declare("omega", omega.of(at_variance).role(Role::Intercept)),
            gammas: (1..=spec.order().1)
                .map(|lag| d.declare_lag("gamma", lag, gamma(lag).role(Role::ShockWeight)))
                .collect(),
            beta: d.declare("beta", beta.near(0.6, 0.1).role(Role::VarianceWeight)),
            xi: d.declare("xi0", xi.of(at_variance).role(Role::MeasureIntercept)),
            phi: d.declare(
                "phi",
                about(1.0, 0.5).near(0.95, 0.1).role(Role::MeasureSlope),
            ),
            tau: ["tau1", "tau2"].map(|name| d.declare(name, about(0.0, 0.2))),
            sigma: d.declare(
                "sigma_u",
                Definition::above(0.0, spread, 0.5).near(0.5, 0.1),
            ),
            measure,
            log_unit: if log_unit.abs() > OTHER_UNITS {
                log_unit
            } else {
                0.0
            },
        }
    }

    /// The coefficients are those of the density of e, and the earlier values of ln x are carried.
    #[inline(always)]
    fn numbers<R: Real>(&self, point: &[R]) -> Numbers<R> {
        let sigma = point[self.sigma];
        Numbers {
            coefficients: vec![-sigma.ln() - LN_SQRT_2PI, sigma.square().recip() * -0.5],
            ..Numbers::carrying(self.gammas.len() - 1, sigma)
        }
    }

    #[inline(always)]
    fn start<R: Real>(&self, _: &[R], numbers: &mut Numbers<R>, g: R) -> R {
        let level = g.ln();
        numbers.carried.fill(level + self.log_unit);
        level
    }

    #[inline(always)]
    fn update<R: Real>(
        &self,
        point: &[R],
        numbers: &mut Numbers<R>,
        level: R,
        u: R,
        row: &[R],
    ) -> R {
        let z = u * (level * -0.5).exp();
        let leverage = point[self.tau[1]].mul_add(z.square() - 1.0, point[self.tau[0]] * z);
        let expected = point[self.phi].mul_add(level, point[self.xi]) + leverage;
        let mut log_x = match (numbers.noise.take(), self.measure) {
            (Some(e), _) => point[self.sigma].mul_add(e, expected),
            (None, Some(place)) => {
                let square = (row[place] - expected).square();
                let [constant, weight] = [0, 1].map(|k| numbers.coefficients[k]);
                numbers.measure_log_density = Some(weight.mul_add(square, constant));
                row[place]
            }
            (None, None) => expected,
        };
        let mut next = point[self.gammas[0]].mul_add(log_x, point[self.omega]);
        for (earlier, &gamma) in numbers.carried.iter_mut().zip(&self.gammas[1..]) {
            next = point[gamma].mul_add(*earlier, next);
            std::mem::swap(earlier, &mut log_x);
        }
        point[self.beta].mul_add(level, next)
    }
}

impl Realized {
    /// ln h is an autoregression with these coefficients.
    fn autoregression(&self, point: &[f64]) -> Vec<f64> {
        let mut weights = Vec::from_iter(
            self.gammas
                .iter()
                .map(|&gamma| point[self.phi] * point[gamma]),
        );
        weights[0] += point[self.beta];
        weights
    }

    /// The path of ln h from a `level` and the `earlier` values of ln x, if each day's ln x is
    /// phi ln h plus the first of its `inputs`, and the second is added to the next ln h.
    fn path<'a>(
        &'a self,
        point: &'a [f64],
        (mut level, earlier): (f64, &[f64]),
        inputs: impl Iterator<Item = [f64; 2]> + 'a,
    ) -> impl Iterator<Item = f64> + 'a {
        let mut log_xs = VecDeque::from_iter(earlier.iter().copied());
        inputs.map(move |[to_measure, to_level]| {
            let today = level;
            log_xs.push_front(point[self.phi] * level + to_measure);
            log_xs.truncate(self.gammas.len());
            let terms = self
                .gammas
                .iter()
                .zip(&log_xs)
                .map(|(&gamma, x)| point[gamma] * x);
            level = terms.sum::<f64>() + point[self.beta] * level + to_level;
            today
        })
    }

    /// For each day from that of a shock on, what it adds to ln E h. z is normal, less any premium.
    fn log_factors<'a>(&'a self, given: &'a Given) -> impl Iterator<Item = f64> + 'a {
        let point = given.point;
        let premium = given.shock.terms.premium;
        let [tau1, tau2] = self.tau.map(|tau| point[tau]);
        let impulse = (0..).map(|day| [f64::from(day == 0), 0.0]);
        self.path(point, (0.0, &[]), impulse).map(move |c| {
            let room = 1.0 - 2.0 * c * tau2;
            let linear = c * (tau1 - 2.0 * tau2 * premium);
            let constant = c * (tau2 * (premium * premium - 1.0) - tau1 * premium);
            constant
                + ((c * point[self.sigma]).powi(2) + linear * linear / room - libm::log(room)) / 2.0
        })
    }
}

impl Formulas for Realized {
    fn persistence(&self, given: &Given) -> f64 {
        self.autoregression(given.point).iter().sum()
    }

    fn persistence_adds_beta(&self) -> bool {
        true
    }

    fn is_stationary(&self, given: &Given) -> bool {
        is_stable_autoregression(self.autoregression(given.point))
    }

    /// h is the exponential of a multiple of z², which has no mean under fat tails.
    fn has_forecasts(
        &self,
        Given {
            equations, point, ..
        }: &Given,
    ) -> bool {
        let [tau1, tau2] = self.tau.map(|tau| point[tau] * point[self.gammas[0]]);
        equations.shocks.has_thin_tails(point) || tau2 < 0.0 || [tau1, tau2] == [0.0; 2]
    }

    fn accuracy(&self, Given { shock, .. }: &Given) -> Accuracy {
        match (shock.is_normal(), shock.is_displaced()) {
            (true, false) => Accuracy::Exact,
            (true, true) => Accuracy::Approximate,
            (false, _) => Accuracy::Simulated,
        }
    }

    fn marginal_variance(&self, given: &Given) -> Option<f64> {
        if !given.shock.is_normal() {
            return None;
        }
        let mut quiet_days = 0;
        let is_felt = |factor: &f64| {
            quiet_days = if factor.abs() < NEGLIGIBLE.powi(2) {
                quiet_days + 1
            } else {
                0
            };
            quiet_days <= self.gammas.len() + 1
        };
        let log_factor: f64 = self
            .log_factors(given)
            .take(MAX_DAYS)
            .take_while(is_felt)
            .sum();
        Some(self.resting_variance(given)? * libm::exp(log_factor))
    }

    fn resting_variance(&self, given: &Given) -> Option<f64> {
        let gammas: f64 = self.gammas.iter().map(|&gamma| given.point[gamma]).sum();
        let intercept = given.intercept(self.omega) + gammas * given.point[self.xi];
        Some(libm::exp(intercept / (1.0 - self.persistence(given))))
    }

    fn expected_variances(&self, given: &Given, origin: &Origin) -> Vec<f64> {
        let point = given.point;
        let inputs = origin
            .additions
            .iter()
            .map(|addition| [point[self.xi], point[self.omega] + addition]);
        let mut total = 0.0;
        let expected = |(level, log_factor): (f64, f64)| {
            total += log_factor;
            libm::exp(level + total)
        };
        let levels = self.path(point, (origin.level, origin.carried), inputs);
        levels.zip(self.log_factors(given)).map(expected).collect()
    }
}
