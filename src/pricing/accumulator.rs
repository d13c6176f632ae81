//! The main run: paths for every scenario, summed in blocks of consecutive scenarios.

use std::ops::Range;

use rayon::prelude::*;

use super::figures::{Figures, TIME_VALUE};
use super::payoff_estimator::{Job, LaneSums};
use super::split_sample::SplitSample;
use super::terminal::Histogram;
use super::{Measured, MonteCarlo, warnings};
use crate::error::Result;
use crate::model::{Stop, Timeline, chunks};
use crate::numerics::{LaneSeed, Pack, Stream, WIDTH};
use crate::progress::{Observer, tick};
use crate::stats::{self, Band};
use crate::warning::Warning;

/// The most blocks, which are both the parallel tasks and the batches whose means give the error. A
/// judgement: more steady that error, but take more memory.
const MAX_BLOCKS: usize = 512;
/// The most [`Sums`] over all blocks and contracts: 80 MB. The largest grid still has 100 blocks.
const MAX_SUMS: usize = 1_000_000;
/// A histogram takes only each scenario's first 256 paths, as more are judged not to show in a
/// plot.
const COUNTED_CHUNKS: usize = 4;
/// A tolerance is pursued for at most this many steps of paths: about a minute on one core.
const MAX_STEPS: f64 = 6e10;

#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    figures: Figures<f64>,
    squares: Figures<f64>,
    hits: f64,
    covered: f64,
}

#[derive(Debug, Clone)]
struct Block {
    groups: Range<usize>,
    scenarios: usize,
    /// The sums of each contract.
    sums: Vec<Sums>,
    /// For each expiry, the sum of h over the paths and the days up to it.
    variance_sums: Vec<f64>,
    held_steps: f64,
}

/// What the paths so far say of one figure.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mean {
    pub mean: f64,
    /// The error that the paths alone would leave.
    pub path_error: f64,
    /// The error by batch means, which takes in the chain's autocorrelation too.
    pub batch_error: f64,
}

pub(super) struct Accumulator<'a> {
    job: Job<'a>,
    blocks: Vec<Block>,
    /// For each figure, the pairs simulated so far for each scenario.
    pairs: Figures<usize>,
    /// For each expiry, a histogram of the first round's prices; empty if none is wanted.
    pub histograms: Vec<Histogram>,
}

impl<'a> Accumulator<'a> {
    pub fn new(job: Job<'a>, histograms: Vec<Histogram>) -> Self {
        let simulator = job.simulator;
        let groups = job.simulator.groups();
        let count = groups.min(MAX_BLOCKS).min(MAX_SUMS / job.contracts.max(1));
        let block = |index: usize| {
            let groups = index * groups / count..(index + 1) * groups / count;
            Block {
                scenarios: (groups.end * WIDTH).min(simulator.scenarios.len())
                    - groups.start * WIDTH,
                groups,
                sums: vec![Sums::default(); job.contracts],
                variance_sums: vec![0.0; simulator.timeline.stops.len()],
                held_steps: 0.0,
            }
        };
        Self {
            job,
            blocks: (0..count).map(block).collect(),
            pairs: [0; 4],
            histograms,
        }
    }

    /// The pairs simulated so far for each scenario.
    pub fn pairs(&self) -> usize {
        self.pairs[TIME_VALUE]
    }

    /// Simulates `pairs` pairs for each scenario, and then more while they can bring some value's error
    /// below the tolerance. The `units` turn the first values into money.
    pub fn run(
        &mut self,
        monte_carlo: MonteCarlo,
        mut pairs: usize,
        units: &[f64],
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<Warning>> {
        let simulator = self.job.simulator;
        let Timeline { days, stops } = simulator.timeline;
        // A contract's payoff costs about half a step, and so does keeping a stop.
        let steps_per_path = days.len() + units.len().max(stops.len()) / 2;
        let steps_per_pair = (2 * simulator.scenarios.len() * steps_per_path) as f64;
        loop {
            observer.begin("paths", (pairs * simulator.groups()) as u64);
            self.extend(
                pairs,
                stream.named("paths").numbered(self.pairs()),
                observer,
            )?;
            let Some(tolerance) = monte_carlo.tolerance else {
                return Ok(None);
            };
            let errors = units.par_iter().enumerate().map(|(index, unit)| {
                let estimate = self.estimate(index, TIME_VALUE);
                (
                    monte_carlo.error(&estimate) * unit,
                    estimate.path_error * unit,
                )
            });
            let missed: Vec<(f64, f64)> = errors.filter(|&(error, _)| error > tolerance).collect();
            let Some(worst) = missed.iter().map(|&(error, _)| error).reduce(f64::max) else {
                return Ok(None);
            };
            // Once the paths make under a twentieth of an error's variance, more cannot help.
            let curable = missed
                .iter()
                .filter(|(error, paths)| 20.0 * paths * paths > error * error);
            let Some(worst_curable) = curable.map(|&(error, _)| error).reduce(f64::max) else {
                return Ok(Some(warnings::chain_limited(worst, tolerance)));
            };
            // A tenth more than the error calls for, in rounds that are neither tiny nor rash.
            let growth = (1.1 * (worst_curable / tolerance).powi(2)).clamp(1.25, 6.0);
            pairs = (self.pairs() as f64 * (growth - 1.0)).ceil() as usize;
            if (self.pairs() + pairs) as f64 * steps_per_pair > MAX_STEPS {
                let paths = 2 * self.pairs() * simulator.scenarios.len();
                return Ok(Some(warnings::out_of_paths(worst, tolerance, paths)));
            }
        }
    }

    /// Adds `pairs` pairs for each scenario, and ticks once for each pair of each group.
    fn extend(&mut self, pairs: usize, stream: Stream, observer: &dyn Observer) -> Result<()> {
        let round = Round {
            job: self.job,
            pairs,
            stream,
            observer,
        };
        // Counts add up to the same in any order, so only they are gathered by thread.
        let empty = if self.pairs() == 0 {
            self.histograms.clone()
        } else {
            Vec::new()
        };
        let counted: Vec<Vec<Histogram>> = (self.blocks.par_iter_mut().with_min_len(4))
            .try_fold(
                || empty.clone(),
                |mut histograms, block| round.add_to(block, &mut histograms).map(|()| histograms),
            )
            .collect::<Result<_>>()?;
        for histograms in counted {
            self.histograms
                .iter_mut()
                .zip(&histograms)
                .for_each(|(all, part)| all.merge(part));
        }
        for (figure, count) in self.pairs.iter_mut().enumerate() {
            *count += chunks(pairs)
                .map(|pairs| Job::pairs_for(figure, pairs))
                .sum::<usize>();
        }
        Ok(())
    }

    /// A sum over the blocks, divided by the number of pairs that count towards a figure.
    fn per_pair(&self, figure: usize, field: impl Fn(&Block) -> f64) -> f64 {
        self.blocks.iter().map(field).sum::<f64>() / self.total_pairs(figure)
    }

    fn total_pairs(&self, figure: usize) -> f64 {
        self.pairs[figure] as f64 * self.job.simulator.scenarios.len() as f64
    }

    pub fn estimate(&self, contract: usize, figure: usize) -> Mean {
        let n = self.total_pairs(figure);
        let mean = self.per_pair(figure, |block| block.sums[contract].figures[figure]);
        let pair_variance =
            self.per_pair(figure, |block| block.sums[contract].squares[figure]) - mean * mean;
        // Blocks differ a little in size, so each is measured against its own share of the total.
        let excess = |block: &Block| {
            let expected = mean * (block.scenarios * self.pairs[figure]) as f64;
            (block.sums[contract].figures[figure] - expected) * self.blocks.len() as f64 / n
        };
        Mean {
            mean,
            path_error: (pair_variance.max(0.0) / (n - 1.0).max(1.0)).sqrt(),
            batch_error: stats::standard_error_of_mean(
                &self.blocks.iter().map(excess).collect::<Vec<_>>(),
            ),
        }
    }

    /// A figure with its error, and with its interval if a second run has found that.
    pub fn measured(
        &self,
        monte_carlo: MonteCarlo,
        split_sample: Option<&SplitSample>,
        contract: usize,
        figure: usize,
    ) -> Measured {
        let estimate = self.estimate(contract, figure);
        let by_draw =
            split_sample.and_then(|sample| sample.values(contract, figure, estimate.mean));
        let band = by_draw.map(|(mut values, _)| Band::of(&mut values));
        Measured {
            value: estimate.mean,
            error: monte_carlo.error(&estimate),
            interval: band.map(|band| [band.q05, band.q95]),
        }
    }

    /// The share of paths in the money on the out-of-the-money side.
    pub fn hit_share(&self, contract: usize) -> f64 {
        self.per_pair(TIME_VALUE, |block| block.sums[contract].hits)
    }

    /// The plain mean of min(price, strike).
    pub fn covered(&self, contract: usize) -> f64 {
        self.per_pair(TIME_VALUE, |block| block.sums[contract].covered)
    }

    pub fn paths(&self) -> f64 {
        2.0 * self.total_pairs(TIME_VALUE)
    }

    /// The mean of h over scenarios, paths and the days up to each expiry. It is `None` where the
    /// blocks' scatter leaves it an error of a fifth or more, which is judged too rough to report.
    pub fn mean_variances(&self) -> Vec<Option<f64>> {
        let mean = |(index, stop): (usize, &Stop)| {
            let per_scenario = |block: &Block| block.variance_sums[index] / block.scenarios as f64;
            let (centre, sd) =
                stats::mean_and_sd(&Vec::from_iter(self.blocks.iter().map(per_scenario)));
            let total = self.per_pair(TIME_VALUE, |block| block.variance_sums[index]);
            (sd < 0.2 * centre * (self.blocks.len() as f64).sqrt())
                .then_some(total / (2 * stop.steps) as f64)
        };
        self.job
            .simulator
            .timeline
            .stops
            .iter()
            .enumerate()
            .map(mean)
            .collect()
    }

    /// The share of all steps at which a variance was held.
    pub fn held_share(&self) -> f64 {
        self.per_pair(TIME_VALUE, |block| block.held_steps)
            / (2 * self.job.simulator.timeline.days.len()) as f64
    }
}

struct Round<'a> {
    job: Job<'a>,
    pairs: usize,
    stream: Stream,
    observer: &'a dyn Observer,
}

impl Round<'_> {
    fn add_to(&self, block: &mut Block, histograms: &mut [Histogram]) -> Result<()> {
        let mut rng = self.stream.numbered(block.groups.start).rng();
        let mut lane_sums = vec![LaneSums::default(); block.sums.len()];
        for group in block.groups.clone() {
            let lanes = WIDTH.min(self.job.simulator.scenarios.len() - group * WIDTH);
            let total = |pack: &Pack| pack[..lanes].iter().sum::<f64>();
            for (chunk, pairs) in chunks(self.pairs).enumerate() {
                let ends = self.job.run(
                    group,
                    pairs,
                    LaneSeed::independent(&mut rng),
                    &mut lane_sums,
                );
                for (index, sum) in block.variance_sums.iter_mut().enumerate() {
                    *sum += total(&ends.variance_sum(index));
                }
                block.held_steps += total(&ends.held_steps);
                if chunk < COUNTED_CHUNKS {
                    for (index, histogram) in histograms.iter_mut().enumerate() {
                        histogram.add(ends.at(index), lanes);
                    }
                }
                tick(self.observer, pairs)?;
            }
            for (sums, lane_sums) in block.sums.iter_mut().zip(&mut lane_sums) {
                let LaneSums {
                    figures,
                    squares,
                    hits,
                    covered,
                } = std::mem::take(lane_sums);
                for figure in 0..self.job.figures() {
                    sums.figures[figure] += total(&figures[figure]);
                    sums.squares[figure] += total(&squares[figure]);
                }
                sums.hits += total(&hits);
                sums.covered += total(&covered);
            }
        }
        Ok(())
    }
}
