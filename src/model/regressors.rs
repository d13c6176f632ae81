//! Outside series x in a model: b x is added to the mean, or xi x to the variance's intercept.
//!
//! Beyond the data, x returns to its sample mean at the pace of its first autocorrelation. So a
//! persistent series stays near its last value, and a dummy or a return is forgotten at once.

use serde::{Deserialize, Serialize};

use super::declarations::Declarations;
use super::parameter::Definition;
use super::{Family, Role, Slot};
use crate::numerics::Real;
use crate::stats::{Correlogram, mean_and_sd};

/// The equation that a regressor enters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Enters {
    /// The mean, with the coefficients `b`, `b2` and so on.
    Mean,
    /// The variance, or an EGARCH's logarithm of it, with the coefficients `xi`, `xi2` and so on.
    Variance,
}

/// One of a model's regressors.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RegressorSpec {
    /// Its place among the data's columns.
    pub column: usize,
    pub enters: Enters,
    /// The periods from its value to the return that it enters.
    pub lag: usize,
    pub moments: RegressorMoments,
}

/// What the default priors and the future take from a regressor's sample. A stored fit holds these
/// fields by their names.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct RegressorMoments {
    pub mean: f64,
    pub sd: f64,
    /// The first autocorrelation, or 0 if that is negative.
    pub persistence: f64,
}

impl RegressorMoments {
    pub fn of(values: &[f64]) -> Self {
        let (mean, sd) = mean_and_sd(values);
        let first = Correlogram::new(values, 1).autocorrelations.pop();
        Self {
            mean,
            sd,
            persistence: first.unwrap_or(0.0).max(0.0),
        }
    }

    /// The value that is taken to follow `x`.
    #[inline(always)]
    pub fn next<R: Real>(&self, x: R) -> R {
        (x - self.mean) * self.persistence + self.mean
    }
}

/// The regressors' terms: each one's place in a row of them, and the slot of its coefficient.
#[derive(Debug, Clone, Default)]
pub(super) struct Regressors {
    pub moments: Vec<RegressorMoments>,
    pub in_mean: Vec<(usize, Slot)>,
    pub in_variance: Vec<(usize, Slot)>,
}

impl Regressors {
    /// Declares the coefficients, after the intercepts. Each default prior lets its regressor explain
    /// a large part of the mean or the variance, in whatever units it comes.
    pub fn declare(
        specs: &[RegressorSpec],
        is_logarithmic: bool,
        declarations: &mut Declarations,
    ) -> Self {
        let s = declarations.sd;
        let mut regressors = Self {
            moments: specs.iter().map(|spec| spec.moments).collect(),
            ..Self::default()
        };
        for (place, spec) in specs.iter().enumerate() {
            let RegressorMoments { mean, sd, .. } = spec.moments;
            let size = libm::hypot(mean, sd);
            let (terms, stem, definition) = match spec.enters {
                Enters::Mean => {
                    declarations.widen(Role::MeanIntercept, s / sd * mean);
                    let b = Definition::real(s / sd).near(0.0, 0.25 * s / size);
                    (&mut regressors.in_mean, "b", b.role(Role::MeanRegressor))
                }
                Enters::Variance if is_logarithmic => {
                    declarations.widen(Role::Intercept, 0.25 / sd * mean);
                    let xi = Definition::real(0.25 / sd).near(0.0, 0.02 / size);
                    (
                        &mut regressors.in_variance,
                        "xi",
                        xi.role(Role::VarianceRegressor),
                    )
                }
                Enters::Variance => {
                    let unit = s * s / mean;
                    let prior = Family::Exponential { rate: 4.0 / unit };
                    let xi = Definition::non_negative(prior, 0.02 * unit);
                    (
                        &mut regressors.in_variance,
                        "xi",
                        xi.role(Role::VarianceRegressor),
                    )
                }
            };
            terms.push((
                place,
                declarations.declare_lag(stem, terms.len() + 1, definition),
            ));
        }
        regressors
    }

    pub fn is_empty(&self) -> bool {
        self.moments.is_empty()
    }

    /// What these `terms` add with each regressor at its sample mean.
    pub fn at_means(&self, terms: &[(usize, Slot)], point: &[f64], base: f64) -> f64 {
        let term = |&(place, slot): &(usize, Slot)| point[slot] * self.moments[place].mean;
        terms.iter().map(term).fold(base, |sum, term| sum + term)
    }

    /// Moves a row of regressors on by a day beyond the data.
    #[inline(always)]
    pub fn advance<R: Real>(&self, row: &mut [R]) {
        for (x, moments) in row.iter_mut().zip(&self.moments) {
            *x = moments.next(*x);
        }
    }
}

/// `base` plus these `terms` at a `row` of regressors.
#[inline(always)]
pub(super) fn add_terms<R: Real>(
    terms: &[(usize, Slot)],
    point: &[R],
    row: &[R],
    mut base: R,
) -> R {
    for &(place, slot) in terms {
        base = point[slot].mul_add(row[place], base);
    }
    base
}
