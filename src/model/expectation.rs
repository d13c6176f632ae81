//! The long-run distribution of the shock under each measure, and the mean news that it brings.

use serde::Serialize;

use super::{InMean, Law, Model, Slot};

/// The physical measure P or the pricing measure Q.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    P,
    Q,
}

/// How a formula for the marginal variance stands to the true value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Accuracy {
    /// It is the true value.
    Exact,
    /// It is never below the true value.
    UpperBound,
    /// It is near the true value.
    Approximate,
    /// There is no formula, and the figures are by simulation.
    Simulated,
}

/// A mean that is `constant + slope E[h]`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Expectation {
    pub constant: f64,
    pub slope: f64,
    pub accuracy: Accuracy,
}

impl Expectation {
    /// A mean that grows more slowly than E[h], and has no formula.
    pub const UNKNOWN: Self = Self { constant: 0.0, slope: 0.0, accuracy: Accuracy::Simulated };

    pub fn exact(constant: f64, slope: f64) -> Self {
        Self { constant, slope, accuracy: Accuracy::Exact }
    }

    pub fn times(self, factor: f64) -> Self {
        if factor == 0.0 {
            return Self::exact(0.0, 0.0);
        }
        Self { constant: factor * self.constant, slope: factor * self.slope, ..self }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            constant: self.constant + other.constant,
            slope: self.slope + other.slope,
            accuracy: self.accuracy.max(other.accuracy),
        }
    }

    pub fn approximate_if(self, condition: bool) -> Self {
        if condition { self.at_best(Accuracy::Approximate) } else { self }
    }

    pub fn at_best(self, accuracy: Accuracy) -> Self {
        Self { accuracy: self.accuracy.max(accuracy), ..self }
    }
}

/// u = `offset` + √h (z - `premium`) - `variance_premium` h + an ARMA inflation of earlier shocks.
///
/// Under P, u is √h z. Under Q the return has a risk-free mean and u is still taken from the
/// physical one, which gives the other terms (Lubrano's eq. 31). As a convention, the -h/200 of
/// log returns is left out where the physical mean does not cancel it.
pub(crate) struct ShockLaw<'a> {
    offset: f64,
    /// The ARMA inflation's variance, as a share of E[h].
    arma_inflation: f64,
    pub(super) premium: f64,
    variance_premium: f64,
    /// Whether these terms themselves only approximate the shock.
    is_rough: bool,
    law: Law,
    point: &'a [f64],
}

impl<'a> ShockLaw<'a> {
    pub(super) fn new(model: &Model, point: &'a [f64], measure: Measure) -> Self {
        let (mean, law) = (&model.mean, model.law);
        let physical = Self {
            offset: 0.0,
            arma_inflation: 0.0,
            premium: 0.0,
            variance_premium: 0.0,
            is_rough: false,
            law,
            point,
        };
        if measure == Measure::P {
            return physical;
        }
        // theta(L) u = rho(L) (r + √h z) - mu - lambda f(h).
        let (ar_sum, ma_sum, arma_inflation) = if mean.later_ar.is_empty() && mean.ma.is_empty() {
            (1.0 - point[mean.rho], 1.0, point[mean.rho].powi(2))
        } else {
            let (ar, ma) = mean.polynomials(point);
            (ar.iter().sum(), ma.iter().sum(), arma_inflation(&ar, &ma))
        };
        // The premium on ln h is taken at the sample's variance, and so joins the offset.
        let (term, lambda) = mean.premium.unwrap_or((InMean::Sd, Slot::ZERO));
        let lambda_on = |wanted| if term == wanted { point[lambda] / ma_sum } else { 0.0 };
        let excess =
            if mean.is_excess_return { 0.0 } else { ar_sum * model.rate() - point[mean.mu] };
        let offset =
            excess / ma_sum - lambda_on(InMean::LogVariance) * 2.0 * libm::log(model.context.sd());
        let (premium, variance_premium) = (lambda_on(InMean::Sd), lambda_on(InMean::Variance));
        // An MA part spreads a premium over days of other variances, and the calendar rescales
        // each term that is not a multiple of √h.
        let has_lagged_premium = point[lambda] != 0.0 && !mean.ma.is_empty();
        let is_rescaled = model.variance.calendar.is_some()
            && (offset != 0.0 || arma_inflation != 0.0 || variance_premium != 0.0);
        let is_rough = lambda_on(InMean::LogVariance) != 0.0 || has_lagged_premium || is_rescaled;
        Self { offset, arma_inflation, premium, variance_premium, is_rough, ..physical }
    }

    /// Whether the ARMA inflation dies away, as it does unless the MA part cannot be inverted.
    pub(super) fn is_stable(&self) -> bool {
        self.arma_inflation.is_finite()
    }

    /// Whether u / √h is more than a z with a constant shift.
    pub fn is_displaced(&self) -> bool {
        self.is_rough
            || self.offset != 0.0
            || self.arma_inflation != 0.0
            || self.variance_premium != 0.0
    }

    /// E(u + `shift` + `tilt` √h)². A cross term in E√h is left out.
    pub fn square(&self, shift: f64, tilt: f64) -> Expectation {
        let (shift, tilt) = (shift + self.offset, tilt - self.premium);
        let has_cross_term = tilt != 0.0 && (shift != 0.0 || self.arma_inflation != 0.0);
        Expectation::exact(shift * shift, 1.0 + self.arma_inflation + tilt * tilt)
            .approximate_if(self.is_rough || self.variance_premium != 0.0 || has_cross_term)
    }

    /// E(u / √h + `shift` + `tilt` √h)². A cross term in E√h is left out.
    pub fn standardised_square(&self, shift: f64, tilt: f64) -> Expectation {
        let (shift, tilt) = (shift - self.premium, tilt - self.variance_premium);
        let has_cross_term =
            self.offset != 0.0 || self.arma_inflation != 0.0 || shift * tilt != 0.0;
        Expectation::exact(1.0 + self.arma_inflation + shift * shift, tilt * tilt)
            .approximate_if(self.is_rough || has_cross_term)
    }

    /// E[x²; x < 0] - E[x²; x > 0], for x = z - `premium`.
    pub fn excess_of_negative_squares(&self) -> f64 {
        if self.premium == 0.0 {
            return 0.0;
        }
        let [_, _, positive] = self.law.upper_moments(self.point, self.premium);
        1.0 + self.premium.powi(2) - 2.0 * positive
    }
}

/// The sum of the squared coefficients of ar(L) / ma(L) after the first; infinite if they
/// do not die away.
fn arma_inflation(ar: &[f64], ma: &[f64]) -> f64 {
    const MAX_TERMS: usize = 10_000;
    const NEGLIGIBLE_WEIGHT: f64 = 1e-7;
    const EXPLODED: f64 = 1e12;
    let (mut weights, mut sum) = (vec![1.0], 0.0);
    for k in 1..MAX_TERMS {
        let carried: f64 = ma[1..].iter().zip(weights.iter().rev()).map(|(a, b)| a * b).sum();
        let weight = ar.get(k).unwrap_or(&0.0) - carried;
        sum += weight * weight;
        weights.push(weight);
        if k >= ar.len() && weights[k - ma.len()..].iter().all(|w| w.abs() < NEGLIGIBLE_WEIGHT) {
            return sum;
        }
        if sum > EXPLODED {
            break;
        }
    }
    f64::INFINITY
}
