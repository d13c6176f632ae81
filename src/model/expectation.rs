//! The long-run moments of the shock under each measure, and the mean news that it brings.

use serde::Serialize;

use crate::model::{Equations, ErrorDistribution, Measure, ShockTerms};

/// How a formula for the unconditional variance stands to the true value.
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
pub(in crate::model) struct Expectation {
    pub constant: f64,
    pub slope: f64,
    pub accuracy: Accuracy,
}

impl Expectation {
    /// A mean that grows more slowly than E[h], and has no formula.
    pub const UNKNOWN: Self = Self {
        constant: 0.0,
        slope: 0.0,
        accuracy: Accuracy::Simulated,
    };

    pub fn exact(constant: f64, slope: f64) -> Self {
        Self {
            constant,
            slope,
            accuracy: Accuracy::Exact,
        }
    }

    pub fn times(self, factor: f64) -> Self {
        if factor == 0.0 {
            return Self::exact(0.0, 0.0);
        }
        Self {
            constant: factor * self.constant,
            slope: factor * self.slope,
            ..self
        }
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            constant: self.constant + other.constant,
            slope: self.slope + other.slope,
            accuracy: self.accuracy.max(other.accuracy),
        }
    }

    pub fn approximate_if(self, condition: bool) -> Self {
        if condition {
            self.at_best(Accuracy::Approximate)
        } else {
            self
        }
    }

    pub fn at_best(self, accuracy: Accuracy) -> Self {
        Self {
            accuracy: self.accuracy.max(accuracy),
            ..self
        }
    }
}

/// The long-run distribution of u at one point.
pub(in crate::model) struct ShockMoments<'a> {
    pub terms: ShockTerms,
    errors: &'a ErrorDistribution,
    point: &'a [f64],
}

impl<'a> ShockMoments<'a> {
    pub fn new(equations: &'a Equations, point: &'a [f64], measure: Measure) -> Self {
        Self {
            terms: ShockTerms::new(equations, point, measure),
            errors: &equations.shocks,
            point,
        }
    }

    /// Whether what the ARMA terms carry over dies away, as it does unless the MA part cannot be inverted.
    pub fn is_stable(&self) -> bool {
        self.terms.arma_inflation.is_finite()
    }

    /// Whether u / √h is more than a z with a constant shift.
    pub fn is_displaced(&self) -> bool {
        self.terms.is_rough
            || self.terms.offset != 0.0
            || self.terms.arma_inflation != 0.0
            || self.terms.variance_premium != 0.0
    }

    /// E(u + `shift` + `tilt` √h)². A cross term in E√h is left out.
    pub fn square(&self, shift: f64, tilt: f64) -> Expectation {
        let shift = shift + self.terms.offset;
        let tilt = tilt - self.terms.premium;
        let has_cross_term = tilt != 0.0 && (shift != 0.0 || self.terms.arma_inflation != 0.0);
        Expectation::exact(shift * shift, 1.0 + self.terms.arma_inflation + tilt * tilt)
            .approximate_if(
                self.terms.is_rough || self.terms.variance_premium != 0.0 || has_cross_term,
            )
    }

    /// E(u / √h + `shift` + `tilt` √h)². A cross term in E√h is left out.
    pub fn standardised_square(&self, shift: f64, tilt: f64) -> Expectation {
        let shift = shift - self.terms.premium;
        let tilt = tilt - self.terms.variance_premium;
        let has_cross_term =
            self.terms.offset != 0.0 || self.terms.arma_inflation != 0.0 || shift * tilt != 0.0;
        Expectation::exact(1.0 + self.terms.arma_inflation + shift * shift, tilt * tilt)
            .approximate_if(self.terms.is_rough || has_cross_term)
    }

    /// E[x²; x < 0] - E[x²; x > 0], for x = z - `premium`.
    pub fn excess_of_negative_squares(&self) -> f64 {
        self.errors
            .excess_of_negative_squares(self.point, self.terms.premium)
    }

    /// E f(u / √h) as h grows, for an f that is smooth but for a kink at 0. What the ARMA terms
    /// carry over is taken to widen z.
    pub fn mean_of(&self, f: impl Fn(f64) -> f64) -> f64 {
        let width = (1.0 + self.terms.arma_inflation).sqrt();
        let centre = self.terms.premium / width;
        self.errors
            .expectation(self.point, centre, |x| f(width * x))
    }

    /// Whether z is a standard normal.
    pub fn is_normal(&self) -> bool {
        matches!(self.errors, ErrorDistribution::Normal)
    }

    /// Whether -z has the distribution of z.
    pub fn is_symmetric(&self) -> bool {
        self.errors.is_symmetric()
    }
}
