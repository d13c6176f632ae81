//! Several sets of lanes worked on side by side.
//!
//! A short loop on one set is held up by its own overhead and by each result's delay. On four
//! independent sets, both are shared.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Real;

pub(crate) const ABREAST: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct Abreast<R>(pub [R; ABREAST]);

/// The `Abreast` whose part `$i` is `$part`, given any one of the same type.
macro_rules! each {
    ($like:expr, |$i:ident| $part:expr) => {{
        let mut parts = $like.0;
        for $i in 0..ABREAST {
            parts[$i] = $part;
        }
        Abreast(parts)
    }};
}

impl<R: Real> Abreast<R> {
    /// `sum` plus the products of each part with the same part of `other`.
    #[inline(always)]
    pub fn add_products_to(self, other: Self, mut sum: R) -> R {
        for (a, b) in self.0.into_iter().zip(other.0) {
            sum = a.mul_add(b, sum);
        }
        sum
    }
}

macro_rules! functions {
    ($($name:ident($($argument:ident),*)),*) => {$(
        #[inline(always)]
        fn $name(self $(, $argument: Self)*) -> Self {
            each!(self, |i| self.0[i].$name($($argument.0[i]),*))
        }
    )*};
}

impl<R: Real> Real for Abreast<R> {
    #[inline(always)]
    fn constant(self, x: f64) -> Self {
        Self([self.0[0].constant(x); ABREAST])
    }

    functions!(
        mul_add(factor, term),
        if_negative(then, otherwise),
        sqrt(),
        exp(),
        ln(),
        abs()
    );
}

impl<R: Real> Neg for Abreast<R> {
    type Output = Self;

    functions!(neg());
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl<R: Real> $operator for Abreast<R> {
            type Output = Self;

            functions!($method(other));
        }

        impl<R: Real> $operator<f64> for Abreast<R> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);
