//! The densities of the built-in errors, in the form that the kernels use.

use crate::numerics::{
    Lanes, Real, Simd, gamma_tails, ln_gamma, normal_cdf_and_density, student_integral,
};

/// A built-in distribution at one point: ln f(z) = `constant` - a penalty in z².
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
            Self::StudentT {
                power, precision, ..
            } => power * (precision * z2 + 1.0).ln(),
            // The tiny term keeps the derivatives at z = 0 finite.
            Self::Ged {
                power, precision, ..
            } => (power * (precision * z2 + 1e-100).ln()).exp(),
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
    pub fn terms(self) -> [f64; 3] {
        match self {
            Self::Normal { constant } => [constant, 0.0, 0.0],
            Self::StudentT {
                constant,
                power,
                precision,
            }
            | Self::Ged {
                constant,
                power,
                precision,
            } => [constant, power, precision],
        }
    }
}

impl<S: Simd> LogDensity<Lanes<S>> {
    /// P(Z ≤ `z`).
    #[inline(always)]
    pub fn cdf(self, simd: S, z: Lanes<S>) -> Lanes<S> {
        let tail = match self {
            Self::Normal { .. } => return normal_cdf_and_density(z).0,
            // With z = sinh(w) / √precision.
            Self::StudentT {
                constant,
                power,
                precision,
            } => {
                let nu = power * 2.0 - 1.0;
                let root = precision.sqrt();
                (-(constant.exp() / root * student_integral(nu, z.abs() * root)) + 0.5)
                    .positive_part()
            }
            Self::Ged { power, .. } => {
                let powers = power.pack();
                let mut tails = self.penalty(z.square()).pack();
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
pub(in crate::model) fn ged_log_scale<R: Real>(shape: R) -> R {
    let inverse = shape.recip();
    (ln_gamma(inverse) - ln_gamma(inverse * 3.0)) * 0.5
}
