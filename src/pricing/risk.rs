//! Value at risk and expected shortfall, from the posterior predictive under P.

use rayon::prelude::*;

use super::Forecaster;
use super::split_sample::denoise;
use super::value::Measured;
use crate::error::Result;
use crate::model::{Measure, Simulator, Timeline, chunks};
use crate::numerics::{LaneSeed, WIDTH};
use crate::progress::tick;
use crate::stats::{self, Band};

/// Each batch pools the paths of consecutive draws, and the batches' scatter gives the error.
const BATCHES: usize = 16;
const DRAWS_IN_A_BATCH: usize = 32;
/// Each draw's paths come in two halves, which tell its own figures from their noise.
const PATHS_IN_A_HALF: usize = 2048;
/// A draw's own figure needs this many paths beyond the level.
const MIN_IN_THE_TAIL: f64 = 10.0;

/// The value at risk and the expected shortfall: losses in percent of today's price.
type Tail = [f64; 2];

/// One batch's tails at one horizon, by level.
struct Tails {
    pooled: Vec<Tail>,
    /// By draw, then half.
    halves: Vec<Vec<Tail>>,
}

impl Forecaster<'_> {
    /// The value at risk and the expected shortfall, by horizon and then level.
    pub fn risks(&self, horizons: &[usize], levels: &[f64]) -> Result<Vec<Vec<[Measured; 2]>>> {
        let timeline = &Timeline::new(self.days, horizons);
        let scenarios = &self.scenarios.spread_over(BATCHES * DRAWS_IN_A_BATCH);
        let simulator = Simulator {
            model: self.model,
            scenarios,
            timeline,
            measure: Measure::P,
        };
        self.observer.begin(
            "value at risk",
            (simulator.groups() * PATHS_IN_A_HALF) as u64,
        );
        let batch = |index| self.batch(simulator, index, levels);
        let batches: Vec<Vec<Tails>> = (0..BATCHES)
            .into_par_iter()
            .map(batch)
            .collect::<Result<_>>()?;
        let figure = |horizon: usize, level: usize, kind: usize| {
            let tails = || batches.iter().map(|batch| &batch[horizon]);
            let pooled: Vec<f64> = tails().map(|tails| tails.pooled[level][kind]).collect();
            let half = |half: usize| {
                tails()
                    .flat_map(|tails| tails.halves.iter().skip(half).step_by(2))
                    .map(|tail| tail[level][kind])
                    .collect::<Vec<_>>()
            };
            let first = half(0);
            let second = half(1);
            let centre = f64::midpoint(stats::mean(&first), stats::mean(&second));
            let has_interval = self.scenarios.len() > 1
                && (1.0 - levels[level]) * PATHS_IN_A_HALF as f64 >= MIN_IN_THE_TAIL;
            let interval = denoise(first, second, scenarios.len())
                .filter(|_| has_interval)
                .map(|(mut deviations, _)| {
                    let Band { q05, q95, .. } = Band::of(&mut deviations);
                    [centre + q05, centre + q95]
                });
            Measured {
                value: stats::mean(&pooled),
                error: stats::standard_error_of_mean(&pooled),
                interval,
            }
        };
        let at_horizon = |horizon| {
            (0..levels.len())
                .map(|level| [0, 1].map(|kind| figure(horizon, level, kind)))
                .collect()
        };
        Ok((0..horizons.len()).map(at_horizon).collect())
    }

    /// The losses of 16,384 paths over all the days, and their mean sum of variances.
    pub fn losses(&self) -> (Vec<f64>, f64) {
        const DRAWS: usize = 128;
        const PAIRS: usize = 64;
        let simulator = Simulator {
            model: self.model,
            scenarios: &self.scenarios.spread_over(DRAWS),
            timeline: &Timeline::new(self.days, &[self.days.len()]),
            measure: Measure::P,
        };
        let mut rng = self.stream.rng();
        let mut losses = Vec::with_capacity(2 * PAIRS * DRAWS);
        let mut variance = 0.0;
        for group in 0..simulator.groups() {
            let ends = simulator.simulate(group, PAIRS, LaneSeed::independent(&mut rng));
            let prices = ends.at(0).iter().flat_map(|end| end.prices).flatten();
            losses.extend(prices.map(|price| 100.0 * (1.0 - price)));
            variance += ends.variance_sum(0).iter().sum::<f64>();
        }
        let count = losses.len() as f64;
        (losses, variance / count)
    }

    fn batch(&self, simulator: Simulator, index: usize, levels: &[f64]) -> Result<Vec<Tails>> {
        const PATHS: usize = 2 * PATHS_IN_A_HALF;
        const GROUPS: usize = DRAWS_IN_A_BATCH / WIDTH;
        let mut rng = self.stream.numbered(index).rng();
        let horizons = simulator.timeline.stops.len();
        // By horizon, then draw, then path.
        let mut losses = vec![vec![0.0; DRAWS_IN_A_BATCH * PATHS]; horizons];
        for group in 0..GROUPS {
            let mut done = 0;
            for pairs in chunks(PATHS / 2) {
                let seed = LaneSeed::independent(&mut rng);
                let ends = simulator.simulate(index * GROUPS + group, pairs, seed);
                for (horizon, losses) in losses.iter_mut().enumerate() {
                    for (path, prices) in
                        (done..).zip(ends.at(horizon).iter().flat_map(|end| end.prices))
                    {
                        for (lane, price) in prices.into_iter().enumerate() {
                            losses[(group * WIDTH + lane) * PATHS + path] = 100.0 * (1.0 - price);
                        }
                    }
                }
                done += 2 * pairs;
                tick(self.observer, pairs)?;
            }
        }
        let summarise = |mut losses: Vec<f64>| {
            let halves = losses
                .chunks_mut(PATHS_IN_A_HALF)
                .map(|half| tails(half, levels))
                .collect();
            Tails {
                halves,
                pooled: tails(&mut losses, levels),
            }
        };
        Ok(losses.into_iter().map(summarise).collect())
    }
}

/// At each level, in increasing order. Reorders the losses.
pub(crate) fn tails(losses: &mut [f64], levels: &[f64]) -> Vec<Tail> {
    let count = losses.len();
    let mut below = 0;
    let tail = |level: &f64| {
        let rank = ((level * count as f64) as usize).min(count - 1);
        losses[below..].select_nth_unstable_by(rank - below, f64::total_cmp);
        below = rank;
        [losses[rank], stats::mean(&losses[rank..])]
    };
    levels.iter().map(tail).collect()
}
