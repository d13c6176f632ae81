//! Each draw's own figures, separated from the noise of its paths.
//!
//! The mean of a draw's own few paths is mostly noise. Here a subset of the draws is valued again,
//! in families that share their shocks, so that a family's noise is nearly one common shift, which
//! is taken out. Two independent halves of the paths measure the noise that is left: their
//! covariance over draws is the true variance, and the values are shrunk to have it.

use rayon::prelude::*;

use super::figures::{Figures, TIME_VALUE};
use super::payoff_estimator::{Job, LaneSums};
use crate::error::Result;
use crate::model::{Simulator, chunks};
use crate::numerics::{LaneSeed, Pack, Stream, WIDTH};
use crate::progress::{Observer, tick};
use crate::stats;

/// The draws in a family, which share their shocks. A judgement: larger families lose less to
/// centring, but leave fewer independent sets of shocks.
const FAMILY: usize = 32;
/// The pairs in each half are doubled from the first number up to the second. Both are judgements,
/// which trade time against noise.
const FIRST_PAIRS: usize = 64;
const MAX_PAIRS: usize = 256;
/// Paths are added until noise widens the values by less than this share. A judgement: shrinking
/// restores their variance, but not their shape.
const WANTED_WIDENING: f64 = 0.05;

/// Each contract's figures at a subset of the draws, as sums over two halves of their paths.
pub(super) struct SplitSample {
    /// Draws in each family: whole groups.
    family: usize,
    /// The pairs simulated so far in each half.
    pairs: usize,
    /// The sums of the figures, by group, half and contract.
    sums: Vec<[Vec<Figures<Pack>>; 2]>,
}

impl SplitSample {
    /// Adds paths until the noise is small in every time value that `matters`.
    /// `None` if there are too few draws.
    pub fn simulate(
        job: Job,
        matters: &[bool],
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<Option<Self>> {
        let count = job.simulator.scenarios.len();
        // A draw holds 64 bytes for each contract, which is at most 170 MB in all.
        let most_draws = match job.contracts {
            ..=500 => 2048,
            501..=2600 => 1024,
            _ => 512,
        };
        let family = FAMILY.min(count / WIDTH * WIDTH);
        let Some(families) = count.min(most_draws).checked_div(family) else {
            return Ok(None);
        };
        // Each family is spread over the whole of every chain.
        let rank = |index: usize| index % family * families + index / family;
        let indices: Vec<usize> = (0..families * family)
            .map(|i| rank(i) * count / (families * family))
            .collect();
        let scenarios = &job.simulator.scenarios.select(&indices);
        let raised = job.raised.map(|all| all.select(&indices));
        let job = Job {
            simulator: Simulator {
                scenarios,
                ..job.simulator
            },
            raised: raised.as_ref(),
            pairs: FIRST_PAIRS as f64,
            ..job
        };

        let blank = [(); 2].map(|()| vec![Figures::default(); job.contracts]);
        let mut sample = Self {
            family,
            pairs: 0,
            sums: vec![blank; job.simulator.groups()],
        };
        loop {
            sample.double(job, stream, observer)?;
            let is_sharp = |contract: usize| {
                !matters[contract]
                    || sample
                        .values(contract, TIME_VALUE, 0.0)
                        .is_some_and(|(_, widening)| widening < WANTED_WIDENING)
            };
            if sample.pairs >= MAX_PAIRS || (0..matters.len()).into_par_iter().all(is_sharp) {
                return Ok(Some(sample));
            }
        }
    }

    fn double(&mut self, job: Job, stream: Stream, observer: &dyn Observer) -> Result<()> {
        let pairs = self.pairs.max(FIRST_PAIRS);
        let stream = stream.numbered(self.pairs);
        let family = self.family;
        observer.begin("price densities", (2 * pairs * self.sums.len()) as u64);
        self.sums
            .par_iter_mut()
            .enumerate()
            .try_for_each(|(group, halves)| -> Result<()> {
                let mut rng = stream.numbered(group * WIDTH / family).rng();
                for half in halves {
                    let mut sums: Vec<_> = half
                        .iter()
                        .map(|&figures| LaneSums {
                            figures,
                            ..LaneSums::default()
                        })
                        .collect();
                    for pairs in chunks(pairs) {
                        job.run(group, pairs, LaneSeed::shared(&mut rng), &mut sums);
                        tick(observer, pairs)?;
                    }
                    half.iter_mut()
                        .zip(sums)
                        .for_each(|(figures, sums)| *figures = sums.figures);
                }
                Ok(())
            })?;
        self.pairs += pairs;
        Ok(())
    }

    /// The paths behind each draw: two halves, each of antithetic pairs.
    pub fn paths_of_a_draw(&self) -> usize {
        4 * self.pairs
    }

    /// The number of families, each of which has shocks of its own.
    pub fn families(&self) -> usize {
        self.sums.len() * WIDTH / self.family
    }

    /// A figure at each draw, about its `mean` over all draws, and the widening that was undone.
    pub fn values(&self, contract: usize, figure: usize, mean: f64) -> Option<(Vec<f64>, f64)> {
        let pairs = Job::pairs_for(figure, self.pairs) as f64;
        let means = |half: usize| {
            self.sums
                .iter()
                .flat_map(|group| group[half][contract][figure])
                .map(|sum| sum / pairs)
                .collect()
        };
        denoise_about(mean, means(0), means(1), self.family)
    }
}

/// From two independent estimates of one figure at each draw, its values about their `mean`, and
/// the share by which noise had widened them.
///
/// A figure that is mostly positive is shrunk in logarithms, so that a few explosive draws do not
/// move the others. Where those few decide the mean, it says little of the rest, which then keep
/// their own level.
pub(super) fn denoise_about(
    mean: f64,
    first: Vec<f64>,
    second: Vec<f64>,
    family: usize,
) -> Option<(Vec<f64>, f64)> {
    /// The relative error up to which the values' own mean is moved to the given one. A judgement:
    /// beyond it, the move would mostly be noise.
    const MAX_ERROR: f64 = 0.02;
    let [lowest, median] = stats::quantiles(&mut [&first[..], &second].concat(), [0.0, 0.5]);
    if median <= 0.0 {
        let (deviations, widening) = denoise(first, second, family)?;
        return Some((deviations.into_iter().map(|x| mean + x).collect(), widening));
    }
    // Noise may have carried some estimates to zero or below.
    let lift = if lowest > 0.0 {
        0.0
    } else {
        median - 2.0 * lowest
    };
    let logs = |half: Vec<f64>| Vec::from_iter(half.into_iter().map(|x| libm::log(x + lift)));
    let [first, second] = [first, second].map(logs);
    let level = f64::midpoint(stats::mean(&first), stats::mean(&second));
    let (deviations, widening) = denoise(first, second, family)?;
    let lifted: Vec<f64> = deviations
        .into_iter()
        .map(|x| libm::exp(level + x))
        .collect();
    let (own, sd) = stats::mean_and_sd(&lifted);
    let is_settled = sd < MAX_ERROR * own * (lifted.len() as f64).sqrt();
    let factor = if is_settled { (mean + lift) / own } else { 1.0 };
    Some((
        lifted.into_iter().map(|x| x * factor - lift).collect(),
        widening,
    ))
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
    let means: Vec<f64> = first
        .into_iter()
        .zip(second)
        .map(|(a, b)| f64::midpoint(a, b))
        .collect();
    let ratio = (means.iter().map(|x| x * x).sum::<f64>() / signal).sqrt();
    // Centring a family took one of its degrees of freedom.
    let scale = (family as f64 / (family - 1) as f64).sqrt() / ratio;
    ratio
        .is_finite()
        .then(|| (means.into_iter().map(|x| x * scale).collect(), ratio - 1.0))
}
