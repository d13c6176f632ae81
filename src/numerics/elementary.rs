//! Lanes as a [`Real`], with their exponential, logarithm, sine and cosine. Subnormal numbers count
//! as zero.

use std::f64::consts::{LN_2, LOG2_E, TAU};

use fearless_simd::prelude::*;

use super::lanes::apart;
use super::{Lanes, Packed, Real, Sealed};

/// ln 2 less its nearest double.
const LN_2_REMAINDER: f64 = 2.319_046_813_846_299_6e-17;

/// Adding this rounds to a whole number, and leaves that as a biased exponent in the lowest bits.
const ROUNDER: f64 = (3_u64 << 51) as f64 + 1023.0;

/// e^r to 2e-17 for |r| ≤ ln 2 / 2, lowest power first: 1 + r + r² times the polynomial that meets the
/// rest at Chebyshev's nodes.
const EXP_SERIES: [[f64; 4]; 3] = [
    [1.0, 1.0, 0.500_000_000_000_000_1, 0.166_666_666_666_666_69],
    [
        4.166_666_666_662_413e-2,
        8.333_333_333_330_062e-3,
        1.388_888_891_721_371_7e-3,
        1.984_126_986_305_361_8e-4,
    ],
    [
        2.480_152_129_595_437_6e-5,
        2.755_726_845_999_706_4e-6,
        2.762_008_844_540_974_6e-7,
        2.510_038_549_551_032e-8,
    ],
];

impl<S: Simd> Sealed for Lanes<S> {
    #[inline(always)]
    fn apart<T>(self, work: impl FnOnce() -> T) -> T {
        apart(self.0.simd, work)
    }
}

impl<S: Simd> Real for Lanes<S> {
    #[inline(always)]
    fn constant(self, x: f64) -> Self {
        Self::splat(self.0.simd, x)
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        if Self::IS_SLOW {
            self.slow_mul_add(factor, term)
        } else {
            Self(self.0.mul_add_precise(factor.0, term.0))
        }
    }

    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        self.if_below(self.constant(0.0), then, otherwise)
    }

    #[inline(always)]
    fn if_positive(self, then: Self, otherwise: Self) -> Self {
        self.constant(0.0).if_below(self, then, otherwise)
    }

    #[inline(always)]
    fn positive_part(self) -> Self {
        self.constant(0.0).larger(self)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    #[inline(always)]
    fn exp(self) -> Self {
        if Self::IS_SLOW {
            self.apart(|| exp(self))
        } else {
            exp(self)
        }
    }

    #[inline(always)]
    fn ln(self) -> Self {
        if Self::IS_SLOW {
            self.apart(|| ln(self))
        } else {
            ln(self)
        }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0.abs())
    }
}

impl<S: Simd> Lanes<S> {
    /// The logarithm of a positive normal number, to fourteen digits.
    #[inline(always)]
    pub fn ln_of_normal(self) -> Self {
        ln_of_normal::<_, 4>(self)
    }
}

/// The Taylor coefficients `sign^k / (first + 2k)!`.
const fn inverse_factorials<const N: usize>(first: usize, sign: f64) -> [f64; N] {
    let mut coefficients = [1.0; N];
    let mut k = 1;
    while k < N {
        let n = (first + 2 * k) as f64;
        coefficients[k] = sign * coefficients[k - 1] / (n * (n - 1.0));
        k += 1;
    }
    coefficients
}

/// e^x = 2^k e^r, with k the whole number nearest to x / ln 2.
#[inline(always)]
fn exp<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    // At these bounds, 2^k has the bits of 0 and of infinity.
    let x = x.larger(x.constant(-709.0)).smaller(x.constant(710.0));
    let rounded = x.mul_add(x.constant(LOG2_E), x.constant(ROUNDER));
    let k = rounded - ROUNDER;
    let r = k.mul_add(x.constant(-LN_2_REMAINDER), k.mul_add(x.constant(-LN_2), x));
    // Estrin's scheme, whose parts do not wait on each other.
    let r2 = r.square();
    let r4 = r2.square();
    let mut cubics = [r; 3];
    for (cubic, [a, b, c, d]) in cubics.iter_mut().zip(EXP_SERIES) {
        *cubic = r.polynomial([c, d]).mul_add(r2, r.polynomial([a, b]));
    }
    let series = cubics[2].mul_add(r4, cubics[1]).mul_add(r4, cubics[0]);
    series * Lanes::from_bits(rounded.bits() << 52)
}

/// The same with a shorter series, and without the bounds.
#[inline(always)]
pub(super) fn rough_exp<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let rounded = x.mul_add(x.constant(LOG2_E), x.constant(ROUNDER));
    let r = (rounded - ROUNDER).mul_add(x.constant(-LN_2), x);
    let r2 = r.square();
    let cosh = r2.polynomial(const { inverse_factorials::<5>(0, 1.0) });
    let sinh_over_r = r2.polynomial(const { inverse_factorials::<4>(1, 1.0) });
    sinh_over_r.mul_add(r, cosh) * Lanes::from_bits(rounded.bits() << 52)
}

#[inline(always)]
fn ln<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let below = x.if_negative(x.constant(f64::NAN), x.constant(f64::NEG_INFINITY));
    let value = x.if_below(
        x.constant(f64::MIN_POSITIVE),
        below,
        ln_of_normal::<_, 5>(x),
    );
    x.if_below(x.constant(f64::INFINITY), value, x)
}

/// ln(m 2^e) = e ln 2 + 2 atanh((m - 1) / (m + 1)), for a positive normal number. The series has
/// 2 N terms: N = 5 gives every digit, and N = 3 ten.
#[inline(always)]
pub(super) fn ln_of_normal<S: Simd, const N: usize>(x: Lanes<S>) -> Lanes<S> {
    let (m, e) = x.split_exponent();
    let s = (m - 1.0) / (m + 1.0);
    let s2 = s.square();
    let s4 = s2.square();
    let even = s4.polynomial(const { atanh_coefficients::<N>(1) });
    let odd = s4.polynomial(const { atanh_coefficients::<N>(3) });
    odd.mul_add(s2, even).mul_add(s, e * LN_2)
}

/// Every other coefficient of the series of 2 atanh: 2 / (first + 4k).
const fn atanh_coefficients<const N: usize>(first: usize) -> [f64; N] {
    let mut coefficients = [0.0; N];
    let mut k = 0;
    while k < N {
        coefficients[k] = 2.0 / (first + 4 * k) as f64;
        k += 1;
    }
    coefficients
}

/// The sine and cosine of an angle within ±π/4, to 2e-9.
#[inline(always)]
pub(super) fn sin_cos<S: Simd>(angle: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let square = angle.square();
    let sin = angle * square.polynomial(const { inverse_factorials::<5>(1, -1.0) });
    (
        sin,
        square.polynomial(const { inverse_factorials::<6>(0, -1.0) }),
    )
}

/// The sine and cosine of any angle, to 1e-8: those of a quarter of it, doubled twice.
#[inline(always)]
pub(crate) fn turned<S: Simd>(angle: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    let turns = angle * TAU.recip();
    let (mut sin, mut cos) = sin_cos((turns - ((turns + ROUNDER) - ROUNDER)) * (TAU / 4.0));
    for _ in 0..2 {
        let twice = sin + sin;
        (sin, cos) = (twice * cos, twice.mul_add(-sin, sin.constant(1.0)));
    }
    (sin, cos)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_4;

    use proptest::prelude::*;

    use super::*;
    use crate::numerics::{InstructionSet, in_lanes};

    /// `[exp, ln, sin, cos]` of `x`, which every instruction set must agree on to the bit.
    fn evaluate(x: f64) -> [f64; 4] {
        let on = |set| {
            in_lanes!(set, |simd| {
                let x = Lanes::splat(simd, x);
                let (sin, cos) = sin_cos(x);
                [
                    x.exp().pack()[0],
                    x.ln().pack()[3],
                    sin.pack()[5],
                    cos.pack()[7],
                ]
            })
        };
        let expected = on(InstructionSet::Baseline);
        for set in InstructionSet::available() {
            for (a, b) in on(set).into_iter().zip(expected) {
                assert!(
                    a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan(),
                    "{set:?} at {x}"
                );
            }
        }
        expected
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(4000))]

        #[test]
        fn exp_is_right_to_three_ulps(x in prop_oneof![-708.0..709.0, -2.0..2.0]) {
            prop_assert!((evaluate(x)[0] / f64::exp(x) - 1.0).abs() <= 3.0 * f64::EPSILON);
        }

        #[test]
        fn ln_is_right_to_three_ulps(power in prop_oneof![-708.0..709.0, -1.0..1.0, -1e-9..1e-9]) {
            let x = f64::exp(power);
            prop_assert!((evaluate(x)[1] - x.ln()).abs() <= 3.0 * f64::EPSILON * x.ln().abs());
        }

        #[test]
        fn sine_and_cosine_are_right_on_their_range(x in -FRAC_PI_4..FRAC_PI_4) {
            let [_, _, sin, cos] = evaluate(x);
            prop_assert!((sin - x.sin()).abs() < 2e-9 && (cos - x.cos()).abs() < 2e-9);
        }
    }

    #[test]
    fn limits_and_nan_carry_through() {
        let exp = |x| evaluate(x)[0];
        let ln = |x| evaluate(x)[1];
        assert_eq!(
            [exp(0.0), exp(-750.0), exp(f64::NEG_INFINITY)],
            [1.0, 0.0, 0.0]
        );
        assert_eq!(
            [exp(710.0), exp(f64::INFINITY), ln(f64::INFINITY)],
            [f64::INFINITY; 3]
        );
        assert_eq!([ln(1.0), ln(0.0)], [0.0, f64::NEG_INFINITY]);
        assert!(exp(f64::NAN).is_nan() && ln(f64::NAN).is_nan() && ln(-1.0).is_nan());
    }
}
