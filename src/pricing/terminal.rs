//! The distribution of the price at an expiry, as a histogram, and the payoff densities that it gives.

use rayon::prelude::*;

use super::lewis::Sensitivities;
use super::{Contract, OptionType, Value};
use crate::model::End;
use crate::numerics::{Lanes, Real, in_lanes};
use crate::stats::{self, Curve};

// The sizes and cut-offs in this file are judgements, which trade a plot's detail against its cost.
const BINS: usize = 1024;
const CURVE_POINTS: usize = 96;
/// A density is drawn until this share of the exercise probability is left in each tail.
const TAIL_SHARE: f64 = 0.002;

/// Counts of the price over the forward, x, in equal bins of t = (x - 1) / √(reach² + (x - 1)²).
/// That covers every price, with bins and kernels that widen as paths get scarce.
#[derive(Debug, Clone)]
pub(super) struct Histogram {
    reach: f64,
    counts: Vec<u32>,
}

impl Histogram {
    /// An empty histogram for a log price with about this standard deviation.
    pub fn new(sd: f64) -> Self {
        Self {
            reach: 3.0 * sd.clamp(1e-12, 1.0),
            counts: vec![0; BINS],
        }
    }

    /// The histogram of a known distribution: `distribution` gives the chance of ending below each
    /// of some positive prices.
    fn of_distribution(sd: f64, distribution: impl FnOnce(&[f64]) -> Vec<f64>) -> Self {
        // The nominal total of the counts: large, but within a `u32`.
        const PATHS: f64 = 1e9;
        let empty = Self::new(sd);
        let edges = (1..BINS).map(|bin| empty.price_at(bin as f64));
        let inner = distribution(&edges.filter(|&price| price > 0.0).collect::<Vec<_>>());
        let below = [vec![0.0; BINS - inner.len()], inner, vec![1.0]].concat();
        let counts = below
            .windows(2)
            .map(|ends| ((ends[1] - ends[0]) * PATHS).round() as u32);
        Self {
            counts: counts.collect(),
            ..empty
        }
    }

    /// Counts the first `lanes` lanes of each end.
    pub fn add(&mut self, ends: &[End], lanes: usize) {
        in_lanes!(
            |simd| for &prices in ends.iter().flat_map(|end| &end.prices) {
                for position in &self.position(Lanes::load(simd, prices)).pack()[..lanes] {
                    self.counts[(*position as u32 as usize).min(BINS - 1)] += 1;
                }
            }
        );
    }

    pub fn merge(&mut self, other: &Self) {
        self.counts
            .iter_mut()
            .zip(&other.counts)
            .for_each(|(a, b)| *a += b);
    }

    /// Where a price falls, in bins from the left edge.
    #[inline(always)]
    fn position<R: Real>(&self, x: R) -> R {
        let gap = x - 1.0;
        (gap / (gap.square() + self.reach * self.reach).sqrt() + 1.0) * (BINS as f64 / 2.0)
    }

    fn price_at(&self, position: f64) -> f64 {
        let t = position / (BINS as f64 / 2.0) - 1.0;
        (1.0 + self.reach * t / (1.0 - t * t).sqrt()).max(0.0)
    }

    /// The kernel estimate, with Silverman's bandwidth.
    pub fn smoothed(&self) -> TerminalDistribution {
        let counts: Vec<f64> = self.counts.iter().map(|&count| f64::from(count)).collect();
        let total: f64 = counts.iter().sum();
        let moment = |power| {
            (0..)
                .zip(&counts)
                .map(|(bin, n)| n * f64::from(bin).powi(power))
                .sum::<f64>()
                / total
        };
        let sd = (moment(2) - moment(1).powi(2)).max(0.0).sqrt();
        let y = stats::smooth(&counts, (0.9 * sd * libm::pow(total, -0.2)).max(1.0));
        let heights = Curve {
            x: (0..BINS).map(|bin| bin as f64 + 0.5).collect(),
            y,
        };
        TerminalDistribution {
            histogram: self.clone(),
            heights,
        }
    }
}

/// The distribution of the price at an expiry: a histogram and its kernel estimate.
#[derive(Debug, Clone)]
pub(super) struct TerminalDistribution {
    histogram: Histogram,
    /// The smoothed counts, against the position in bins.
    heights: Curve,
}

impl TerminalDistribution {
    /// That of a log price with about this standard deviation. `values` gives the options at some
    /// strikes over the forward, under each of some equally likely draws.
    pub fn of_values(sd: f64, values: impl FnOnce(&[f64]) -> Vec<Vec<Sensitivities>>) -> Self {
        let distribution = |strikes: &[f64]| {
            let by_draw = values(strikes);
            let below = |(index, &k): (usize, &f64)| {
                let slopes = by_draw.iter().map(|values| values[index].slope);
                slopes.sum::<f64>() / (k * by_draw.len() as f64) + f64::from(k >= 1.0)
            };
            strikes.iter().enumerate().map(below).collect()
        };
        Histogram::of_distribution(sd, distribution).smoothed()
    }

    /// Gives each contract's value its payoff densities, from `distribution(index of its expiry)`.
    pub fn add_to_all(
        contracts: &[Contract],
        values: &mut [Value],
        distribution: impl Fn(usize) -> Self + Sync + Send,
    ) {
        let expiries = contracts.last().map_or(0, |last| last.expiry_index + 1);
        let distributions: Vec<Self> = (0..expiries).into_par_iter().map(distribution).collect();
        (values.par_iter_mut().zip(contracts)).for_each(|(value, contract)| {
            distributions[contract.expiry_index].add_payoff_densities(contract, value);
        });
    }

    /// How far the most extreme `count` paths on one side lie beyond the next, on average.
    pub fn mean_excess(&self, side: OptionType, count: u32) -> f64 {
        let histogram = &self.histogram;
        let prices = self
            .heights
            .x
            .iter()
            .map(|&centre| histogram.price_at(centre));
        let mut bins: Vec<(f64, u32)> = prices.zip(histogram.counts.iter().copied()).collect();
        if side == OptionType::Call {
            bins.reverse();
        }
        let mut paths = 0;
        let mut sum = 0.0;
        for (price, in_bin) in bins {
            if paths >= count {
                return (sum / f64::from(paths) - price).abs();
            }
            paths += in_bin;
            sum += price * f64::from(in_bin);
        }
        0.0
    }

    pub fn add_payoff_densities(&self, contract: &Contract, value: &mut Value) {
        value.payoff_densities = [OptionType::Call, OptionType::Put].map(|side| {
            self.payoff_density(contract, side, value.exercise_probability(contract, side))
        });
    }

    /// The continuous part of the discounted payoff's density, with area `exercise_probability`.
    ///
    /// It is the price's density beyond the strike. That has no edge at the strike, so the
    /// kernel estimate has no boundary bias at a payoff of zero.
    fn payoff_density(
        &self,
        contract: &Contract,
        option_type: OptionType,
        exercise_probability: f64,
    ) -> Option<Curve> {
        // Fewer paths in the money would give a curve that is mostly noise.
        const MIN_PATHS: u64 = 50;
        let histogram = &self.histogram;
        let k = contract.relative_strike();
        let sign = option_type.sign();
        let in_the_money =
            |&(centre, _): &(f64, u32)| sign * (centre - histogram.position(k)) > 0.0;
        let all = self
            .heights
            .x
            .iter()
            .copied()
            .zip(histogram.counts.iter().copied());
        let bins: Vec<_> = all.filter(in_the_money).collect();
        let paths: u64 = bins.iter().map(|&(_, count)| u64::from(count)).sum();
        let payoff_at = |share: f64| {
            let mut left = share * paths as f64;
            let bin = bins.iter().find(|&&(_, count)| {
                left -= f64::from(count);
                left < 0.0
            });
            bin.map_or(0.0, |&(centre, _)| sign * (histogram.price_at(centre) - k))
        };
        let a = payoff_at(TAIL_SHARE);
        let b = payoff_at(1.0 - TAIL_SHARE);
        let least = a.min(b);
        let to = a.max(b);
        // Deep in the money no payoff is near zero, and the curve starts where they do.
        let from = if least < 0.2 * to { 0.0 } else { least };
        if paths < MIN_PATHS || to <= from {
            return None;
        }
        let payoffs =
            (0..CURVE_POINTS).map(|i| from + (to - from) * i as f64 / (CURVE_POINTS - 1) as f64);
        let height = |payoff: f64| {
            let x = k + sign * payoff;
            self.heights.at(histogram.position(x)) * libm::hypot(histogram.reach, x - 1.0).powi(-3)
        };
        let (x, y) = payoffs
            .map(|payoff| (payoff * contract.unit(), height(payoff)))
            .unzip();
        let mut curve = Curve { x, y };
        let scale = exercise_probability / curve.area();
        curve.y.iter_mut().for_each(|y| *y *= scale);
        scale.is_finite().then_some(curve)
    }
}
