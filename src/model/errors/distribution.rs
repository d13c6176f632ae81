//! The errors that a model may have, and their moments.

use std::f64::consts::{LN_2, PI, TAU};
use std::sync::Arc;

use rand::{Rng, RngExt};
use rand_distr::Open01;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::empirical::Empirical;
use super::innovation::{AnyInnovation, Distribution, OwnErrors, OwnLanes};
use super::log_density::{LogDensity, ged_log_scale};
use super::skew::{Skew, Student};
use crate::model::declarations::Declarations;
use crate::model::parameter::Definition;
use crate::model::{Family, Role, Slot, SpecError};
use crate::numerics::{
    Lanes, MEAN_ABS_NORMAL, Pack, Packed, Real, WIDTH, apart, in_lanes, integrate, ln_gamma,
    over_half_line, variates,
};

/// Up to this share of zero returns, a Student-t fit keeps its volatility to within a few percent.
pub(in crate::model) const MANY_ZEROS: f64 = 0.15;

/// The distribution of z, which has unit variance.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Errors {
    /// The standard normal.
    #[default]
    Normal,
    /// Student's t with `nu` > 2 degrees of freedom.
    StudentT,
    /// The generalised error distribution: `shape` 2 is the normal and 1 the Laplace.
    Ged,
    /// Hansen's skewed t, with `nu` > 2 and a `skew` between -1 and 1 that is negative if falls are larger.
    SkewT,
}

/// What simulated days draw z from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Shocks {
    /// The model's errors.
    #[default]
    Model,
    /// The fit's standardised residuals: filtered historical simulation.
    Empirical,
}

/// The errors that a user asks for.
#[derive(Debug, Clone)]
pub(crate) enum ErrorSpec {
    Named(Errors),
    Own(Arc<dyn AnyInnovation>),
}

/// A model's errors, with the slots of their parameters.
#[derive(Debug, Clone)]
pub(crate) enum ErrorDistribution {
    Normal,
    StudentT {
        nu: Slot,
    },
    SkewT {
        nu: Slot,
        skew: Slot,
    },
    Ged {
        shape: Slot,
    },
    Own(OwnErrors),
    /// It has no density, and serves simulated days alone.
    Empirical(Arc<Empirical>),
}

/// The fewest degrees of freedom at which, with this share of zeros, a fit to otherwise t(6)
/// returns keeps about four fifths of their standard deviation. `None` if the zeros are few.
fn nu_floor(zero_share: f64) -> Option<f64> {
    (zero_share > MANY_ZEROS).then(|| (2.0 / (1.0 - zero_share).powi(2)).min(100.0))
}

/// The least shape at which a GED keeps as much of that standard deviation. `None` if the zeros are few.
fn shape_floor(zero_share: f64) -> Option<f64> {
    (zero_share > MANY_ZEROS).then_some(0.5 + 1.5 * zero_share)
}

fn declare_nu(declarations: &mut Declarations) -> Slot {
    let prior = Family::Gamma {
        shape: 2.0,
        scale: 10.0,
    };
    // Towards 2, a t keeps its scale only by a variance that grows without limit.
    let nu = Definition::above(2.0, prior, 8.0)
        .searched_from(2.1)
        .searched_up_to(1000.0);
    let nu = nu.with_floor(nu_floor(declarations.zero_share));
    declarations.declare("nu", nu.role(Role::DegreesOfFreedom))
}

#[inline(always)]
fn student<R: Real>(nu: R) -> Student<R> {
    let half = nu * 0.5;
    let excess = nu - 2.0;
    Student {
        constant: ln_gamma(half + 0.5) - ln_gamma(half) - (excess * PI).ln() * 0.5,
        power: half + 0.5,
        precision: excess.recip(),
    }
}

/// A skewed t's two parts.
#[inline(always)]
pub(super) fn skewed_student<R: Real>(nu: R, lambda: R) -> (Student<R>, Skew<R>) {
    apart!(nu, {
        let student = student(nu);
        (student, Skew::new(student, lambda))
    })
}

/// One draw of a Student t with unit variance.
fn sample_student(nu: f64, rng: &mut impl Rng) -> f64 {
    variates::normal(rng) * ((nu - 2.0) / variates::chi_squared(nu, rng)).sqrt()
}

impl ErrorDistribution {
    pub(in crate::model) fn declare(
        spec: &ErrorSpec,
        declarations: &mut Declarations,
    ) -> Result<Self, SpecError> {
        Ok(match spec {
            ErrorSpec::Named(Errors::Normal) => Self::Normal,
            ErrorSpec::Named(Errors::StudentT) => Self::StudentT {
                nu: declare_nu(declarations),
            },
            ErrorSpec::Named(Errors::SkewT) => Self::SkewT {
                nu: declare_nu(declarations),
                // Daily returns show a skew of 0.2 or less, of either sign.
                skew: declarations.declare("skew", Definition::signed_share(0.3).role(Role::Skew)),
            },
            ErrorSpec::Named(Errors::Ged) => {
                let prior = Family::LogNormal {
                    meanlog: 0.4,
                    sdlog: 0.5,
                };
                let shape = Definition::above(0.1, prior, 1.5)
                    .near(1.5, 0.3)
                    .searched_up_to(50.0);
                let shape = shape.with_floor(shape_floor(declarations.zero_share));
                Self::Ged {
                    shape: declarations.declare("shape", shape.role(Role::Shape)),
                }
            }
            ErrorSpec::Own(innovation) => Self::Own(OwnErrors::declare(innovation, declarations)?),
        })
    }

    /// Whether it is normal or Student t, which every kernel allows for.
    pub(in crate::model) fn is_plain(&self) -> bool {
        matches!(self, Self::Normal | Self::StudentT { .. })
    }

    /// Whether -z has the distribution of z.
    pub fn is_symmetric(&self) -> bool {
        match self {
            Self::Normal | Self::StudentT { .. } | Self::Ged { .. } => true,
            Self::SkewT { .. } | Self::Own(_) | Self::Empirical(_) => false,
        }
    }

    /// The tail parameter over the floor that this share of zeros gives it, if there is such a floor.
    pub fn ratio_to_floor(&self, point: &[f64], zero_share: f64) -> Option<f64> {
        match *self {
            Self::StudentT { nu } | Self::SkewT { nu, .. } => {
                Some(point[nu] / nu_floor(zero_share)?)
            }
            Self::Ged { shape } => Some(point[shape] / shape_floor(zero_share)?),
            Self::Normal | Self::Own(_) | Self::Empirical(_) => None,
        }
    }

    /// The density at a point, of the errors that have names.
    #[inline(always)]
    pub(in crate::model) fn log_density<R: Real>(&self, point: &[R]) -> Option<LogDensity<R>> {
        apart!(point[0], {
            Some(match *self {
                Self::Normal => LogDensity::Normal {
                    constant: point[Slot::ZERO] - 0.5 * libm::log(TAU),
                },
                Self::StudentT { nu } => LogDensity::StudentT(student(point[nu])),
                Self::SkewT { nu, skew } => {
                    let (student, skew) = skewed_student(point[nu], point[skew]);
                    LogDensity::SkewT(student, skew)
                }
                Self::Ged { shape } => {
                    let shape = point[shape];
                    let log_scale = ged_log_scale(shape);
                    let constant = shape.ln() - LN_2 - log_scale - ln_gamma(shape.recip());
                    LogDensity::Ged {
                        constant,
                        power: shape * 0.5,
                        precision: (log_scale * -2.0).exp(),
                    }
                }
                Self::Own(_) | Self::Empirical(_) => return None,
            })
        })
    }

    /// P(Z ≤ z) for each z.
    pub(in crate::model) fn cdfs(&self, point: &[f64], zs: &[f64]) -> Vec<f64> {
        let point = f64::write_all(point);
        if let Some(own) = self.in_each_lane(&point) {
            return zs.iter().map(|&z| own[0].cdf(z)).collect();
        }
        let mut cdfs = zs.to_vec();
        cdfs.resize(zs.len().next_multiple_of(WIDTH), 0.0);
        in_lanes!(|simd| {
            let density = self.log_density(&Lanes::load_all(simd, &point));
            let density = density.expect("only a user's own errors lack one");
            for pack in cdfs.as_chunks_mut().0 {
                *pack = density.cdf(simd, Lanes::load(simd, *pack)).pack();
            }
        });
        cdfs.truncate(zs.len());
        cdfs
    }

    /// Replaces each z by its log density. `known` is the [density](Self::log_density) at the point.
    #[inline(always)]
    pub(in crate::model) fn log_densities<R: Packed>(
        &self,
        point: &[R],
        known: Option<LogDensity<R>>,
        zs: &mut [R],
    ) {
        if let Self::Own(own) = self {
            own.log_densities(point, zs);
        } else if let Some(density) = known {
            let constant = density.constant();
            for z in zs {
                if let LogDensity::SkewT(_, skew) = density {
                    *z = skew.unskewed(*z, z.constant(1.0));
                }
                *z = constant - density.penalty(z.square());
            }
        }
    }

    /// E|z| of the errors that have names.
    #[inline(always)]
    pub fn mean_size<R: Real>(&self, point: &[R]) -> Option<R> {
        apart!(point[0], {
            Some(match *self {
                Self::Normal => point[0].constant(MEAN_ABS_NORMAL),
                Self::StudentT { nu } => {
                    let half = point[nu] * 0.5;
                    (ln_gamma(half - 0.5) - ln_gamma(half)).exp()
                        * ((point[nu] - 2.0) * PI.recip()).sqrt()
                }
                // With a mean of 0, each side of it holds half of E|z|.
                Self::SkewT { nu, skew } => {
                    let (student, skew) = skewed_student(point[nu], point[skew]);
                    skew.excesses(student, point[Slot::ZERO]).0[0] * 2.0
                }
                Self::Ged { shape } => {
                    let inverse = point[shape].recip();
                    (ged_log_scale(point[shape]) + ln_gamma(inverse * 2.0) - ln_gamma(inverse))
                        .exp()
                }
                Self::Own(_) | Self::Empirical(_) => return None,
            })
        })
    }

    /// Whether E exp(w z) is finite, as a price needs of a log return.
    pub fn has_exponential_moments(&self, point: &[f64]) -> bool {
        match self {
            Self::Normal => true,
            Self::StudentT { .. } | Self::SkewT { .. } => false,
            Self::Ged { shape } => point[*shape] > 1.0,
            Self::Own(own) => own.has_exponential_moments(point),
            Self::Empirical(_) => true,
        }
    }

    /// Whether E exp(w z²) is finite for a small w.
    pub fn has_thin_tails(&self, point: &[f64]) -> bool {
        match self {
            Self::Normal | Self::Empirical(_) => true,
            Self::StudentT { .. } | Self::SkewT { .. } | Self::Own(_) => false,
            Self::Ged { shape } => point[*shape] >= 2.0,
        }
    }

    /// The distribution at each lane's point, for errors that are drawn by their quantiles.
    pub(in crate::model) fn in_each_lane(&self, group: &[Pack]) -> Option<OwnLanes<'_>> {
        match self {
            Self::Own(own) => Some(own.in_each_lane(group)),
            Self::Empirical(residuals) => Some(std::array::from_fn(|_| {
                Box::new(&**residuals) as Box<dyn Distribution>
            })),
            _ => None,
        }
    }

    /// E g(z - `centre`), for a g that is smooth but for a kink at 0.
    pub fn expectation(&self, point: &[f64], centre: f64, g: impl Fn(f64) -> f64) -> f64 {
        match (self, self.log_density(point)) {
            (Self::Own(own), _) => own.expectation(point, centre, g),
            (Self::Empirical(residuals), _) => residuals.expectation(centre, g),
            (_, None) => unreachable!("built-in errors have a density"),
            (_, Some(density)) => {
                let term = |x: f64| g(x) * libm::exp(density.of_shock(x + centre, 1.0));
                over_half_line(|x| term(x) + term(-x))
            }
        }
    }

    /// One draw of z.
    pub fn sample(&self, point: &[f64], rng: &mut impl Rng) -> f64 {
        match *self {
            Self::Normal => variates::normal(rng),
            Self::StudentT { nu } => sample_student(point[nu], rng),
            Self::SkewT { nu, skew } => {
                let (_, skew) = skewed_student(point[nu], point[skew]);
                let size = sample_student(point[nu], rng).abs();
                let is_right = rng.random::<f64>() < (1.0 + skew.lambda) / 2.0;
                skew.skewed(if is_right { size } else { -size })
            }
            Self::Ged { shape } => {
                let power = point[shape].recip();
                let size = libm::pow(variates::gamma(power, rng), power);
                let sign = if rng.random() { 1.0 } else { -1.0 };
                sign * size * libm::exp(ged_log_scale(point[shape]))
            }
            Self::Own(ref own) => own.at(point).quantile(rng.sample(Open01)),
            Self::Empirical(ref residuals) => (&**residuals).quantile(rng.sample(Open01)),
        }
    }

    /// E[x²; x < 0] - E[x²; x > 0], for x = z - `shift`.
    pub fn excess_of_negative_squares(&self, point: &[f64], shift: f64) -> f64 {
        match self {
            Self::Own(_) | Self::Empirical(_) => -self.expectation(point, shift, |x| x * x.abs()),
            &Self::SkewT { nu, skew } => {
                let (student, skew) = skewed_student(point[nu], point[skew]);
                let ([_, beyond], side) = skew.excesses(student, shift);
                let rest = 1.0 + shift.powi(2) - beyond;
                side.if_negative(beyond - rest, rest - beyond)
            }
            _ if shift == 0.0 => 0.0,
            _ => {
                let [_, _, positive] = self.upper_moments(point, shift).unwrap_or_default();
                1.0 + shift.powi(2) - 2.0 * positive
            }
        }
    }

    /// E|z|^k of a symmetric distribution, for an order below any degrees of freedom.
    fn absolute_moment(&self, point: &[f64], k: usize) -> Option<f64> {
        let k = k as f64;
        let ln_gamma = libm::lgamma;
        let normal_part = || ln_gamma((k + 1.0) / 2.0) - 0.5 * libm::log(PI);
        let log = match *self {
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
            Self::SkewT { .. } | Self::Own(_) | Self::Empirical(_) => return None,
        };
        Some(libm::exp(log))
    }

    /// E[(z - `threshold`)^k; z > `threshold`] for k = 0 to N - 1, of a symmetric distribution.
    pub fn upper_moments<const N: usize>(&self, point: &[f64], threshold: f64) -> Option<[f64; N]> {
        let mut moments = [0.0; N];
        for (k, moment) in moments.iter_mut().enumerate() {
            *moment = self.absolute_moment(point, k)? / 2.0;
        }
        if threshold == 0.0 {
            return Some(moments);
        }
        // Pascal's triangle moves the origin of the half-moments from 0 to the threshold.
        for first in 1..N {
            for k in (first..N).rev() {
                moments[k] -= threshold * moments[k - 1];
            }
        }
        let density = self.log_density(point)?;
        for (k, moment) in (0..).zip(&mut moments) {
            // The strip between the two origins shrinks like threshold^k.
            if threshold.abs().powi(k + 1) > 1e-16 {
                let strip = |z: f64| (z - threshold).powi(k) * libm::exp(density.of_shock(z, 1.0));
                *moment -= integrate(0.0, threshold, strip);
            }
        }
        Some(moments)
    }
}
