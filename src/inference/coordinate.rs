//! The scale on which a sampler moves one parameter.
//!
//! A parameter is the cube of its coordinate's distance from a bound. A posterior that piles up
//! against the bound then has a nearly normal shape (Wilson and Hilferty 1931), at any scale. A
//! logarithm would instead stretch it into a long thin tail, in which an independence chain sticks.

use crate::model::{Family, Interval, Parameter, Prior, Slot};
use crate::numerics::Real;

static P: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| std::env::var("P").map_or(3, |p| p.parse().unwrap()));
#[inline(always)]
fn pw<R: Real>(x: R, less: usize) -> R {
    let mut v = x;
    for _ in 1 + less..*P {
        v = v * x;
    }
    v
}

#[derive(Debug, Clone)]
pub(super) struct Coordinate<'a> {
    pub slot: Slot,
    pub prior: &'a Prior,
    /// Where the search starts, and how far it looks, in the parameter's own units.
    pub guess: f64,
    spread: f64,
}

impl<'a> Coordinate<'a> {
    /// Starts from the model's guess, or from the nearest value that the prior makes plausible.
    pub fn new((parameter, prior): (&Parameter, &'a Prior)) -> Self {
        let (support, likely) =
            (prior.support(), Interval::new(prior.quantile(0.01), prior.quantile(0.99)));
        let is_inside = support.lower < parameter.guess && parameter.guess < support.upper;
        let is_flat = matches!(prior.family(), Family::Uniform { .. });
        let guess = match is_inside && (is_flat || likely.contains(parameter.guess)) {
            true => parameter.guess,
            false => parameter.guess.clamp(prior.quantile(0.1), prior.quantile(0.9)),
        };
        let spread = parameter.spread.max((guess - parameter.guess).abs() / 4.0);
        Self {
            slot: parameter.slot,
            prior,
            guess,
            spread: spread.min((likely.upper - likely.lower) / 4.0),
        }
    }

    /// The cube root of a positive number.
    #[inline(always)]
    pub fn root<R: Real>(x: R) -> R {
        (x.ln() * (1.0 / *P as f64)).exp()
    }

    /// The parameter's value at `x`, and its derivative. Beyond the support both are NaN.
    #[inline(always)]
    pub fn value<R: Real>(&self, x: R) -> (R, R) {
        let Interval { lower, upper } = self.prior.support();
        let within = x.if_positive(x, x.constant(f64::NAN));
        match (lower.is_finite(), upper.is_finite()) {
            (false, false) => (x * self.spread + self.guess, x.constant(self.spread)),
            (true, false) => (pw(within, 0) + lower, pw(within, 1) * *P as f64),
            (false, true) => (-pw(within, 0) + upper, pw(within, 1) * *P as f64),
            // x³ / (x³ + (1 - x)³) on (0, 1), measured from the nearer end to keep its precision.
            (true, true) => {
                let rest = (-within + 1.0).if_positive(-within + 1.0, x.constant(f64::NAN));
                let (low, high) = (pw(within, 0), pw(rest, 0));
                let unit = (low + high).recip();
                let value = (low - high).if_negative(
                    low * unit * (upper - lower) + lower,
                    high * unit * (lower - upper) + upper,
                );
                (value, pw(within * rest, 1) * unit.square() * (*P as f64 * (upper - lower)))
            }
        }
    }

    /// The guess and the spread, as a coordinate and a distance.
    pub fn start(&self) -> (f64, f64) {
        let Interval { lower, upper } = self.prior.support();
        let [low, high] =
            [lower, upper].map(|end| Self::root((self.guess - end).abs().max(1e-300)));
        let (x, room) = match (lower.is_finite(), upper.is_finite()) {
            (false, false) => return (0.0, 1.0),
            (true, false) => (low, low),
            (false, true) => (high, high),
            (true, true) => (low / (low + high), low.min(high) / (low + high)),
        };
        (x, (self.spread / self.value(x).1).min(room / 3.0).max(1e-12 * x))
    }
}
