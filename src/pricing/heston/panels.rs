//! Heston's integral by Filon's method, which works even where the moments die away slowly.
//!
//! Each panel is twice as wide as the last. Once a linear phase is taken out, the integrands are
//! polynomials on it, and those are integrated against k^(-i u) exactly, however fast it turns.

use std::array::from_fn;
use std::sync::LazyLock;

use crate::model::Diffusion;
use crate::numerics::complex::{self, C64};
use crate::numerics::legendre_rule;
use crate::pricing::lewis::{NEGLIGIBLE, Sensitivities, TOLERANCE, integrands};

/// The nodes in a panel. A judgement: more allow wider panels, but each costs more.
const ORDER: usize = 32;
/// Up to this many radians in half a panel, Gauss's rule alone is exact to rounding.
const SLOW_TURN: f64 = 16.0;
/// The most times that a panel is halved. A judgement, which bounds the work on a rough integrand.
const MAX_SPLITS: u32 = 8;
/// A variance added to the log price. It moves no price, and ends the integral even where the
/// distribution has a spike, as it can at rho = ±1.
const BLUR: f64 = 1e-24;

/// A node of Gauss's rule on [-1, 1], with each Legendre polynomial's value there.
struct Node {
    position: f64,
    weight: f64,
    legendre: [f64; ORDER],
}

static RULE: LazyLock<Vec<Node>> = LazyLock::new(|| {
    let node = |&(position, weight): &(f64, f64)| {
        let legendre = recurrence([1.0, position], |n, last, before| {
            ((2.0 * n - 1.0) * position * last - (n - 1.0) * before) / n
        });
        Node {
            position,
            weight,
            legendre,
        }
    };
    legendre_rule(ORDER as u32).iter().map(node).collect()
});

/// A sequence from its first two terms, and the nth from n and the two before it.
fn recurrence(first: [f64; 2], next: impl Fn(f64, f64, f64) -> f64) -> [f64; ORDER] {
    let mut terms = [0.0; ORDER];
    terms[..2].copy_from_slice(&first);
    for n in 2..ORDER {
        terms[n] = next(n as f64, terms[n - 1], terms[n - 2]);
    }
    terms
}

struct Panel {
    centre: f64,
    half_width: f64,
    /// The slope in u of the phase that is taken out.
    frequency: f64,
    /// The integrands at each node, times its weight.
    values: [[C64; 4]; ORDER],
    /// The integrands' Legendre coefficients.
    coefficients: [[C64; 4]; ORDER],
    /// The largest size of the moment.
    height: f64,
    is_resolved: bool,
}

pub(super) fn integrate(diffusion: &Diffusion, years: f64, strikes: &[f64]) -> Vec<Sensitivities> {
    let mut panels = Vec::<Panel>::new();
    let mut from = 0.0;
    while panels.last().is_none_or(|panel| panel.height > NEGLIGIBLE) {
        let to = f64::max(2.0 * from, 0.5);
        let mut pending = vec![(from, to, 0)];
        while let Some((from, to, splits)) = pending.pop() {
            let panel = Panel::new(diffusion, years, from, to);
            if panel.is_resolved || splits == MAX_SPLITS {
                panels.push(panel);
            } else {
                pending.extend([
                    (panel.centre, to, splits + 1),
                    (from, panel.centre, splits + 1),
                ]);
            }
        }
        from = to;
    }
    let value = |&k: &f64| {
        let parts = panels.iter().map(|panel| panel.integrals(libm::log(k)));
        let integrals = parts.fold([0.0; 4], |sum, part| from_fn(|i| sum[i] + part[i]));
        Sensitivities::new(k, integrals, if k >= 1.0 { [1.0, 0.0] } else { [k, k] })
    };
    strikes.iter().map(value).collect()
}

impl Panel {
    fn new(diffusion: &Diffusion, years: f64, from: f64, to: f64) -> Self {
        let centre = f64::midpoint(from, to);
        let half_width = (to - from) / 2.0;
        let u: [f64; ORDER] = from_fn(|j| centre + half_width * RULE[j].position);
        let logs = u.map(|u| diffusion.log_moment(C64::new(0.5, u), years));
        let frequency = (logs[ORDER - 1].0.im - logs[0].0.im) / (u[ORDER - 1] - u[0]);
        let moments: [C64; ORDER] = from_fn(|j| {
            complex::exp(
                logs[j].0 - C64::new(BLUR * u[j] * u[j] / 2.0, frequency * (u[j] - centre)),
            )
        });
        let values: [[C64; 4]; ORDER] =
            from_fn(|j| integrands(u[j], moments[j] * RULE[j].weight, logs[j].1, 0.0));
        let coefficients: [[C64; 4]; ORDER] =
            from_fn(|n| weighted_sum(&values, |j| (RULE[j].legendre[n] * (n as f64 + 0.5)).into()));
        let height = moments
            .into_iter()
            .map(complex::modulus)
            .fold(0.0, f64::max);
        // A panel is resolved once its last four coefficients are within the tolerance, plus this
        // rough allowance for rounding in the moment's exponent.
        let rounding = 1e-14 * height * (10.0 + complex::modulus(logs[0].0));
        let is_rough =
            |&[_, _, moment, _]: &[C64; 4]| complex::modulus(moment) > TOLERANCE + rounding;
        let is_resolved = !coefficients[ORDER - 4..].iter().any(is_rough);
        Self {
            centre,
            half_width,
            frequency,
            values,
            coefficients,
            height,
            is_resolved,
        }
    }

    fn integrals(&self, log_strike: f64) -> [f64; 4] {
        let turn = (self.frequency - log_strike) * self.half_width;
        let sums = if turn.abs() <= SLOW_TURN {
            weighted_sum(&self.values, |j| complex::cis(turn * RULE[j].position))
        } else {
            // ∫ Pₙ(t) exp(i a t) dt = 2 iⁿ jₙ(a), with jₙ the spherical Bessel function.
            let (sin, cos) = libm::sincos(turn);
            let bessel = recurrence(
                [sin / turn, (sin / turn - cos) / turn],
                |n, last, before| (2.0 * n - 1.0) / turn * last - before,
            );
            let powers = [C64::ONE, C64::I, -C64::ONE, -C64::I];
            weighted_sum(&self.coefficients, |n| powers[n % 4] * (2.0 * bessel[n]))
        };
        let phase = complex::cis(-log_strike * self.centre) * self.half_width;
        sums.map(|sum| (sum * phase).re)
    }
}

fn weighted_sum(terms: &[[C64; 4]; ORDER], weight: impl Fn(usize) -> C64) -> [C64; 4] {
    terms
        .iter()
        .enumerate()
        .fold([C64::ZERO; 4], |sum, (index, term)| {
            let weight = weight(index);
            from_fn(|i| sum[i] + term[i] * weight)
        })
}
