//! The number type that models are written in.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// A plain number, a set of lanes or a number with derivatives.
///
/// Code that is generic over `Real` must be `#[inline(always)]`, closures included: only inlined
/// code gets the instruction set that [`in_lanes`](super::in_lanes) has chosen.
pub(crate) trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// `x` as a number of the same kind as `self`.
    fn constant(self, x: f64) -> Self;

    /// `self * factor + term`.
    fn mul_add(self, factor: Self, term: Self) -> Self;

    /// `then` where `self < 0`, and `otherwise` elsewhere, NaN included.
    fn if_negative(self, then: Self, otherwise: Self) -> Self;

    fn sqrt(self) -> Self;

    fn exp(self) -> Self;

    fn ln(self) -> Self;

    fn abs(self) -> Self;

    /// Does `work` in a function of its own, with the instruction set of `self`. Code that is
    /// called from many kernels, and is not their inner loop, is then compiled only once.
    #[inline(always)]
    fn apart<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    /// `then` where `self > 0`, and `otherwise` elsewhere, NaN included.
    #[inline(always)]
    fn if_positive(self, then: Self, otherwise: Self) -> Self {
        (-self).if_negative(then, otherwise)
    }

    /// `max(self, 0)`, and 0 for NaN.
    #[inline(always)]
    fn positive_part(self) -> Self {
        self.if_positive(self, self.constant(0.0))
    }

    #[inline(always)]
    fn square(self) -> Self {
        self * self
    }

    #[inline(always)]
    fn recip(self) -> Self {
        self.constant(1.0) / self
    }

    /// The polynomial with these coefficients, lowest power first.
    #[inline(always)]
    fn polynomial<const N: usize>(self, coefficients: [f64; N]) -> Self {
        let mut value = self.constant(coefficients[N - 1]);
        for power in (0..N - 1).rev() {
            value = value.mul_add(self, self.constant(coefficients[power]));
        }
        value
    }
}

/// [`Real::apart`] for an expression: `apart!(any_number, work)`.
macro_rules! apart {
    ($like:expr, $work:expr) => {
        $crate::numerics::Real::apart(
            $like,
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use apart;

impl Real for f64 {
    #[inline(always)]
    fn constant(self, x: f64) -> Self {
        x
    }

    /// Not fused: without a build flag, a scalar fused multiply-add is a function call.
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        if self < 0.0 { then } else { otherwise }
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }

    #[inline(always)]
    fn exp(self) -> Self {
        libm::exp(self)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        libm::log(self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }
}
