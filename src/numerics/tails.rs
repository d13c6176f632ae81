//! The tails of the gamma and beta distributions, and the normal's quantiles, the same on every system.

use super::Real;

/// The limit on the terms of a series or continued fraction. A shape of 1e9, which is the most that
/// a prior may have, takes about 300,000.
const MAX_TERMS: u32 = 1_000_000;

/// The masses of a gamma distribution of unit scale below and above `x`. The smaller keeps its digits.
pub(crate) fn gamma_tails(shape: f64, x: f64) -> (f64, f64) {
    if x <= 0.0 || x == f64::INFINITY {
        return if x > 0.0 { (1.0, 0.0) } else { (0.0, 1.0) };
    }
    let factor = libm::exp(shape * libm::log(x) - x - libm::lgamma(shape));
    if x >= shape + 1.0 {
        // Legendre's continued fraction.
        let term = |n: f64| (n * (shape - n), x + 2.0 * n + 1.0 - shape);
        let above = factor / continued_fraction(x + 1.0 - shape, term);
        return (1.0 - above, above);
    }
    // The series of x^n / (shape (shape + 1) ... (shape + n)).
    let terms = (1..MAX_TERMS).scan(1.0, |term, n| {
        *term *= x / (shape + f64::from(n));
        (*term > f64::EPSILON / 4.0).then_some(*term)
    });
    let below = (factor * (1.0 + terms.sum::<f64>()) / shape).clamp(0.0, 1.0);
    (below, 1.0 - below)
}

/// The masses of a beta distribution below and above `x`, by the continued fraction 8.17.22 of the
/// NIST handbook.
pub(crate) fn beta_tails(a: f64, b: f64, x: f64) -> (f64, f64) {
    if x <= 0.0 || x >= 1.0 {
        return if x > 0.0 { (1.0, 0.0) } else { (0.0, 1.0) };
    }
    let ln_beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
    let factor = libm::exp(a * libm::log(x) + b * libm::log1p(-x) - ln_beta);
    if x < (a + 1.0) / (a + b + 2.0) {
        let below = beta_lower_tail(a, b, x, factor);
        (below, 1.0 - below)
    } else {
        let above = beta_lower_tail(b, a, 1.0 - x, factor);
        (1.0 - above, above)
    }
}

/// The beta distribution's mass below `x`, given `factor` = x^a (1 - x)^b / B(a, b).
fn beta_lower_tail(a: f64, b: f64, x: f64, factor: f64) -> f64 {
    let term = |n: f64| {
        let m = (n / 2.0).floor();
        let product = if n == 2.0 * m {
            m * (b - m)
        } else {
            -(a + m) * (a + b + m)
        };
        (product * x / ((a + n - 1.0) * (a + n)), 1.0)
    };
    (factor / (a * continued_fraction(1.0, term))).clamp(0.0, 1.0)
}

/// first + a1 / (b1 + a2 / (b2 + ...)) by Lentz's method, where `term` gives the nth a and b.
fn continued_fraction(first: f64, term: impl Fn(f64) -> (f64, f64)) -> f64 {
    let nonzero = |x: f64| if x == 0.0 { 1e-300 } else { x };
    let mut value = nonzero(first);
    let mut numerators = value;
    let mut denominators = 0.0;
    for n in 1..MAX_TERMS {
        let (a, b) = term(n.into());
        numerators = nonzero(b + a / numerators);
        denominators = nonzero(b + a * denominators).recip();
        let change = numerators * denominators;
        value *= change;
        if (change - 1.0).abs() <= f64::EPSILON || change.is_nan() {
            break;
        }
    }
    value
}

/// Φ⁻¹(p) for p from 1e-11 to 1 - 1e-11, by Wichura's (1988) rational approximations.
pub(crate) fn normal_quantile(p: f64) -> f64 {
    #[rustfmt::skip]
    const CENTRE: [[f64; 8]; 2] = [
        [3.387_132_872_796_366_5, 133.141_667_891_784_38, 1_971.590_950_306_551_3, 13_731.693_765_509_46,
         45_921.953_931_549_87, 67_265.770_927_008_7, 33_430.575_583_588_13, 2_509.080_928_730_122_7],
        [1.0, 42.313_330_701_600_91, 687.187_007_492_057_9, 5_394.196_021_424_751,
         21_213.794_301_586_597, 39_307.895_800_092_71, 28_729.085_735_721_943, 5_226.495_278_852_854],
    ];
    #[rustfmt::skip]
    const TAIL: [[f64; 8]; 2] = [
        [1.423_437_110_749_683_5, 4.630_337_846_156_546, 5.769_497_221_460_691, 3.647_848_324_763_204_5,
         1.270_458_252_452_368_4, 0.241_780_725_177_450_6, 0.022_723_844_989_269_184, 7.745_450_142_783_414e-4],
        [1.0, 2.053_191_626_637_759, 1.676_384_830_183_803_8, 0.689_767_334_985_1,
         0.148_103_976_427_480_08, 0.015_198_666_563_616_457, 5.475_938_084_995_345e-4, 1.050_750_071_644_416_9e-9],
    ];
    let ratio = |r: f64, [above, below]: [[f64; 8]; 2]| r.polynomial(above) / r.polynomial(below);
    let q = p - 0.5;
    if q.abs() <= 0.425 {
        return q * ratio(0.180_625 - q * q, CENTRE);
    }
    ratio((-libm::log(p.min(1.0 - p))).sqrt() - 1.6, TAIL).copysign(q)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use statrs::distribution::{Beta, ContinuousCDF, Gamma, Normal};

    use super::*;

    /// Relative to the smaller tail, down to where statrs gives zero.
    fn agree(ours: (f64, f64), theirs: (f64, f64)) -> bool {
        let (ours, theirs) = if theirs.0 < 0.5 {
            (ours.0, theirs.0)
        } else {
            (ours.1, theirs.1)
        };
        (ours - theirs).abs() <= 1e-9 * theirs + 1e-290
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn gamma_tails_agree_with_statrs(shape in -3.0..8.0_f64, ratio in -3.0..3.0_f64) {
            let distribution = Gamma::new(shape.exp(), 1.0).unwrap();
            let x = (shape + ratio).exp();
            prop_assert!(agree(gamma_tails(shape.exp(), x), (distribution.cdf(x), distribution.sf(x))));
        }

        #[test]
        fn beta_tails_agree_with_statrs(a in -3.0..7.0_f64, b in -3.0..7.0_f64, x in 0.001..0.999) {
            let distribution = Beta::new(a.exp(), b.exp()).unwrap();
            prop_assert!(agree(beta_tails(a.exp(), b.exp(), x), (distribution.cdf(x), distribution.sf(x))));
        }

        #[test]
        fn normal_quantiles_agree_with_statrs(p in prop_oneof![1e-6..0.999_999, 1e-11..1e-9]) {
            prop_assert!((normal_quantile(p) - Normal::standard().inverse_cdf(p)).abs() < 1e-13);
        }
    }
}
