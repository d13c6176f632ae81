//! Baillie, Bollerslev and Mikkelsen (1996): h = omega / (1 - beta) + Σ w_k u²[t - k], cut off at 1,000 lags,
//! with w(L) = 1 - (1 - phi L)(1 - L)^d / (1 - beta L).
//!
//! The long sum is that of (1 - L)^d = 1 - Σ δ_k L^k, and δ_k = sin(πd)/π ∫ exp(-sk) (exp(s) - 1)^d ds.
//! A quadrature makes it a sum of exponentials in k, each of which is carried from day to day.

use std::sync::LazyLock;

use super::equation::{Multistate, Numbers};
use crate::model::declarations::Declarations;
use crate::model::formulas::{Formulas, Given, Origin};
use crate::model::parameter::Definition;
use crate::model::{Accuracy, Family, ModelSpec, Role, Slot, VarianceKind};
use crate::numerics::{Real, ln_gamma};

const LAGS: usize = 1000;
/// These give each δ_k from the second on to nine digits.
const NODES: usize = 34;
const STEP: f64 = 0.4;

/// One exponential, exp(-sk).
struct Node {
    /// The quadrature's weight, and ln(exp(s) - 1).
    weight: f64,
    log_base: f64,
    /// Its values at the lags 1, 2 and 1,001.
    first: f64,
    second: f64,
    beyond: f64,
}

/// The trapezoidal rule in t, for s = exp(t - exp(-t)) / 1,000.
static RULE: LazyLock<[Node; NODES]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let t = STEP * index as f64 - 3.0;
        let s = libm::exp(t - libm::exp(-t)) / LAGS as f64;
        Node {
            weight: STEP * s * (1.0 + libm::exp(-t)),
            log_base: libm::log(libm::expm1(s)),
            first: libm::exp(-s),
            second: libm::exp(-2.0 * s),
            beyond: libm::exp(-s * (LAGS + 1) as f64),
        }
    })
});

/// The places of Σ w_k and of the weight that takes lag 1,001 out again, after the nodes' amplitudes.
const TOTAL: usize = NODES;
const CUT: usize = NODES + 1;
/// The places of Σ δ_k u²[t - k] and of the past squared shocks, after the nodes' sums from lag 2 on.
const FRACTIONAL: usize = NODES;
const SQUARES: usize = NODES + 1;

#[derive(Debug, Clone)]
pub(super) struct Figarch {
    omega: Slot,
    phi: Slot,
    d: Slot,
    beta: Slot,
}

impl Figarch {
    /// δ_1 and w_1.
    #[inline(always)]
    fn first_weights<R: Real>(&self, point: &[R]) -> [R; 2] {
        [
            point[self.d],
            point[self.d] + point[self.phi] - point[self.beta],
        ]
    }

    /// δ and w at the lag after `lag`, from those at it.
    #[inline(always)]
    fn next_weights<R: Real>(&self, point: &[R], [delta, weight]: [R; 2], lag: usize) -> [R; 2] {
        let next = delta * ((-point[self.d] + lag as f64) * ((lag + 1) as f64).recip());
        [
            next,
            point[self.beta].mul_add(weight, next - point[self.phi] * delta),
        ]
    }
}

impl Multistate for Figarch {
    const KIND: VarianceKind = VarianceKind::Figarch;
    const HAS_OWN_START: bool = true;

    fn declare(_: &ModelSpec, declarations: &mut Declarations) -> Self {
        let s2 = declarations.level;
        let prior = Family::LogNormal {
            meanlog: libm::log(0.04 * s2),
            sdlog: 1.5,
        };
        let omega = Definition::non_negative(prior, 0.04 * s2).role(Role::Intercept);
        let beta = Definition::share(1.0, 1.0).open().near(0.5, 0.1);
        Self {
            omega: declarations.declare("omega", omega),
            phi: declarations.declare("phi", Definition::share(1.0, 3.0).near(0.2, 0.1)),
            d: declarations.declare("d", Definition::share(2.0, 2.0).near(0.45, 0.1)),
            beta: declarations.declare("beta", beta.role(Role::VarianceWeight)),
        }
    }

    #[inline(always)]
    fn numbers<R: Real>(&self, point: &[R]) -> Numbers<R> {
        let d = point[self.d];
        // sin(πd)/π, by the reflection formula.
        let scale = d * (-d + 1.0) * (-ln_gamma(d + 1.0) - ln_gamma(-d + 2.0)).exp();
        let mut coefficients = vec![d; CUT + 1];
        for (amplitude, node) in coefficients.iter_mut().zip(&*RULE) {
            *amplitude = scale * (d * node.log_base).exp() * node.weight;
        }
        let mut weights = self.first_weights(point);
        let mut total = weights[1];
        for lag in 1..LAGS {
            weights = self.next_weights(point, weights, lag);
            total = total + weights[1];
        }
        coefficients[TOTAL] = total;
        coefficients[CUT] = point[self.phi] * weights[0] - point[self.beta] * weights[1];
        Numbers {
            coefficients,
            ring: SQUARES,
            ..Numbers::carrying(SQUARES + LAGS, d)
        }
    }

    #[inline(always)]
    fn start<R: Real>(&self, point: &[R], numbers: &mut Numbers<R>, g: R) -> R {
        let Numbers {
            coefficients,
            carried,
            ..
        } = numbers;
        carried.fill(g);
        let mut fractional = point[self.d] * g;
        for ((sum, node), &amplitude) in carried.iter_mut().zip(&*RULE).zip(&*coefficients) {
            // Σ exp(-sk) over the lags from 2 on, in a form that keeps its digits for a tiny s.
            let base = libm::exp(node.log_base);
            *sum = g * (-node.first * libm::expm1(-libm::log1p(base) * (LAGS - 1) as f64) / base);
            fractional = amplitude.mul_add(*sum, fractional);
        }
        carried[FRACTIONAL] = fractional;
        coefficients[TOTAL].mul_add(g, point[self.omega] / (-point[self.beta] + 1.0))
    }

    #[inline(always)]
    fn update<R: Real>(&self, point: &[R], numbers: &mut Numbers<R>, h: R, u: R, _: &[R]) -> R {
        let Numbers {
            coefficients,
            carried,
            turn,
            ..
        } = numbers;
        let (sums, squares) = carried.split_at_mut(SQUARES);
        let square = u.square();
        let latest = squares[(*turn + LAGS - 1) % LAGS];
        let oldest = std::mem::replace(&mut squares[*turn], square);
        *turn = (*turn + 1) % LAGS;
        // Two partial sums halve the wait for each addition.
        let mut halves = [point[self.d] * square, point[Slot::ZERO]];
        for (k, node) in RULE.iter().enumerate() {
            let change = latest.mul_add(u.constant(node.second), oldest * -node.beyond);
            sums[k] = sums[k].mul_add(u.constant(node.first), change);
            halves = [halves[1], coefficients[k].mul_add(sums[k], halves[0])];
        }
        let fractional = halves[0] + halves[1];
        let before = std::mem::replace(&mut sums[FRACTIONAL], fractional);
        let shocks = point[self.phi].mul_add(square - before, fractional);
        let rest = coefficients[CUT].mul_add(oldest, point[self.omega] + shocks);
        point[self.beta].mul_add(h - square, rest)
    }

    /// No weight is negative. Once δ falls more slowly than phi, none can turn so (Conrad and Haag, 2006).
    fn allows(&self, point: &[f64]) -> bool {
        let mut weights = self.first_weights(point);
        for lag in 1..=LAGS {
            let next = self.next_weights(point, weights, lag);
            if weights[1] < 0.0 || next[0] >= point[self.phi] * weights[0] {
                break;
            }
            weights = next;
        }
        weights[1] >= 0.0
    }
}

impl Formulas for Figarch {
    /// That of the weights without their cut.
    fn persistence(&self, _: &Given) -> f64 {
        1.0
    }

    fn accuracy(&self, _: &Given) -> Accuracy {
        Accuracy::Exact
    }

    fn marginal_variance(&self, _: &Given) -> Option<f64> {
        None
    }

    /// h is linear in the squared shocks, each of which has the mean h.
    fn expected_variances(&self, given: &Given, origin: &Origin) -> Vec<f64> {
        let mut numbers = self.numbers(given.point);
        numbers.carried.copy_from_slice(origin.carried);
        let mut h = origin.level;
        let day = |addition: &f64| {
            let today = h;
            h = self.update(given.point, &mut numbers, h, h.sqrt(), &[]) + addition;
            today
        };
        origin.additions.iter().map(day).collect()
    }

    fn is_restricted(&self) -> bool {
        true
    }

    /// Nearly an IGARCH, at each end of d; and a short lag of h.
    fn mirror_images(&self, point: &[f64], _: &[f64]) -> Vec<Vec<f64>> {
        let image = |[phi, d, beta]: [f64; 3]| {
            let mut image = point.to_vec();
            image[self.phi.index()] = phi;
            image[self.d.index()] = d;
            image[self.beta.index()] = beta;
            image
        };
        [[0.05, 0.9, 0.85], [0.95, 0.05, 0.88], [0.03, 0.25, 0.1]]
            .map(image)
            .into()
    }
}
