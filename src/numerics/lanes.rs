//! Eight numbers worked on at once, with the same bits on every instruction set.

use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::LazyLock;

use fearless_simd::prelude::*;
use fearless_simd::{Level, f64x8, u64x8};

use super::Pack;

/// The instruction sets that kernels are compiled for.
#[derive(Debug, Clone, Copy)]
pub(crate) enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    /// What every CPU of the architecture has: SSE2 on x86-64, Neon on AArch64.
    Baseline,
}

impl InstructionSet {
    /// Names an instruction set to use in place of the best one.
    const VARIABLE: &str = "VOLBAYES_SIMD";

    /// Those that this CPU can run, best first.
    pub fn available() -> Vec<Self> {
        let mut sets = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            sets.extend(Level::new().as_avx512().map(Self::Avx512));
            sets.extend(Level::new().as_avx2().map(Self::Avx2));
        }
        sets.push(Self::Baseline);
        sets
    }

    /// The one that the environment names, if the CPU can run it, or else the best.
    pub fn current() -> Self {
        static CURRENT: LazyLock<InstructionSet> = LazyLock::new(|| {
            let sets = InstructionSet::available();
            let wanted = std::env::var(InstructionSet::VARIABLE).unwrap_or_default();
            *sets
                .iter()
                .find(|set| set.name() == wanted)
                .unwrap_or(&sets[0])
        });
        *CURRENT
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            Self::Baseline => "baseline",
        }
    }

    #[cfg(target_arch = "x86_64")]
    pub fn baseline() -> impl Simd {
        Level::baseline().as_sse2().expect("x86-64 includes SSE2")
    }

    #[cfg(target_arch = "aarch64")]
    pub fn baseline() -> impl Simd {
        Level::baseline().as_neon().expect("AArch64 includes Neon")
    }

    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    pub fn baseline() -> impl Simd {
        fearless_simd::Fallback::new()
    }
}

/// Evaluates an expression compiled for the CPU's instruction set, whose token it is given.
macro_rules! in_lanes {
    (|$simd:ident| $body:expr) => {
        $crate::numerics::in_lanes!($crate::numerics::InstructionSet::current(), |$simd| $body)
    };
    ($set:expr, |$simd:ident| $body:expr) => {
        match $set {
            #[cfg(target_arch = "x86_64")]
            $crate::numerics::InstructionSet::Avx512($simd) => {
                $crate::numerics::in_lanes!(@with $simd, $body)
            }
            #[cfg(target_arch = "x86_64")]
            $crate::numerics::InstructionSet::Avx2($simd) => {
                $crate::numerics::in_lanes!(@with $simd, $body)
            }
            $crate::numerics::InstructionSet::Baseline => {
                let $simd = $crate::numerics::InstructionSet::baseline();
                $crate::numerics::in_lanes!(@with $simd, $body)
            }
        }
    };
    (@with $simd:ident, $body:expr) => {
        $crate::numerics::Simd::vectorize($simd, #[inline(always)] || $body)
    };
}
pub(crate) use in_lanes;

/// [`Sealed::apart`](super::Sealed::apart) for lanes.
#[inline(never)]
pub(super) fn apart<S: Simd, T>(simd: S, work: impl FnOnce() -> T) -> T {
    simd.vectorize(work)
}

/// `vec![value; count]`, but inlined, so that it copies lanes with the kernel's own instructions.
#[inline(always)]
pub(crate) fn repeated<T: Copy>(value: T, count: usize) -> Vec<T> {
    let mut values = Vec::with_capacity(count);
    for _ in 0..count {
        values.push(value);
    }
    values
}

/// [`WIDTH`] numbers in registers. Every operation is exactly rounded or built from such ones.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<S: Simd>(pub(super) f64x8<S>);

impl<S: Simd> Lanes<S> {
    /// Whether the instruction set lacks a fused multiply-add. Such CPUs are rare, so their
    /// kernels favour small code over speed.
    pub const IS_SLOW: bool = !cfg!(target_arch = "aarch64") && S::f64s::LEN <= 2;

    /// Whether they fit in one register, of which there are then 32.
    pub const IS_ONE_REGISTER: bool = S::f64s::LEN == 8;

    #[inline(always)]
    pub fn splat(simd: S, x: f64) -> Self {
        Self(f64x8::splat(simd, x))
    }

    #[inline(always)]
    pub fn load(simd: S, pack: Pack) -> Self {
        Self(f64x8::load_array(simd, pack))
    }

    #[inline(always)]
    pub fn load_all(simd: S, packs: &[Pack]) -> Vec<Self> {
        let mut all = Vec::with_capacity(packs.len());
        for &pack in packs {
            all.push(Self::load(simd, pack));
        }
        all
    }

    #[inline(always)]
    pub fn store_all(all: &[Self], packs: &mut [Pack]) {
        for (pack, lanes) in packs.iter_mut().zip(all) {
            *pack = lanes.pack();
        }
    }

    /// The token of the instruction set.
    #[inline(always)]
    pub fn simd(self) -> S {
        self.0.simd
    }

    #[inline(always)]
    pub fn pack(self) -> Pack {
        self.0.to_array()
    }

    /// The sum over the lanes, in a fixed order.
    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.pack();
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }

    /// The largest of the lanes, none of which is NaN.
    #[inline(always)]
    pub fn max_of_lanes(self) -> f64 {
        let (low, high) = self.0.split();
        let (low, high) = low.max(high).split();
        let [a, b] = low.max(high).to_array();
        if a > b { a } else { b }
    }

    /// `then` where `self < limit`, and `otherwise` elsewhere, NaN included.
    #[inline(always)]
    pub fn if_below(self, limit: Self, then: Self, otherwise: Self) -> Self {
        Self(self.0.simd_lt(limit.0).select(then.0, otherwise.0))
    }

    /// Whether any lane is above zero.
    #[inline(always)]
    pub fn any_positive(self) -> bool {
        self.0.simd_gt(0.0).any_true()
    }

    /// Splits a positive normal number into `(m, e)` with `self = m 2^e` and m in [√½, √2).
    #[inline(always)]
    pub(super) fn split_exponent(self) -> (Self, Self) {
        const ROOT_HALF: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
        let shifted = self.bits() + (1_f64.to_bits() - ROOT_HALF);
        let mantissa = Self::from_bits((shifted & ((1 << 52) - 1)) + ROOT_HALF);
        (mantissa, Self::unbiased(shifted))
    }

    /// `(2^-e, e)`, with the whole number e that brings a positive normal number into [1, 2).
    #[inline(always)]
    pub fn normaliser(self) -> (Self, Self) {
        let biased = self.bits() & f64::INFINITY.to_bits();
        let factor = Self::from_bits(u64x8::splat(self.simd(), 2046 << 52) - biased);
        (factor, Self::unbiased(biased))
    }

    /// The exponent in the bits of a positive number.
    #[inline(always)]
    fn unbiased(bits: u64x8<S>) -> Self {
        const TWO_TO_52: f64 = (1_u64 << 52) as f64;
        Self::from_bits((bits >> 52) | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1023.0)
    }

    #[inline(always)]
    pub(super) fn bits(self) -> u64x8<S> {
        self.0.bitcast()
    }

    #[inline(always)]
    pub(super) fn from_bits(bits: u64x8<S>) -> Self {
        Self(bits.bitcast())
    }

    #[inline(never)]
    pub(super) fn slow_mul_add(self, factor: Self, term: Self) -> Self {
        Self(f64x8::from_fn(self.0.simd, |i| {
            self.0[i].mul_add(factor.0[i], term.0[i])
        }))
    }
}

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd> $operator for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl<S: Simd> $operator<f64> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self(self.0.$method(other))
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);
