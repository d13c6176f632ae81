//! The scale on which a sampler moves one parameter.
//!
//! A parameter is the square of its coordinate's distance from a bound. A posterior that piles up
//! against the bound then has a short tail there, at any scale. A logarithm would instead stretch
//! it into a long thin one, in which an independence chain sticks.

use crate::model::{Family, Interval, ModelParameter, PriorDensity, Slot, Subject};
use crate::numerics::Real;

#[derive(Debug, Clone)]
pub(super) struct Coordinate<'a> {
    pub slot: Slot,
    pub prior: &'a PriorDensity,
    /// The range of what it stands for: that of the prior, unless it is [repurposed](Self::repurposed).
    support: Interval,
    /// Where the search starts, and how far it looks, in the parameter's own units.
    pub guess: f64,
    spread: f64,
}

impl<'a> Coordinate<'a> {
    /// Starts from the model's guess, or from the nearest value that the prior makes plausible.
    pub fn new((parameter, prior): (&ModelParameter, &'a PriorDensity)) -> Self {
        let support = prior.support();
        let is_spiked = is_spiked(prior.family());
        let (typical, spread) = match prior.subject() {
            Some(Subject::AtVariance(_)) if support.lower < 0.0 => (0.0, parameter.spread),
            Some(Subject::AtVariance(_)) if !is_spiked => {
                (prior.quantile(0.5), prior.quantile(0.5))
            }
            _ => (parameter.guess, parameter.spread),
        };
        let is_inside = support.lower < typical && typical < support.upper;
        let likely = match is_inside && is_spiked {
            true => support,
            false => Interval::new(prior.quantile(0.01), prior.quantile(0.99)),
        };
        let is_flat = matches!(prior.family(), Family::Uniform { .. });
        let guess = match is_inside && (is_flat || likely.contains(typical)) {
            true => typical,
            false => typical.clamp(prior.quantile(0.1), prior.quantile(0.9)),
        };
        let spread = spread.max((guess - typical).abs() / 4.0);
        Self {
            slot: parameter.slot,
            prior,
            support,
            guess,
            spread: spread.min((likely.upper - likely.lower) / 4.0),
        }
    }

    /// The same, but standing for a sum of parameters or a share of one.
    pub fn repurposed(&self, support: Interval, guess: f64, spread: f64) -> Self {
        Self {
            support,
            guess,
            spread,
            ..*self
        }
    }

    /// The parameter's value at `x`, and its derivative. Beyond the support both are NaN.
    #[inline(always)]
    pub fn value<R: Real>(&self, x: R) -> (R, R) {
        let Interval { lower, upper } = self.support;
        let near = x.if_positive(x, x.constant(f64::NAN));
        match (lower.is_finite(), upper.is_finite()) {
            (false, false) => (x * self.spread + self.guess, x.constant(self.spread)),
            (true, false) => (near.square() + lower, near * 2.0),
            (false, true) => (-near.square() + upper, near * 2.0),
            // x² / (x² + (1 - x)²) on (0, 1), measured from the nearer end to keep its precision.
            (true, true) => {
                let far = -near + 1.0;
                let width = upper - lower;
                let far = far.if_positive(far, x.constant(f64::NAN));
                let unit = (near.square() + far.square()).recip();
                let from_lower = near.square() * unit * width;
                let from_upper = far.square() * unit * width;
                let value = (near - far).if_negative(from_lower + lower, -from_upper + upper);
                (value, near * far * unit.square() * (2.0 * width))
            }
        }
    }

    /// The coordinate of a value; for one outside the support, that of the guess.
    pub fn position(&self, value: f64) -> f64 {
        let Interval { lower, upper } = self.support;
        let value = if lower < value && value < upper {
            value
        } else {
            self.guess
        };
        let [low, high] = [lower, upper].map(|end| (value - end).abs().max(1e-300).sqrt());
        match (lower.is_finite(), upper.is_finite()) {
            (false, false) => (value - self.guess) / self.spread,
            (true, false) => low,
            (false, true) => high,
            (true, true) => low / (low + high),
        }
    }

    /// The guess and the spread, as a coordinate and a distance.
    pub fn start(&self) -> (f64, f64) {
        let Interval { lower, upper } = self.support;
        let x = self.position(self.guess);
        let room = match (lower.is_finite(), upper.is_finite()) {
            (false, false) => return (0.0, 1.0),
            (true, true) => x.min(1.0 - x),
            _ => x,
        };
        (
            x,
            (self.spread / self.value(x).1)
                .min(room / 2.5)
                .max(1e-12 * x),
        )
    }
}

/// Whether a prior is nearly flat in the logarithm of the distance from a bound, as gamma(0.001, 0.001)
/// is. Its quantiles then lie all but on the bound, and do not show which values it allows.
fn is_spiked(family: Family) -> bool {
    /// Below this shape, the median is under a thousandth of a gamma's scale.
    const SHAPE: f64 = 0.1;
    match family {
        Family::Gamma { shape, .. } => shape < SHAPE,
        Family::Beta { a, b } => a.min(b) < SHAPE,
        _ => false,
    }
}
