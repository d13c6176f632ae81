//! The quick way to Heston's integral: the trapezoid rule, with a spacing that moments show to be
//! fine enough.

use std::f64::consts::TAU;

use crate::model::Diffusion;
use crate::numerics::complex::{self, C64};
use crate::pricing::lewis::{self, NEGLIGIBLE, Sensitivities, TOLERANCE, integrands};

/// The most nodes. A judgement of where Filon's panels become quicker.
const MAX_NODES: u32 = 4096;

/// The time value and its derivatives at each strike; `None` if the moments die away too slowly.
pub(super) fn integrate(
    diffusion: &Diffusion,
    years: f64,
    strikes: &[f64],
) -> Option<Vec<Sensitivities>> {
    let variance = (diffusion.average_variance(years) * years).min(1e4);
    let log_strikes = strikes.iter().map(|&k| libm::log(k));
    let (lowest, highest) = log_strikes.fold((0.0, 0.0), |(a, b), x| (x.min(a), x.max(b)));
    let period = |side| period(diffusion, years, variance, side, [lowest, highest]);
    let spacing = TAU / period(-1.0).max(period(1.0));
    let nodes = nodes(diffusion, years, variance, spacing)?;
    Some(lewis::trapezoid(nodes, spacing, variance, strikes))
}

/// A period that makes the aliasing from one side negligible, for log strikes within `range`.
/// A time value at the log strike x is at most M(p) exp((1 - p) x), for any p outside (0, 1).
fn period(diffusion: &Diffusion, years: f64, variance: f64, side: f64, range: [f64; 2]) -> f64 {
    let digits = -libm::log(TOLERANCE);
    let needed = |p: f64, log_moment: f64| {
        let [a, b] = range.map(|x| (1.0 - p) * x);
        (log_moment.max(variance * p * (p - 1.0) / 2.0) + a.max(b) + digits) / (p - 0.5).abs()
    };
    // Try three finite moments, downwards from the power that is best for the control. Any power
    // gives a valid bound, so the coarse search costs only nodes.
    let best = (2.0 * digits / variance).sqrt().min(1e12);
    let reaches = std::iter::successors(Some(best), |reach| Some(reach * 0.8));
    let powers = reaches
        .take_while(|&reach| reach > 0.5)
        .map(|reach| 0.5 + side * reach);
    let periods = powers.filter_map(|p| Some(needed(p, diffusion.real_log_moment(p, years)?)));
    periods
        .take(3)
        .fold(needed(0.5 + side / 2.0, 0.0), f64::min)
}

/// The integrands at each node, until they are negligible.
fn nodes(diffusion: &Diffusion, years: f64, variance: f64, spacing: f64) -> Option<Vec<[C64; 4]>> {
    let at = |index: u32| {
        let u = f64::from(index) * spacing;
        let (log_moment, loading) = diffusion.log_moment(C64::new(0.5, u), years);
        let log_control = -variance * (u * u + 0.25) / 2.0;
        let matters = log_moment.re.max(log_control) > libm::log(NEGLIGIBLE) || index == 0;
        matters.then(|| integrands(u, complex::exp(log_moment), loading, libm::exp(log_control)))
    };
    at(MAX_NODES)
        .is_none()
        .then(|| (0..MAX_NODES).map_while(at).collect())
}
