//! Exact derivatives, by carrying them through the arithmetic.
//!
//! Over lanes, each lane carries the derivative in its own direction, and a dual of duals carries
//! second derivatives. General-purpose dual numbers cannot be built on lanes.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Real, Sealed};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Dual<R> {
    pub value: R,
    pub slope: R,
}

impl<R: Real> Dual<R> {
    /// The chain rule: a function of `self`, given its value and derivative.
    #[inline(always)]
    fn chain(self, value: R, derivative: R) -> Self {
        Self {
            value,
            slope: self.slope * derivative,
        }
    }
}

impl<R: Real> Sealed for Dual<R> {
    #[inline(always)]
    fn apart<T>(self, work: impl FnOnce() -> T) -> T {
        self.value.apart(work)
    }
}

impl<R: Real> Real for Dual<R> {
    #[inline(always)]
    fn constant(self, x: f64) -> Self {
        Self {
            value: self.value.constant(x),
            slope: self.value.constant(0.0),
        }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        let slope = self
            .slope
            .mul_add(factor.value, self.value.mul_add(factor.slope, term.slope));
        Self {
            value: self.value.mul_add(factor.value, term.value),
            slope,
        }
    }

    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        Self {
            value: self.value.if_negative(then.value, otherwise.value),
            slope: self.value.if_negative(then.slope, otherwise.slope),
        }
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        self.chain(root, root.recip() * 0.5)
    }

    #[inline(always)]
    fn exp(self) -> Self {
        let power = self.value.exp();
        self.chain(power, power)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        self.chain(self.value.ln(), self.value.recip())
    }

    #[inline(always)]
    fn abs(self) -> Self {
        self.if_negative(-self, self)
    }

    #[inline(always)]
    fn square(self) -> Self {
        self.chain(self.value.square(), self.value + self.value)
    }

    #[inline(always)]
    fn recip(self) -> Self {
        let inverse = self.value.recip();
        self.chain(inverse, -inverse.square())
    }
}

impl<R: Real> Neg for Dual<R> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self {
            value: -self.value,
            slope: -self.slope,
        }
    }
}

macro_rules! arithmetic {
    ($($operator:ident<$other:ty>::$method:ident($a:ident, $b:ident) => $result:expr;)*) => {$(
        impl<R: Real> $operator<$other> for Dual<R> {
            type Output = Self;

            #[inline(always)]
            #[allow(clippy::suspicious_arithmetic_impl, reason = "the rules of differentiation")]
            fn $method(self, $b: $other) -> Self {
                let $a = self;
                $result
            }
        }
    )*};
}

arithmetic! {
    Add<Self>::add(a, b) => Self { value: a.value + b.value, slope: a.slope + b.slope };
    Sub<Self>::sub(a, b) => Self { value: a.value - b.value, slope: a.slope - b.slope };
    Mul<Self>::mul(a, b) => Self { value: a.value * b.value, slope: a.slope.mul_add(b.value, a.value * b.slope) };
    Div<Self>::div(a, b) => a * b.recip();
    Add<f64>::add(a, b) => Self { value: a.value + b, ..a };
    Sub<f64>::sub(a, b) => Self { value: a.value - b, ..a };
    Mul<f64>::mul(a, b) => Self { value: a.value * b, slope: a.slope * b };
}
