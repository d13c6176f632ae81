//! Outside series x in a model: b x is added to the mean, or xi x to the variance's intercept.
//!
//! Beyond the data, x takes any values that the user gives. Without them it returns to its sample mean
//! at the pace of its first autocorrelation: so a persistent series stays near its last value, and a
//! dummy or a return is forgotten at once.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::declarations::Declarations;
use super::parameter::Definition;
use super::{Family, ModelSpec, Role, Slot, VarianceKind};
use crate::numerics::Real;
use crate::stats::{Correlogram, mean_and_sd};

/// The equation that a regressor enters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Enters {
    /// The mean, with the coefficients `b`, `b2` and so on.
    Mean,
    /// The variance, or the function of it that the model moves, with the coefficients `xi`, `xi2` and so on.
    Variance,
}

/// One of a model's regressors.
#[derive(Debug, Clone)]
pub(crate) struct RegressorSpec {
    /// Its place among the data's columns.
    pub column: usize,
    pub enters: Enters,
    /// The periods from its value to the return that it enters.
    pub lag: usize,
    /// Its values at the closes after the last, as far as the user gives them.
    pub future: Vec<f64>,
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

/// The values of a regressor that enter the second day beyond the data, and those after it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Outlook {
    pub values: Vec<f64>,
    /// Whether the last then holds, as one that the user gave does.
    pub holds: bool,
}

/// The regressors' terms: each one's place in a row of them, and the slot of its coefficient.
#[derive(Debug, Clone, Default)]
pub(super) struct Regressors {
    pub moments: Vec<RegressorMoments>,
    pub in_mean: Vec<(usize, Slot)>,
    pub in_variance: Vec<(usize, Slot)>,
    /// Whether the variance takes each less its mean, which leaves the model's own level as it is.
    is_centred: bool,
    /// One for each regressor, or none.
    pub outlooks: Vec<Outlook>,
}

impl Regressors {
    /// Declares the coefficients, after the intercepts. Each default prior lets its regressor explain
    /// a large part of the mean or the variance, in whatever units it comes.
    pub fn declare(model: &ModelSpec, declarations: &mut Declarations) -> Self {
        let s = declarations.sd;
        let is_logarithmic = model.is(VarianceKind::is_logarithmic);
        let mut regressors = Self {
            moments: model.regressors.iter().map(|spec| spec.moments).collect(),
            is_centred: model.is(|kind| matches!(kind, VarianceKind::Sv | VarianceKind::Realized)),
            ..Self::default()
        };
        let places = model.regressors.iter().enumerate();
        for (place, spec) in places.filter(|&(place, _)| model.measure() != Some(place)) {
            let RegressorMoments { mean, sd, .. } = spec.moments;
            let size = libm::hypot(mean, sd);
            let (terms, stem, definition) = match spec.enters {
                Enters::Mean => {
                    declarations.widen(Role::MeanIntercept, s / sd * mean);
                    let b = Definition::real(s / sd).near(0.0, 0.25 * s / size);
                    (&mut regressors.in_mean, "b", b.role(Role::MeanRegressor))
                }
                Enters::Variance if is_logarithmic => {
                    if !regressors.is_centred {
                        declarations.widen(Role::Intercept, 0.25 / sd * mean);
                    }
                    let xi = Definition::real(0.25 / sd).near(0.0, 0.02 / size);
                    (
                        &mut regressors.in_variance,
                        "xi",
                        xi.role(Role::VarianceRegressor),
                    )
                }
                Enters::Variance => {
                    let unit = declarations.level / mean;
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

    /// What a `row` of regressors adds to the level of the variance.
    #[inline(always)]
    pub fn variance_term<R: Real>(&self, point: &[R], row: &[R]) -> R {
        let mut term = point[Slot::ZERO];
        for &(place, slot) in &self.in_variance {
            let centre = f64::from(self.is_centred) * self.moments[place].mean;
            term = point[slot].mul_add(row[place] - centre, term);
        }
        term
    }

    /// The same at their sample means.
    pub fn mean_variance_term(&self, point: &[f64]) -> f64 {
        match self.is_centred {
            true => 0.0,
            false => self.at_means(&self.in_variance, point, 0.0),
        }
    }

    /// Moves a row of regressors on by a day, from the one that is so many days `ahead` of the first beyond the data.
    #[inline(always)]
    pub fn advance<R: Real>(&self, row: &mut [R], ahead: usize) {
        for (place, (x, moments)) in row.iter_mut().zip(&self.moments).enumerate() {
            *x = match self.outlooks.get(place) {
                Some(outlook) if ahead < outlook.values.len() => x.constant(outlook.values[ahead]),
                Some(outlook) if outlook.holds => *x,
                _ => moments.next(*x),
            };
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
