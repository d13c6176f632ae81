//! The price density: the posterior of an option's value given the parameters.
//!
//! The mean of a draw's own few paths is mostly noise. Here a subset of the draws is valued again,
//! in families that share their shocks, so that a family's noise is nearly one common shift, which
//! is taken out. Two independent halves of the paths measure the noise that is left: their
//! covariance over draws is the true variance, and the values are shrunk to have it.

use rayon::prelude::*;
use statrs::distribution::{Continuous, ContinuousCDF, LogNormal};

use super::appraisal::{Job, LaneSums};
use super::figures::{Figures, TIME_VALUE};
use super::paths::{Simulator, chunks};
use crate::error::Result;
use crate::numerics::{LaneSeed, Pack, Stream, WIDTH};
use crate::progress::{Observer, tick};
use crate::stats::{self, Curve};

const FAMILY: usize = 32;
/// Pairs in each half, which are doubled from the first number up to the last.
const FIRST_PAIRS: usize = 64;
const MOST_PAIRS: usize = 256;
/// How much noise may widen the values before they are shrunk.
const WANTED_WIDENING: f64 = 0.05;
const LADDER_RUNGS: usize = 200;

/// The posterior of a contract's time value.
#[derive(Debug, Clone)]
pub(crate) struct Spread {
    pub sd: f64,
    pub q05: f64,
    pub q95: f64,
    /// The medians of equally likely slices, lowest first.
    pub ladder: Vec<f64>,
    pub density: Option<Curve>,
    /// The share by which noise had widened the values.
    pub widening: f64,
}

/// Each contract's figures at a subset of the draws, as sums over two halves of their paths.
pub(super) struct Halves {
    /// Draws in each family: whole groups.
    family: usize,
    /// In each half so far.
    pairs: usize,
    /// By group, half and contract.
    sums: Vec<[Vec<Figures<Pack>>; 2]>,
}

impl Halves {
    /// Adds paths until the noise is small in every time value that `matters`.
    /// `None` if there are too few draws.
    pub fn simulate(
        job: Job,
        matters: &[bool],
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<Self>> {
        let (count, most) =
            (job.simulator.scenarios.len(), if job.contracts > 500 { 1024 } else { 2048 });
        let family = FAMILY.min(count / WIDTH * WIDTH);
        let Some(families) = count.min(most).checked_div(family) else { return Ok(None) };
        // Each family is spread over the whole of every chain.
        let rank = |index: usize| index % family * families + index / family;
        let indices: Vec<usize> =
            (0..families * family).map(|i| rank(i) * count / (families * family)).collect();
        let (scenarios, raised) =
            (&job.simulator.scenarios.select(&indices), job.raised.map(|all| all.select(&indices)));
        let job = Job {
            simulator: Simulator { scenarios, ..job.simulator },
            raised: raised.as_ref(),
            pairs: FIRST_PAIRS as f64,
            ..job
        };

        let blank = [(); 2].map(|()| vec![Figures::default(); job.contracts]);
        let mut halves = Self { family, pairs: 0, sums: vec![blank; job.simulator.groups()] };
        loop {
            halves.double(job, stream, observer)?;
            let is_sharp = |contract: usize| {
                !matters[contract]
                    || halves
                        .deviations(contract, TIME_VALUE)
                        .is_some_and(|(_, widening)| widening < WANTED_WIDENING)
            };
            if halves.pairs >= MOST_PAIRS || (0..matters.len()).into_par_iter().all(is_sharp) {
                return Ok(Some(halves));
            }
        }
    }

    fn double(&mut self, job: Job, stream: Stream, observer: &dyn Observer) -> Result<()> {
        let (pairs, stream, family) =
            (self.pairs.max(FIRST_PAIRS), stream.numbered(self.pairs), self.family);
        observer.begin("price densities", (2 * pairs * self.sums.len()) as u64);
        self.sums.par_iter_mut().enumerate().try_for_each(|(group, halves)| -> Result<()> {
            let mut rng = stream.numbered(group * WIDTH / family).rng();
            for half in halves {
                let mut sums: Vec<_> = half
                    .iter()
                    .map(|&figures| LaneSums { figures, ..LaneSums::default() })
                    .collect();
                for pairs in chunks(pairs) {
                    job.run(group, pairs, LaneSeed::shared(&mut rng), &mut sums);
                    tick(observer, pairs)?;
                }
                *half = sums.into_iter().map(|sums| sums.figures).collect();
            }
            Ok(())
        })?;
        self.pairs += pairs;
        Ok(())
    }

    /// How many of one draw's paths, and of all the distinct ones, have something of this probability.
    pub fn counts(&self, probability: f64) -> (f64, f64) {
        let of_a_draw = probability * (4 * self.pairs) as f64;
        (of_a_draw, of_a_draw * (self.sums.len() * WIDTH / self.family) as f64)
    }

    /// A figure at each draw less its mean, and the widening that was undone.
    pub fn deviations(&self, contract: usize, figure: usize) -> Option<(Vec<f64>, f64)> {
        let pairs = Job::pairs_for(figure, self.pairs) as f64;
        let means = |half: usize| {
            self.sums
                .iter()
                .flat_map(|group| group[half][contract][figure])
                .map(|sum| sum / pairs)
                .collect()
        };
        denoise(means(0), means(1), self.family)
    }
}

/// From two independent estimates of one figure at each draw, its deviations from the mean, shrunk
/// to the true variance, and the share by which noise had widened them. Each `family` of
/// consecutive draws is centred apart. `None` if noise hides them.
pub(super) fn denoise(
    mut first: Vec<f64>,
    mut second: Vec<f64>,
    family: usize,
) -> Option<(Vec<f64>, f64)> {
    for values in first.chunks_mut(family).chain(second.chunks_mut(family)) {
        let mean = stats::mean(values);
        values.iter_mut().for_each(|value| *value -= mean);
    }
    let signal: f64 = first.iter().zip(&second).map(|(a, b)| a * b).sum();
    let means: Vec<f64> = first.into_iter().zip(second).map(|(a, b)| f64::midpoint(a, b)).collect();
    let ratio = (means.iter().map(|x| x * x).sum::<f64>() / signal).sqrt();
    // Centring a family took one of its degrees of freedom.
    let scale = (family as f64 / (family - 1) as f64).sqrt() / ratio;
    ratio.is_finite().then(|| (means.into_iter().map(|x| x * scale).collect(), ratio - 1.0))
}

impl Spread {
    /// The mixture, with mean `centre`, of spreads with these weights and means.
    pub(super) fn mixture(centre: f64, parts: &[(f64, f64, &Self)]) -> Self {
        let variance: f64 = parts
            .iter()
            .map(|(weight, mean, spread)| weight * spread.sd.hypot(mean - centre).powi(2))
            .sum();
        let mut rungs: Vec<(f64, f64)> = parts
            .iter()
            .flat_map(|&(weight, _, spread)| spread.ladder.iter().map(move |&x| (x, weight)))
            .collect();
        rungs.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Half of a rung's weight lies below it.
        let (mut below, total) = (0.0, rungs.iter().map(|rung| rung.1).sum::<f64>());
        let level = |&(x, weight): &(f64, f64)| {
            below += weight;
            ((below - weight / 2.0) / total, x)
        };
        let (x, y) = rungs.iter().map(level).unzip();
        let quantile = Curve { x, y };
        Self {
            sd: variance.sqrt(),
            q05: quantile.at(0.05),
            q95: quantile.at(0.95),
            ladder: Vec::new(),
            density: Curve::mixture(
                parts
                    .iter()
                    .filter_map(|&(weight, _, spread)| Some((weight, spread.density.as_ref()?))),
            ),
            widening: parts.iter().map(|part| part.2.widening).fold(0.0, f64::max),
        }
    }

    /// The lognormal law with this mean and this spread's standard deviation. Where a draw's value
    /// rests on a handful of paths, their noise sets the shape of the values, though not their variance.
    pub(super) fn made_lognormal(self, mean: f64) -> Option<Self> {
        let log_variance = (self.sd / mean).powi(2).ln_1p();
        let law = LogNormal::new(mean.ln() - log_variance / 2.0, log_variance.sqrt()).ok()?;
        let (from, to) = (law.inverse_cdf(0.0005), law.inverse_cdf(0.998));
        let x: Vec<f64> = (0..96).map(|k| from + (to - from) * f64::from(k) / 95.0).collect();
        Some(Self {
            q05: law.inverse_cdf(0.05),
            q95: law.inverse_cdf(0.95),
            ladder: (0..LADDER_RUNGS)
                .map(|k| law.inverse_cdf((k as f64 + 0.5) / LADDER_RUNGS as f64))
                .collect(),
            density: Some(Curve { y: x.iter().map(|&x| law.pdf(x)).collect(), x }),
            ..self
        })
    }

    /// Of these values, one for each draw. Any below zero count as zero.
    pub(super) fn of(mut values: Vec<f64>, widening: f64) -> Self {
        let sd = stats::variance(&values).sqrt();
        values.iter_mut().for_each(|value| *value = value.max(0.0));
        let [q05, q95] = stats::quantiles(&mut values, [0.05, 0.95]);
        values.sort_unstable_by(f64::total_cmp);
        let rung = |k: usize| values[(2 * k + 1) * values.len() / (2 * LADDER_RUNGS)];
        let ladder = (0..LADDER_RUNGS).map(rung).collect();
        Self {
            sd,
            q05,
            q95,
            ladder,
            density: stats::density(&values, 0.0, f64::INFINITY, 96),
            widening,
        }
    }
}
