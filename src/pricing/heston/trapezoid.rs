//! The quick way to Heston's integral: equally spaced nodes, with Black's formula as a control.
//!
//! The control cancels the poles at p = 0 and 1. The rule's only error is then that it adds in the
//! options whose log strikes lie whole periods away, 2π over the spacing, and moments bound those.

use std::f64::consts::TAU;

use super::formula::{C64, NEGLIGIBLE, Sensitivities, TOLERANCE, integrands};
use crate::model::Diffusion;
use crate::numerics::{Lanes, Pack, Real, Simd, WIDTH, in_lanes, normal_cdf};

/// Beyond this many, panels are quicker.
const MOST_NODES: u32 = 4096;

/// `None` if the moments die away too slowly.
pub(super) fn integrate(
    diffusion: &Diffusion,
    years: f64,
    strikes: &[f64],
) -> Option<Vec<Sensitivities>> {
    let variance = (diffusion.average_variance(years) * years).min(1e4);
    let log_strikes: Vec<f64> = strikes.iter().map(|k| k.ln()).collect();
    let (lowest, highest) = log_strikes.iter().fold((0.0, 0.0), |(a, b), x| (x.min(a), x.max(b)));
    let period = |side| period(diffusion, years, variance, side, [lowest, highest]);
    let spacing = TAU / period(-1.0).max(period(1.0));
    let nodes = nodes(diffusion, years, variance, spacing)?;

    let sd = variance.sqrt();
    let mut values = Vec::with_capacity(strikes.len());
    for (strikes, log_strikes) in strikes.chunks(WIDTH).zip(log_strikes.chunks(WIDTH)) {
        let mut turn = [Pack::default(); 2];
        for (lane, x) in log_strikes.iter().enumerate() {
            (turn[1][lane], turn[0][lane]) = (x * spacing).sin_cos();
        }
        let sums = in_lanes!(|simd| fourier_sums(simd, &nodes, turn));
        for (lane, (&k, x)) in strikes.iter().zip(log_strikes).enumerate() {
            let (sign, d1) = (if k >= 1.0 { 1.0 } else { -1.0 }, sd / 2.0 - x / sd);
            let slope = -sign * k * normal_cdf(sign * (d1 - sd));
            let black = [sign * normal_cdf(sign * d1) + slope, slope];
            values.push(Sensitivities::new(k, sums.map(|sum| sum[lane] * spacing), black));
        }
    }
    Some(values)
}

/// A period that makes the images on one side negligible, for log strikes within `range`.
/// A time value at the log strike x is at most M(p) exp((1 - p) x), for any p outside (0, 1).
fn period(diffusion: &Diffusion, years: f64, variance: f64, side: f64, range: [f64; 2]) -> f64 {
    let digits = -TOLERANCE.ln();
    let needed = |p: f64, log_moment: f64| {
        let [a, b] = range.map(|x| (1.0 - p) * x);
        (log_moment.max(variance * p * (p - 1.0) / 2.0) + a.max(b) + digits) / (p - 0.5).abs()
    };
    // Downwards from the power that is best for the control.
    let best = (2.0 * digits / variance).sqrt().min(1e12);
    let reaches = std::iter::successors(Some(best), |reach| Some(reach * 0.8));
    let powers = reaches.take_while(|&reach| reach > 0.5).map(|reach| 0.5 + side * reach);
    let periods = powers.filter_map(|p| Some(needed(p, diffusion.real_log_moment(p, years)?)));
    periods.take(3).fold(needed(0.5 + side / 2.0, 0.0), f64::min)
}

/// The integrands at each node, until they are negligible.
fn nodes(diffusion: &Diffusion, years: f64, variance: f64, spacing: f64) -> Option<Vec<[C64; 4]>> {
    let at = |index: u32| {
        let u = f64::from(index) * spacing;
        let (log_moment, loading) = diffusion.log_moment(C64::new(0.5, u), years);
        let log_control = -variance * (u * u + 0.25) / 2.0;
        let matters = log_moment.re.max(log_control) > NEGLIGIBLE.ln() || index == 0;
        matters.then(|| integrands(u, log_moment.exp(), loading, log_control.exp()))
    };
    if at(MOST_NODES).is_some() {
        return None;
    }
    let mut nodes: Vec<[C64; 4]> = (0..MOST_NODES).map_while(at).collect();
    nodes[0] = nodes[0].map(|integrand| integrand / 2.0);
    Some(nodes)
}

/// Σ Re f(n) exp(-i n a) for each integrand f, given the cosine and sine of each lane's angle a.
#[inline(always)]
fn fourier_sums<S: Simd>(simd: S, nodes: &[[C64; 4]], turn: [Pack; 2]) -> [Pack; 4] {
    let (turn_cos, turn_sin) = (Lanes::load(simd, turn[0]), Lanes::load(simd, turn[1]));
    let zero = Lanes::splat(simd, 0.0);
    let (mut cos, mut sin, mut sums) = (zero + 1.0, zero, [zero; 4]);
    for node in nodes {
        for (sum, f) in sums.iter_mut().zip(node) {
            *sum = cos.mul_add(zero.constant(f.re), sin.mul_add(zero.constant(f.im), *sum));
        }
        (cos, sin) =
            (cos.mul_add(turn_cos, -(sin * turn_sin)), sin.mul_add(turn_cos, cos * turn_sin));
    }
    let mut packs = [Pack::default(); 4];
    Lanes::store_all(&sums, &mut packs);
    packs
}
