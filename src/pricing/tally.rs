//! The main run: paths for every scenario, summed in blocks of consecutive scenarios.

use std::ops::Range;

use rayon::prelude::*;

use super::controls::{Controls, LaneSums};
use super::paths::{Simulator, chunks};
use super::terminal::Histogram;
use crate::error::Result;
use crate::numerics::{LaneSeed, Pack, Stream, WIDTH};
use crate::progress::{Observer, tick};
use crate::stats;

/// The blocks are the tasks, and the batches whose means give the error.
const MOST_BLOCKS: usize = 512;

#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    residuals: f64,
    squares: f64,
    hits: f64,
}

#[derive(Debug, Clone)]
struct Block {
    groups: Range<usize>,
    scenarios: usize,
    /// By contract.
    sums: Vec<Sums>,
    /// By expiry.
    variance_sums: Vec<f64>,
    held_steps: f64,
}

/// What the paths so far say of one contract, in shares of its forward.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub time_value: f64,
    /// The error that the paths alone would leave.
    pub path_error: f64,
    /// The error by batch means, which takes in the chain's autocorrelation too.
    pub batch_error: f64,
    /// The share of paths in the money on the out-of-the-money side.
    pub hit_share: f64,
}

pub(super) struct Tally<'a> {
    simulator: Simulator<'a>,
    controls: &'a Controls,
    blocks: Vec<Block>,
    /// Simulated so far, for each scenario.
    pub pairs: usize,
    /// By expiry, of the first round's paths.
    pub histograms: Vec<Histogram>,
}

impl<'a> Tally<'a> {
    pub fn new(simulator: Simulator<'a>, controls: &'a Controls) -> Self {
        let (grid, groups) = (simulator.grid, simulator.groups());
        let count = groups.min(MOST_BLOCKS);
        let block = |index: usize| {
            let groups = index * groups / count..(index + 1) * groups / count;
            Block {
                scenarios: (groups.end * WIDTH).min(simulator.scenarios.len())
                    - groups.start * WIDTH,
                groups,
                sums: vec![Sums::default(); grid.contracts.len()],
                variance_sums: vec![0.0; grid.expiries.len()],
                held_steps: 0.0,
            }
        };
        let sds = grid.expiries.iter().zip(&controls.daily_sds);
        let histograms = sds.map(|(expiry, sd)| Histogram::new(sd * (expiry.steps as f64).sqrt()));
        Self {
            simulator,
            controls,
            blocks: (0..count).map(block).collect(),
            pairs: 0,
            histograms: histograms.collect(),
        }
    }

    /// Adds `pairs` pairs for each scenario, and ticks once for each pair of each group.
    pub fn extend(&mut self, pairs: usize, stream: Stream, observer: &dyn Observer) -> Result<()> {
        let run =
            Round { simulator: self.simulator, controls: self.controls, pairs, stream, observer };
        // Counts add up to the same in any order, so only they are gathered by thread.
        let empty = if self.pairs == 0 { self.histograms.clone() } else { Vec::new() };
        let counted: Vec<Vec<Histogram>> = (self.blocks.par_iter_mut().with_min_len(4))
            .try_fold(
                || empty.clone(),
                |mut histograms, block| run.add_to(block, &mut histograms).map(|()| histograms),
            )
            .collect::<Result<_>>()?;
        for histograms in counted {
            self.histograms.iter_mut().zip(&histograms).for_each(|(all, part)| all.merge(part));
        }
        self.pairs += pairs;
        Ok(())
    }

    fn total_pairs(&self) -> f64 {
        self.pairs as f64 * self.simulator.scenarios.len() as f64
    }

    pub fn reading(&self, contract: usize) -> Reading {
        let n = self.total_pairs();
        let mean_of = |field: fn(&Sums) -> f64| {
            self.blocks.iter().map(|block| field(&block.sums[contract])).sum::<f64>() / n
        };
        let mean = mean_of(|sums| sums.residuals);
        let pair_variance = (mean_of(|sums| sums.squares) - mean * mean).max(0.0);
        // Blocks differ a little in size, so each is measured against its own share of the total.
        let excess = |block: &Block| {
            let expected = mean * (block.scenarios * self.pairs) as f64;
            (block.sums[contract].residuals - expected) * self.blocks.len() as f64 / n
        };
        Reading {
            time_value: mean.max(0.0),
            path_error: (pair_variance / (n - 1.0).max(1.0)).sqrt(),
            batch_error: stats::standard_error_of_mean(
                &self.blocks.iter().map(excess).collect::<Vec<_>>(),
            ),
            hit_share: mean_of(|sums| sums.hits) / 2.0,
        }
    }

    /// The mean of h over scenarios, paths and the days up to each expiry.
    pub fn mean_variances(&self) -> Vec<f64> {
        let sum =
            |index: usize| self.blocks.iter().map(|block| block.variance_sums[index]).sum::<f64>();
        let expiries = self.simulator.grid.expiries.iter().enumerate();
        expiries
            .map(|(index, expiry)| sum(index) / (2.0 * self.total_pairs() * expiry.steps as f64))
            .collect()
    }

    /// The share of all steps at which a variance was held.
    pub fn held_share(&self) -> f64 {
        let held: f64 = self.blocks.iter().map(|block| block.held_steps).sum();
        held / (2.0 * self.total_pairs() * self.simulator.grid.days.len() as f64)
    }
}

struct Round<'a> {
    simulator: Simulator<'a>,
    controls: &'a Controls,
    pairs: usize,
    stream: Stream,
    observer: &'a dyn Observer,
}

impl Round<'_> {
    fn add_to(&self, block: &mut Block, histograms: &mut [Histogram]) -> Result<()> {
        let mut rng = self.stream.numbered(block.groups.start).rng();
        let mut lane_sums = vec![LaneSums::default(); block.sums.len()];
        for group in block.groups.clone() {
            let lanes = WIDTH.min(self.simulator.scenarios.len() - group * WIDTH);
            let total = |pack: &Pack| pack[..lanes].iter().sum::<f64>();
            for (chunk, pairs) in chunks(self.pairs).enumerate() {
                let ends = self.simulator.simulate(group, pairs, LaneSeed::independent(&mut rng));
                self.controls.accumulate(self.simulator.grid, &ends, &mut lane_sums);
                block
                    .variance_sums
                    .iter_mut()
                    .zip(&ends.variance_sums)
                    .for_each(|(sum, pack)| *sum += total(pack));
                block.held_steps += total(&ends.held_steps);
                for (index, histogram) in
                    histograms.iter_mut().enumerate().filter(|_| chunk < Self::COUNTED_CHUNKS)
                {
                    histogram.add(ends.at(index), lanes);
                }
                tick(self.observer, pairs)?;
            }
            for (sums, lane_sums) in block.sums.iter_mut().zip(&mut lane_sums) {
                let LaneSums { residuals, squares, hits } = std::mem::take(lane_sums);
                sums.residuals += total(&residuals);
                sums.squares += total(&squares);
                sums.hits += total(&hits);
            }
        }
        Ok(())
    }

    /// A histogram takes each scenario's first 256 paths: more would not show.
    const COUNTED_CHUNKS: usize = 4;
}
