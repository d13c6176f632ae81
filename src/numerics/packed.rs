//! Numbers laid out in memory, so that they can pass through a trait object.

use fearless_simd::i64x8;
use fearless_simd::prelude::*;

use super::{Dual, Lanes, Pack, Real, Simd, WIDTH};

/// There the maximum and the minimum are one instruction, which gives its second operand for a NaN.
const IS_X86: bool = cfg!(target_arch = "x86_64");

/// A [`Real`] that is a fixed number of [`Pack`]s: one for lanes, and twice as many for each order of
/// derivatives. A plain number fills every lane.
pub(crate) trait Packed: Real {
    const PACKS: usize;

    fn write(self, packs: &mut Vec<Pack>);

    /// The number in `packs`, of the same kind as `self`.
    fn read(self, packs: &[Pack]) -> Self;

    /// The largest value in any lane. No lane may be NaN.
    fn highest(self) -> f64;

    /// e^x to nine digits, for x within ±700, at half the cost.
    fn rough_exp(self) -> Self;

    /// [`if_negative`](Real::if_negative) at half the cost, where either choice will do for 0 and NaN.
    #[inline(always)]
    fn by_sign(self, then: Self, otherwise: Self) -> Self {
        self.if_negative(then, otherwise)
    }

    /// The larger of the two; `self` if either is NaN.
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        (self - other).if_negative(other, self)
    }

    /// The smaller of the two; `self` if either is NaN.
    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        (other - self).if_negative(other, self)
    }

    #[inline(always)]
    fn write_all(numbers: &[Self]) -> Vec<Pack> {
        let mut packs = Vec::with_capacity(numbers.len() * Self::PACKS);
        for number in numbers {
            number.write(&mut packs);
        }
        packs
    }

    /// The numbers in `packs`, of the same kind as `self`.
    #[inline(always)]
    fn read_all(self, packs: &[Pack]) -> Vec<Self> {
        let mut numbers = Vec::with_capacity(packs.len() / Self::PACKS);
        for own in packs.chunks_exact(Self::PACKS) {
            numbers.push(self.read(own));
        }
        numbers
    }
}

impl Packed for f64 {
    const PACKS: usize = 1;

    fn write(self, packs: &mut Vec<Pack>) {
        packs.push([self; WIDTH]);
    }

    fn read(self, packs: &[Pack]) -> Self {
        packs[0][0]
    }

    fn highest(self) -> f64 {
        self
    }

    fn rough_exp(self) -> Self {
        libm::exp(self)
    }
}

impl<S: Simd> Packed for Lanes<S> {
    const PACKS: usize = 1;

    #[inline(always)]
    fn write(self, packs: &mut Vec<Pack>) {
        packs.push(self.pack());
    }

    #[inline(always)]
    fn read(self, packs: &[Pack]) -> Self {
        Self::load(self.simd(), packs[0])
    }

    #[inline(always)]
    fn highest(self) -> f64 {
        self.max_of_lanes()
    }

    #[inline(always)]
    fn rough_exp(self) -> Self {
        super::elementary::rough_exp(self)
    }

    #[inline(always)]
    fn by_sign(self, then: Self, otherwise: Self) -> Self {
        let bits: i64x8<S> = self.0.bitcast();
        let is_negative = bits.simd_lt(0);
        Self(is_negative.select(then.0, otherwise.0))
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        if IS_X86 {
            Self(other.0.max(self.0))
        } else {
            self.if_below(other, other, self)
        }
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        if IS_X86 {
            Self(other.0.min(self.0))
        } else {
            other.if_below(self, other, self)
        }
    }
}

impl<R: Packed> Packed for Dual<R> {
    const PACKS: usize = 2 * R::PACKS;

    #[inline(always)]
    fn write(self, packs: &mut Vec<Pack>) {
        self.value.write(packs);
        self.slope.write(packs);
    }

    #[inline(always)]
    fn read(self, packs: &[Pack]) -> Self {
        Self {
            value: self.value.read(packs),
            slope: self.value.read(&packs[R::PACKS..]),
        }
    }

    #[inline(always)]
    fn highest(self) -> f64 {
        self.value.highest()
    }

    #[inline(always)]
    fn rough_exp(self) -> Self {
        let value = self.value.rough_exp();
        Self {
            value,
            slope: self.slope * value,
        }
    }
}
