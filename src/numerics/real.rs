//! The number type that models are written in.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// The part of [`Real`] that is private, which also keeps it from being implemented outside the crate.
pub(crate) trait Sealed {
    /// Does `work` in a function of its own, with the instruction set of `self`. Code that is
    /// called from many kernels, and is not their inner loop, is then compiled only once.
    fn apart<T>(self, work: impl FnOnce() -> T) -> T;
}

/// The number type that a model is written in: a plain number, eight of them in SIMD lanes, or a
/// number that carries its derivatives.
///
/// A function that is generic over `Real` should be `#[inline(always)]`. Only inlined code gets the
/// processor's vector instructions: without the attribute it gives the same results many times slower.
/// There are no comparisons, since lanes may differ: choose with [`if_negative`](Self::if_negative).
#[expect(
    private_bounds,
    reason = "users could call the methods of a public supertrait"
)]
pub trait Real:
    Sealed
    + Copy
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

    /// The square root.
    fn sqrt(self) -> Self;

    /// The exponential.
    fn exp(self) -> Self;

    /// The natural logarithm.
    fn ln(self) -> Self;

    /// The absolute value.
    fn abs(self) -> Self;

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

    /// `self * self`.
    #[inline(always)]
    fn square(self) -> Self {
        self * self
    }

    /// `1 / self`.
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

/// [`Sealed::apart`] for an expression: `apart!(any_number, work)`.
macro_rules! apart {
    ($like:expr, $work:expr) => {
        $crate::numerics::Sealed::apart(
            $like,
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use apart;

impl Sealed for f64 {
    #[inline(never)]
    fn apart<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }
}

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
