//! Special functions and quadrature.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI, PI};
use std::sync::LazyLock;

use statrs::consts::LN_SQRT_2PI;

use super::{Real, apart};

/// E|z| = √(2/π) for a standard normal z.
pub(crate) const MEAN_ABS_NORMAL: f64 = FRAC_2_SQRT_PI * FRAC_1_SQRT_2;

pub(crate) fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// Φ(x) and φ(x), generic so that they run in lanes. Φ is Hart's (1968) rational approximation,
/// good to 1e-15; far in the lower tail it keeps fewer digits than [`normal_cdf`].
#[inline(always)]
pub(crate) fn normal_cdf_and_density<R: Real>(x: R) -> (R, R) {
    const NUMERATOR: [f64; 7] = [
        220.206_867_912_376,
        221.213_596_169_931,
        112.079_291_497_871,
        33.912_866_078_383,
        6.373_962_203_531_65,
        0.700_383_064_443_688,
        0.035_262_496_599_891_1,
    ];
    const DENOMINATOR: [f64; 8] = [
        440.413_735_824_752,
        793.826_512_519_948,
        637.333_633_378_831,
        296.564_248_779_674,
        86.780_732_202_946_1,
        16.064_177_579_207,
        1.755_667_163_182_64,
        0.088_388_347_648_318_4,
    ];
    // At 40 the tail has underflowed, and the cap keeps the polynomials finite.
    let size = (x.abs() - 40.0).if_negative(x.abs(), x.constant(40.0));
    let bell = (size.square() * -0.5).exp();
    let tail = bell * size.polynomial(NUMERATOR) / size.polynomial(DENOMINATOR);
    (
        x.if_negative(tail, -tail + 1.0),
        bell * (MEAN_ABS_NORMAL / 2.0),
    )
}

/// ln Γ(x) for x > 0, by Stirling's series at x + 10. Generic, so it has lanes and derivatives.
#[inline(always)]
pub(crate) fn ln_gamma<R: Real>(x: R) -> R {
    const SHIFT: u32 = 10;
    const STIRLING: [f64; 6] = [
        1.0 / 12.0,
        -1.0 / 360.0,
        1.0 / 1260.0,
        -1.0 / 1680.0,
        1.0 / 1188.0,
        -691.0 / 360_360.0,
    ];
    apart!(x, {
        let mut rising = x;
        for k in 1..SHIFT {
            rising = rising * (x + f64::from(k));
        }
        let z = x + f64::from(SHIFT);
        let inverse = z.recip();
        let series = inverse * inverse.square().polynomial(STIRLING);
        (z - 0.5) * z.ln() - z + LN_SQRT_2PI + series - rising.ln()
    })
}

/// Nodes and weights on (0, ∞), for an integrand that changes on a scale of about 1: the trapezoidal
/// rule in t, with x = exp(t - exp(-t)) from 1e-10 to 3,000.
pub(crate) static HALF_LINE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    let node = |t: f64| {
        let x = libm::exp(t - libm::exp(-t));
        (x, x * (1.0 + libm::exp(-t)) / 4.0)
    };
    (-12..=32).map(|k| node(f64::from(k) / 4.0)).collect()
});

/// The integral of `f` by [`HALF_LINE`]. Under a power's tail the terms fall geometrically, so those
/// beyond the last node are summed as such a series. If it diverges, they count as a thousand more.
pub(crate) fn over_half_line(f: impl Fn(f64) -> f64) -> f64 {
    let mut sum = 0.0;
    let mut last_two = [0.0; 2];
    for &(x, weight) in HALF_LINE.iter() {
        last_two = [last_two[1], weight * f(x)];
        sum += last_two[1];
    }
    let [before, last] = last_two;
    match last / before {
        ratio if ratio > 0.0 => sum + last / (ratio.min(0.999).recip() - 1.0),
        _ => sum,
    }
}

/// The nodes and weights of Gauss and Legendre's rule on (-1, 1). The nodes are the roots of the
/// Legendre polynomial P, which Newton's method finds from Tricomi's first guess.
pub(crate) fn legendre_rule(order: u32) -> Vec<(f64, f64)> {
    // The first guess is close, and each step doubles the correct digits.
    const NEWTON_STEPS: usize = 6;
    let n = f64::from(order);
    let node = |index: u32| {
        let mut x = libm::cos(PI * (f64::from(index) + 0.75) / (n + 0.5));
        for _ in 0..NEWTON_STEPS {
            let (value, slope) = legendre_and_slope(order, x);
            x -= value / slope;
        }
        (
            x,
            2.0 / ((1.0 - x * x) * legendre_and_slope(order, x).1.powi(2)),
        )
    };
    (0..order).rev().map(node).collect()
}

/// The Legendre polynomial of this order and its slope at `x`, by the three-term recurrence.
fn legendre_and_slope(order: u32, x: f64) -> (f64, f64) {
    let next =
        |(last, before), k: f64| (((2.0 * k - 1.0) * x * last - (k - 1.0) * before) / k, last);
    let (value, before) = (2..=order).map(f64::from).fold((x, 1.0), next);
    (
        value,
        f64::from(order) * (x * value - before) / (x * x - 1.0),
    )
}

static LEGENDRE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| legendre_rule(24));

/// The integral of a smooth function from `from` to `to`, by a 24-point Legendre rule.
pub(crate) fn integrate(from: f64, to: f64, mut f: impl FnMut(f64) -> f64) -> f64 {
    let half = (to - from) / 2.0;
    let terms = LEGENDRE
        .iter()
        .map(|(node, weight)| weight * f(from.midpoint(to) + half * node));
    half * terms.sum::<f64>()
}

/// ∫ cosh(w)^-`nu` dw from 0 to asinh `s`, which is how a Student t's distribution function rises
/// from a half. Generic, so that it runs in lanes; good to 1e-9 of its limit for `nu` from 2.
#[inline(always)]
pub(crate) fn student_integral<R: Real>(nu: R, s: R) -> R {
    // Beyond this the integrand is below e^-28.
    let last = ((nu.recip() * 56.0).exp() - 1.0).sqrt();
    let s = (s - last).if_negative(s, last);
    let half = (s + (s.square() + 1.0).sqrt()).ln() * 0.5;
    let mut sum = s.constant(0.0);
    for &(node, weight) in LEGENDRE.iter() {
        let growth = (half * (node + 1.0)).exp();
        sum = sum + (((growth + growth.recip()) * 0.5).ln() * -nu).exp() * weight;
    }
    sum * half
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    #[test]
    fn the_rule_is_exact_for_polynomials_up_to_its_degree() {
        for power in [0, 1, 20, 47] {
            let integral = super::integrate(0.0, 1.0, |x| x.powi(power));
            assert!(
                (integral * f64::from(power + 1) - 1.0).abs() < 1e-14,
                "{power}"
            );
        }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(1000))]

        #[test]
        fn the_lane_normal_cdf_agrees_with_libm(x in -45.0..45.0_f64) {
            let ours = super::normal_cdf_and_density(x).0;
            let theirs = super::normal_cdf(x);
            prop_assert!((ours - theirs).abs() <= 2e-15_f64.min(1e-3 * theirs + 1e-300));
        }

        #[test]
        fn ln_gamma_agrees_with_libm(power in -8.0..14.0_f64) {
            let ours = super::ln_gamma(power.exp());
            let theirs = libm::lgamma(power.exp());
            prop_assert!((ours - theirs).abs() < 2e-14 * (1.0 + theirs.abs()));
        }
    }
}
