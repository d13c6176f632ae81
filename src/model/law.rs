//! The distribution of the standardised shock z: symmetric, with unit variance.

use std::f64::consts::{LN_2, PI, TAU};

use super::parameter::{Declarations, Definition};
use super::ties::{nu_floor, shape_floor};
use super::{ErrorLaw, Family, Slot};
use crate::numerics::{
    Lanes, MEAN_ABS_NORMAL, Real, Simd, apart, gamma_tails, integrate, ln_gamma,
    normal_cdf_and_density, student_integral,
};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Law {
    Normal,
    StudentT { nu: Slot },
    Ged { shape: Slot },
}

/// A distribution at one point: ln f(z) = `constant` - a penalty in z².
#[derive(Clone, Copy)]
pub(crate) enum LogDensity<R> {
    /// The penalty is z² / 2.
    Normal { constant: R },
    /// The penalty is `power` ln(1 + `precision` z²).
    StudentT { constant: R, power: R, precision: R },
    /// The penalty is (`precision` z²)^`power`.
    Ged { constant: R, power: R, precision: R },
}

impl<R: Real> LogDensity<R> {
    #[inline(always)]
    pub fn constant(self) -> R {
        let (Self::Normal { constant }
        | Self::StudentT { constant, .. }
        | Self::Ged { constant, .. }) = self;
        constant
    }

    #[inline(always)]
    pub fn penalty(self, z2: R) -> R {
        match self {
            Self::Normal { .. } => z2 * 0.5,
            Self::StudentT { power, precision, .. } => power * (precision * z2 + 1.0).ln(),
            // The tiny term keeps the derivatives at z = 0 finite.
            Self::Ged { power, precision, .. } => (power * (precision * z2 + 1e-100).ln()).exp(),
        }
    }

    /// The log density of a shock `u` with variance `h`.
    #[inline(always)]
    pub fn of_shock(self, u: R, h: R) -> R {
        self.constant() - h.ln() * 0.5 - self.penalty(u.square() / h)
    }
}

impl LogDensity<f64> {
    /// Its constant, power and precision; those that it lacks are 0.
    pub(super) fn terms(self) -> [f64; 3] {
        match self {
            Self::Normal { constant } => [constant, 0.0, 0.0],
            Self::StudentT { constant, power, precision }
            | Self::Ged { constant, power, precision } => [constant, power, precision],
        }
    }
}

impl<S: Simd> LogDensity<Lanes<S>> {
    /// From each lane's [`terms`](LogDensity::terms).
    #[inline(always)]
    pub(super) fn of_terms(law: Law, [constant, power, precision]: [Lanes<S>; 3]) -> Self {
        match law {
            Law::Normal => Self::Normal { constant },
            Law::StudentT { .. } => Self::StudentT { constant, power, precision },
            Law::Ged { .. } => Self::Ged { constant, power, precision },
        }
    }

    /// P(Z ≤ `z`).
    #[inline(always)]
    pub(super) fn cdf(self, simd: S, z: Lanes<S>) -> Lanes<S> {
        let tail = match self {
            Self::Normal { .. } => return normal_cdf_and_density(z).0,
            // With z = sinh(w) / √precision.
            Self::StudentT { constant, power, precision } => {
                let (nu, root) = (power * 2.0 - 1.0, precision.sqrt());
                (-(constant.exp() / root * student_integral(nu, z.abs() * root)) + 0.5)
                    .positive_part()
            }
            Self::Ged { power, .. } => {
                let (powers, mut tails) = (power.pack(), self.penalty(z.square()).pack());
                for (tail, power) in tails.iter_mut().zip(powers) {
                    *tail = gamma_tails(0.5 / power, *tail).1 / 2.0;
                }
                Lanes::load(simd, tails)
            }
        };
        z.if_negative(tail, -tail + 1.0)
    }
}

/// ln b, where the GED's density is proportional to exp(-|z / b|^shape).
#[inline(always)]
pub(super) fn ged_log_scale<R: Real>(shape: R) -> R {
    let inverse = shape.recip();
    (ln_gamma(inverse) - ln_gamma(inverse * 3.0)) * 0.5
}

impl Law {
    pub(super) fn declare(law: ErrorLaw, declarations: &mut Declarations) -> Self {
        match law {
            ErrorLaw::Normal => Self::Normal,
            ErrorLaw::StudentT => {
                let prior = Family::Gamma { shape: 2.0, scale: 10.0 };
                let nu = Definition::above(2.0, prior, 8.0).searched_up_to(1000.0);
                let nu = nu.with_floor(nu_floor(declarations.zero_share));
                Self::StudentT { nu: declarations.declare("nu", nu) }
            }
            ErrorLaw::Ged => {
                let prior = Family::LogNormal { meanlog: 0.4, sdlog: 0.5 };
                let shape = Definition::above(0.1, prior, 1.5).near(1.5, 0.3).searched_up_to(50.0);
                let shape = shape.with_floor(shape_floor(declarations.zero_share));
                Self::Ged { shape: declarations.declare("shape", shape) }
            }
        }
    }

    #[inline(always)]
    pub fn log_density<R: Real>(self, point: &[R]) -> LogDensity<R> {
        apart!(
            point[0],
            match self {
                Self::Normal =>
                    LogDensity::Normal { constant: point[Slot::ZERO] - 0.5 * libm::log(TAU) },
                Self::StudentT { nu } => {
                    let (half, excess) = (point[nu] * 0.5, point[nu] - 2.0);
                    let constant = ln_gamma(half + 0.5) - ln_gamma(half) - (excess * PI).ln() * 0.5;
                    LogDensity::StudentT { constant, power: half + 0.5, precision: excess.recip() }
                }
                Self::Ged { shape } => {
                    let (shape, log_scale) = (point[shape], ged_log_scale(point[shape]));
                    let constant = shape.ln() - LN_2 - log_scale - ln_gamma(shape.recip());
                    LogDensity::Ged {
                        constant,
                        power: shape * 0.5,
                        precision: (log_scale * -2.0).exp(),
                    }
                }
            }
        )
    }

    /// E|z|.
    #[inline(always)]
    pub fn mean_size<R: Real>(self, point: &[R]) -> R {
        apart!(
            point[0],
            match self {
                Self::Normal => point[0].constant(MEAN_ABS_NORMAL),
                Self::StudentT { nu } => {
                    let half = point[nu] * 0.5;
                    (ln_gamma(half - 0.5) - ln_gamma(half)).exp()
                        * ((point[nu] - 2.0) * PI.recip()).sqrt()
                }
                Self::Ged { shape } => {
                    let inverse = point[shape].recip();
                    (ged_log_scale(point[shape]) + ln_gamma(inverse * 2.0) - ln_gamma(inverse))
                        .exp()
                }
            }
        )
    }

    /// Whether E exp(w |z|) is finite for every w.
    pub fn has_exponential_moments(self, point: &[f64]) -> bool {
        match self {
            Self::Normal => true,
            Self::StudentT { .. } => false,
            Self::Ged { shape } => point[shape] > 1.0,
        }
    }

    /// E|z|^k, for an order below any Student t's degrees of freedom.
    pub(super) fn absolute_moment(self, point: &[f64], k: usize) -> f64 {
        let (k, ln_gamma) = (k as f64, libm::lgamma);
        let normal_part = || ln_gamma((k + 1.0) / 2.0) - 0.5 * libm::log(PI);
        let log = match self {
            Self::Normal => normal_part() + k / 2.0 * LN_2,
            Self::StudentT { nu } => {
                let nu = point[nu];
                normal_part() + k / 2.0 * libm::log(nu - 2.0) + ln_gamma((nu - k) / 2.0)
                    - ln_gamma(nu / 2.0)
            }
            Self::Ged { shape } => {
                let shape = point[shape];
                k * ged_log_scale(shape) + ln_gamma((k + 1.0) / shape) - ln_gamma(shape.recip())
            }
        };
        libm::exp(log)
    }

    /// E[(z - `threshold`)^k; z > `threshold`] for k = 0 to N - 1.
    pub(super) fn upper_moments<const N: usize>(self, point: &[f64], threshold: f64) -> [f64; N] {
        let mut moments: [f64; N] = std::array::from_fn(|k| self.absolute_moment(point, k) / 2.0);
        if threshold == 0.0 {
            return moments;
        }
        // Pascal's triangle moves the origin of the half-moments from 0 to the threshold.
        for first in 1..N {
            for k in (first..N).rev() {
                moments[k] -= threshold * moments[k - 1];
            }
        }
        let density = self.log_density(point);
        for (k, moment) in (0..).zip(&mut moments) {
            // The strip between the two origins shrinks like threshold^k.
            if threshold.abs().powi(k + 1) > 1e-16 {
                let strip = |z: f64| (z - threshold).powi(k) * libm::exp(density.of_shock(z, 1.0));
                *moment -= integrate(0.0, threshold, strip);
            }
        }
        moments
    }
}
