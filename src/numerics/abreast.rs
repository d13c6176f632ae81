//! Several sets of lanes worked on side by side.
//!
//! A short loop on one set is held up by its own overhead and by each result's delay. On
//! independent sets, both are shared.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Pack, Packed, Real, Sealed};

/// The sets that are worked on side by side. Two fill the registers of AVX2.
pub(crate) const ABREAST: usize = 2;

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
        for i in 0..ABREAST {
            sum = self.0[i].mul_add(other.0[i], sum);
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

impl<R: Real> Sealed for Abreast<R> {
    #[inline(always)]
    fn apart<T>(self, work: impl FnOnce() -> T) -> T {
        self.0[0].apart(work)
    }
}

impl<R: Real> Real for Abreast<R> {
    #[inline(always)]
    fn constant(self, x: f64) -> Self {
        Self([self.0[0].constant(x); ABREAST])
    }

    functions!(
        mul_add(factor, term),
        if_negative(then, otherwise),
        if_positive(then, otherwise),
        positive_part(),
        sqrt(),
        exp(),
        ln(),
        abs()
    );
}

impl<R: Packed> Packed for Abreast<R> {
    const PACKS: usize = ABREAST * R::PACKS;

    #[inline(always)]
    fn write(self, packs: &mut Vec<Pack>) {
        for part in self.0 {
            part.write(packs);
        }
    }

    #[inline(always)]
    fn read(self, packs: &[Pack]) -> Self {
        each!(self, |i| self.0[i].read(&packs[i * R::PACKS..]))
    }

    #[inline(always)]
    fn highest(self) -> f64 {
        let mut highest = self.0[0];
        for part in self.0 {
            highest = highest.larger(part);
        }
        highest.highest()
    }

    functions!(
        rough_exp(),
        larger(other),
        smaller(other),
        by_sign(then, otherwise)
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
