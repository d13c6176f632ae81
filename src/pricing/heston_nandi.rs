//! Heston and Nandi's (2000) closed form, from today's variance.
//!
//! The moments M(p) = E (S/F)^p are exp(A + B h), by a recursion over the days to go. Along
//! p = 1/2 + i u they give the time value by Lewis's integral. Black's formula as a control cancels
//! its poles, so equally spaced nodes converge exponentially.

use std::f64::consts::{PI, TAU};

use nalgebra::Complex;

use super::Contract;
use super::figures::Figures;
use crate::model::Model;
use crate::numerics::{Lanes, Pack, Real, Simd, WIDTH, in_lanes};

/// The nodes' period in the log strike, in standard deviations. Farther strikes have no time value.
const PERIOD: f64 = 48.0;
const MOST_NODES: usize = 4096;

/// The variance's equation under Q, where `gamma` has taken in the premium lambda.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HestonNandi {
    omega: f64,
    alpha: f64,
    beta: f64,
    gamma: f64,
    first_variance: f64,
}

impl HestonNandi {
    pub fn new(model: &Model, point: &[f64], first_variance: f64) -> Self {
        let get = |name| model.parameter(name).map_or(0.0, |parameter| point[parameter.slot]);
        Self {
            omega: get("omega"),
            alpha: get("alpha"),
            beta: get("beta"),
            gamma: get("gamma") + get("lambda"),
            first_variance,
        }
    }

    /// By contract. `variance_slope` is that of the first variance in today's annual volatility.
    pub fn figures(&self, contracts: &[Contract], variance_slope: f64) -> Vec<Figures<f64>> {
        let of_expiry = |contracts: &[Contract]| self.at_expiry(contracts, variance_slope);
        contracts.chunk_by(Contract::shares_expiry).flat_map(of_expiry).collect()
    }

    fn at_expiry(&self, contracts: &[Contract], variance_slope: f64) -> Vec<Figures<f64>> {
        let days = contracts[0].expiry.steps;
        let next = |h: &f64| {
            Some(self.omega + self.alpha + (self.beta + self.alpha * self.gamma.powi(2)) * h)
        };
        let variance =
            std::iter::successors(Some(self.first_variance), next).take(days).sum::<f64>().min(1e7);
        let period = PERIOD * variance.sqrt() / 100.0;
        let nodes = self.nodes(days, variance / 1e4, TAU / period);
        let figures = |contract: &Contract| {
            let k = contract.relative_strike();
            let (turn, mut phase) = (Complex::cis(-k.ln() * TAU / period), Complex::new(1.0, 0.0));
            let mut sums = [0.0; 4];
            for node in &nodes {
                sums.iter_mut()
                    .zip(node)
                    .for_each(|(sum, integrand)| *sum += (integrand * phase).re);
                phase *= turn;
            }
            let [value, share, convexity, slope] =
                sums.map(|sum| sum * k.sqrt() * TAU / period / PI);
            let [black, black_share, ..] = contract.black_figures(variance, 0.0);
            match k.ln().abs() < period / 2.0 && black + value > 1e-12 {
                true => {
                    [black + value, black_share + share, convexity.max(0.0), slope * variance_slope]
                }
                false => [0.0; 4],
            }
        };
        contracts.iter().map(figures).collect()
    }

    /// The integrands of the four figures, but for k^(1 - p), until they are negligible.
    fn nodes(
        &self,
        days: usize,
        control_variance: f64,
        spacing: f64,
    ) -> Vec<Figures<Complex<f64>>> {
        let mut nodes: Vec<Figures<Complex<f64>>> = Vec::new();
        while nodes.len() < MOST_NODES
            && nodes.last().is_none_or(|node| node[2].norm() + node[0].norm() > 1e-11)
        {
            let us: Pack = std::array::from_fn(|lane| (nodes.len() + lane) as f64 * spacing);
            let packs = in_lanes!(|simd| self.recursion(simd, us, days));
            for lane in 0..WIDTH {
                let [exponent, factor, loading] =
                    packs.map(|[re, im]| Complex::new(re[lane], im[lane]));
                let (u, moment) =
                    (us[lane], (exponent + loading * self.first_variance).exp() * factor);
                let weight = (u * u + 0.25).recip();
                let gap = ((-control_variance / (2.0 * weight)).exp() - moment) * weight;
                let node = [gap, gap * Complex::new(0.5, u), moment, moment * loading * -weight];
                nodes
                    .push(node.map(|integrand| if u == 0.0 { integrand / 2.0 } else { integrand }));
            }
        }
        nodes
    }

    /// Σ omega B, Π (1 - 2 alpha B)^(-1/2) and the last B, as real and imaginary parts. With
    /// s = p / 100, each day makes B into
    /// -s / 200 + (beta + alpha gamma²) B + (s - 2 alpha gamma B)² / (2 (1 - 2 alpha B)).
    #[inline(always)]
    fn recursion<S: Simd>(&self, simd: S, us: Pack, days: usize) -> [[Pack; 2]; 3] {
        let zero = Lanes::splat(simd, 0.0);
        let s = [zero + 0.005, Lanes::load(simd, us) * 0.01];
        let (mut exponent, mut factor, mut b) = ([zero; 2], [zero + 1.0, zero], [zero; 2]);
        let (persistence, tilt) =
            (self.beta + self.alpha * self.gamma.powi(2), 2.0 * self.alpha * self.gamma);
        for _ in 0..days {
            // The real part is at least 1, so the principal root is the continuous one.
            let [re, im] = [b[0] * (-2.0 * self.alpha) + 1.0, b[1] * (-2.0 * self.alpha)];
            let size = (re.square() + im.square()).sqrt();
            let root = ((size + re) * 0.5).sqrt();
            let inverse_root = [root / size, -im / (root * size * 2.0)];
            let ratio = times([s[0] - b[0] * tilt, s[1] - b[1] * tilt], inverse_root);
            let square = times(ratio, ratio);
            factor = times(factor, inverse_root);
            for part in 0..2 {
                exponent[part] = exponent[part] + b[part] * self.omega;
                b[part] = b[part] * persistence - s[part] * 0.005 + square[part] * 0.5;
            }
        }
        let mut packs = [[Pack::default(); 2]; 3];
        for (packs, parts) in packs.iter_mut().zip([exponent, factor, b]) {
            Lanes::store_all(&parts, packs);
        }
        packs
    }
}

#[inline(always)]
fn times<R: Real>([a, b]: [R; 2], [c, d]: [R; 2]) -> [R; 2] {
    [a * c - b * d, a * d + b * c]
}
