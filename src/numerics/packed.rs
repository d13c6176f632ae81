//! Numbers laid out in memory, so that they can pass through a trait object.

use super::real::Sealed;
use super::{Abreast, Dual, Lanes, Pack, Real, Simd, WIDTH};

impl<S: Simd> Sealed for Lanes<S> {}
impl<R> Sealed for Dual<R> {}
impl<R> Sealed for Abreast<R> {}

/// A [`Real`] that is a fixed number of [`Pack`]s: one for lanes, and twice as many for each order of
/// derivatives. A plain number fills every lane.
pub(crate) trait Packed: Real {
    const PACKS: usize;

    fn write(self, packs: &mut Vec<Pack>);

    /// The number in `packs`, of the same kind as `self`.
    fn read(self, packs: &[Pack]) -> Self;

    /// The largest value in any lane. No lane may be NaN.
    fn highest(self) -> f64;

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
        let higher = |a: f64, b: f64| if a > b { a } else { b };
        let [a, b, c, d, e, f, g, h] = self.pack();
        higher(
            higher(higher(a, e), higher(c, g)),
            higher(higher(b, f), higher(d, h)),
        )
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
}
