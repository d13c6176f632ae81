//! The densities of the built-in errors, in the form that the kernels use.

use super::skew::{Skew, Student};
use crate::numerics::{
    Lanes, MEAN_ABS_NORMAL, Real, Simd, gamma_tails, ln_gamma, normal_cdf_and_density,
};

/// A built-in distribution at one point: ln f(z) = `constant` - a penalty in z.
#[derive(Clone, Copy)]
pub(crate) enum LogDensity<R> {
    /// The penalty is z² / 2.
    Normal { constant: R },
    /// The penalty is `power` ln(1 + `precision` z²).
    StudentT(Student<R>),
    /// The same, at the value that z has without its skew.
    SkewT(Student<R>, Skew<R>),
    /// The penalty is (`precision` z²)^`power`.
    Ged { constant: R, power: R, precision: R },
}

impl<R: Real> LogDensity<R> {
    #[inline(always)]
    pub fn constant(self) -> R {
        match self {
            Self::Normal { constant } | Self::Ged { constant, .. } => constant,
            Self::StudentT(student) => student.constant,
            Self::SkewT(student, skew) => student.constant + skew.sd.ln(),
        }
    }

    /// The penalty at z², once any skew has been taken out of z.
    #[inline(always)]
    pub fn penalty(self, z2: R) -> R {
        match self {
            Self::Normal { .. } => z2 * 0.5,
            Self::StudentT(student) | Self::SkewT(student, _) => {
                student.power * (student.precision * z2 + 1.0).ln()
            }
            // The tiny term keeps the derivatives at z = 0 finite.
            Self::Ged {
                power, precision, ..
            } => (power * (precision * z2 + 1e-100).ln()).exp(),
        }
    }

    /// A rising function of z that is a standard normal or very nearly so: the signed root of its
    /// penalty. For a Student t, that is Wallace's (1959) transformation.
    #[inline(always)]
    pub fn normal_score(self, z: R) -> R {
        let (x, scale) = match self {
            Self::Normal { .. } => return z,
            Self::StudentT(student) => (z, student.power.recip() * -1.5 + 2.0),
            Self::SkewT(student, skew) => (
                skew.unskewed(z, z.constant(1.0)),
                student.power.recip() * -1.5 + 2.0,
            ),
            Self::Ged { power, .. } => (z, power * 2.0),
        };
        // The tiny term keeps the derivatives at z = 0 finite.
        let size = (self.penalty(x.square()) * scale + 1e-20).sqrt();
        let score = x.if_negative(-size, size);
        let Self::SkewT(_, skew) = self else {
            return score;
        };
        // The two sides are stretched as the errors' own are, and the whole is standardised.
        let mean = skew.lambda * (2.0 * MEAN_ABS_NORMAL);
        let variance = skew.lambda.square() * 3.0 - mean.square() + 1.0;
        (score * skew.stretch(x) - mean) / variance.sqrt()
    }

    /// The log density of a shock `u` with variance `h`.
    #[inline(always)]
    pub fn of_shock(self, u: R, h: R) -> R {
        // A skewed t's constant has ln b, which shares the logarithm of the variance.
        let (constant, scale, u) = match self {
            Self::SkewT(student, skew) => (
                student.constant,
                h / skew.sd.square(),
                skew.unskewed(u, h.sqrt()),
            ),
            Self::Normal { constant } | Self::Ged { constant, .. } => (constant, h, u),
            Self::StudentT(student) => (student.constant, h, u),
        };
        constant - scale.ln() * 0.5 - self.penalty(u.square() / h)
    }
}

impl LogDensity<f64> {
    /// Its constant, power and precision, with 0 for those that it lacks; and then any skew's numbers.
    pub fn terms(self) -> Vec<f64> {
        match self {
            Self::Normal { constant } => vec![constant, 0.0, 0.0],
            Self::StudentT(Student {
                constant,
                power,
                precision,
            })
            | Self::Ged {
                constant,
                power,
                precision,
            } => vec![constant, power, precision],
            Self::SkewT(student, Skew { lambda, mean, sd }) => {
                [Self::StudentT(student).terms(), vec![lambda, mean, sd]].concat()
            }
        }
    }
}

impl<S: Simd> LogDensity<Lanes<S>> {
    /// P(Z ≤ `z`).
    #[inline(always)]
    pub fn cdf(self, simd: S, z: Lanes<S>) -> Lanes<S> {
        let tail = match self {
            Self::Normal { .. } => return normal_cdf_and_density(z).0,
            Self::SkewT(student, skew) => return skew.cdf(student, z),
            Self::StudentT(student) => student.tail(z.abs()),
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
