//! Lewis's (2001) integral: from the moments of a price along Re p = 1/2 to its options.
//!
//! With k the strike over the forward, p = 1/2 + i u and M(p) = E (S/F)^p, the time value is
//! min(1, k) - ∫ Re k^(1 - p) M(p) / (p (1 - p)) du / π over u > 0. Its derivatives in k and in
//! today's variance only change the factor beside M, so all the strikes of an expiry and their
//! Greeks share M.

use super::Figures;
use crate::numerics::complex::C64;
use crate::numerics::{Lanes, Pack, Real, Simd, WIDTH, in_lanes, normal_cdf};

/// The error aimed at, in shares of the forward. A judgement: some hundreds of times the rounding.
pub(super) const TOLERANCE: f64 = 1e-13;
/// A moment this small ends the integral. A judgement: it can exceed [`TOLERANCE`], since the time
/// value's integrand divides it by u².
pub(super) const NEGLIGIBLE: f64 = 1e-11;

/// A time value c, in shares of the forward, and its derivatives.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Sensitivities {
    pub time_value: f64,
    /// k ∂c/∂k.
    pub slope: f64,
    /// k² ∂²c/∂k².
    pub convexity: f64,
    /// The slope of c in today's variance.
    pub per_variance: f64,
}

/// The four integrands of [`Sensitivities`] at u, without the factor k^(1 - p) / π. `loading` is
/// the slope of ln M in today's variance. `control` is the moment of a distribution whose time
/// value is known, and whose part is left out of the first two.
pub(super) fn integrands(u: f64, moment: C64, loading: C64, control: f64) -> [C64; 4] {
    let weight = (u * u + 0.25).recip();
    let gap = (control - moment) * weight;
    [
        gap,
        gap * C64::new(0.5, -u),
        moment,
        moment * loading * -weight,
    ]
}

impl Sensitivities {
    /// Builds them from the integrals of [`integrands`] times k^(-i u), and the control's value and
    /// slope.
    pub fn new(k: f64, integrals: [f64; 4], control: [f64; 2]) -> Self {
        let scale = k.sqrt() / std::f64::consts::PI;
        let [gap, gap_slope, convexity, per_variance] = integrals.map(|integral| integral * scale);
        let time_value = control[0] + gap;
        // Below this the integral is all rounding, which would imply a volatility of its own.
        if time_value < 10.0 * TOLERANCE * (k.sqrt() / 10.0).max(1.0) {
            return Self::default();
        }
        let (least, most) = if k >= 1.0 { (-k, 0.0) } else { (0.0, k) };
        Self {
            time_value: time_value.min(k.min(1.0)),
            slope: (control[1] + gap_slope).clamp(least, most),
            convexity: convexity.max(0.0),
            per_variance,
        }
    }

    /// Converts to [`Figures`]. `variance_slope` is the slope of today's variance in today's annual
    /// volatility.
    pub fn figures(self, variance_slope: f64) -> Figures<f64> {
        let Self {
            time_value,
            slope,
            convexity,
            per_variance,
        } = self;
        [
            time_value,
            time_value - slope,
            convexity,
            per_variance * variance_slope,
        ]
    }
}

/// The trapezoid rule on the [`integrands`] at u = 0, `spacing`, 2 `spacing` and so on, for strikes
/// over the forward. The control is Black's lognormal, with this `variance` of the log price.
///
/// The control cancels the poles at p = 0 and 1. The rule's only error is then that it adds in the
/// options whose log strikes lie whole periods away, 2π over the spacing.
pub(super) fn trapezoid(
    mut nodes: Vec<[C64; 4]>,
    spacing: f64,
    variance: f64,
    strikes: &[f64],
) -> Vec<Sensitivities> {
    nodes[0] = nodes[0].map(|integrand| integrand / 2.0);
    let sd = variance.sqrt();
    let mut values = Vec::with_capacity(strikes.len());
    for strikes in strikes.chunks(WIDTH) {
        let [mut log_strikes, mut cos, mut sin] = [Pack::default(); 3];
        for (lane, k) in strikes.iter().enumerate() {
            log_strikes[lane] = libm::log(*k);
            (sin[lane], cos[lane]) = libm::sincos(log_strikes[lane] * spacing);
        }
        let sums = in_lanes!(|simd| fourier_sums(simd, &nodes, [cos, sin]));
        for (lane, (&k, x)) in strikes.iter().zip(log_strikes).enumerate() {
            let sign = if k >= 1.0 { 1.0 } else { -1.0 };
            let d1 = sd / 2.0 - x / sd;
            let slope = -sign * k * normal_cdf(sign * (d1 - sd));
            let black = [sign * normal_cdf(sign * d1) + slope, slope];
            values.push(Sensitivities::new(
                k,
                sums.map(|sum| sum[lane] * spacing),
                black,
            ));
        }
    }
    values
}

/// The same, where the period is so long that a strike half of it from the forward has no time value.
pub(super) fn within_a_period(
    nodes: Vec<[C64; 4]>,
    spacing: f64,
    variance: f64,
    strikes: &[f64],
) -> Vec<Sensitivities> {
    let mut values = trapezoid(nodes, spacing, variance, strikes);
    for (value, &k) in values.iter_mut().zip(strikes) {
        if (libm::log(k) * spacing).abs() >= std::f64::consts::PI {
            *value = Sensitivities::default();
        }
    }
    values
}

/// Σ Re f(n) exp(-i n a) for each integrand f, given the cosine and sine of each lane's angle a.
#[inline(always)]
fn fourier_sums<S: Simd>(simd: S, nodes: &[[C64; 4]], turn: [Pack; 2]) -> [Pack; 4] {
    let turn_cos = Lanes::load(simd, turn[0]);
    let turn_sin = Lanes::load(simd, turn[1]);
    let zero = Lanes::splat(simd, 0.0);
    let mut cos = zero + 1.0;
    let mut sin = zero;
    let mut sums = [zero; 4];
    for node in nodes {
        for (sum, f) in sums.iter_mut().zip(node) {
            *sum = cos.mul_add(zero.constant(f.re), sin.mul_add(zero.constant(f.im), *sum));
        }
        (cos, sin) = (
            cos.mul_add(turn_cos, -(sin * turn_sin)),
            sin.mul_add(turn_cos, cos * turn_sin),
        );
    }
    let mut packs = [Pack::default(); 4];
    Lanes::store_all(&sums, &mut packs);
    packs
}
