//! The price density: the posterior of an option's value given the parameters.
//!
//! The mean of a draw's own few paths is mostly noise. Here a subset of the draws is valued again,
//! in families that share their shocks, so that a family's noise is nearly one common shift, which
//! is taken out. Two independent halves of the paths measure the noise that is left: their
//! covariance over draws is the true variance, and the values are shrunk to have it.

use rayon::prelude::*;

use super::controls::{Controls, LaneSums};
use super::paths::{Simulator, chunks};
use crate::error::Result;
use crate::numerics::{LaneSeed, Pack, Stream, WIDTH};
use crate::progress::{Observer, tick};
use crate::stats::{self, Curve};

const MOST_DRAWS: usize = 2048;
const FAMILY: usize = 128;
/// Pairs in each half, which are doubled from the first number up to the last.
const FIRST_PAIRS: usize = 64;
const MOST_PAIRS: usize = 1024;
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

/// One spread for each contract, centred on its `time_values`; `None` where noise hides it.
/// Paths are added until the noise is small for every contract that `matters`.
pub(super) fn spreads(
    simulator: Simulator,
    controls: &Controls,
    time_values: &[f64],
    matters: &[bool],
    stream: Stream,
    observer: &dyn Observer,
) -> Result<Vec<Option<Spread>>> {
    let count = simulator.scenarios.len();
    let family = FAMILY.min(count / WIDTH * WIDTH);
    if family == 0 {
        return Ok(vec![None; time_values.len()]);
    }
    // Each family is spread over the whole of every chain.
    let families = count.min(MOST_DRAWS) / family;
    let rank = |index: usize| index % family * families + index / family;
    let indices: Vec<usize> =
        (0..families * family).map(|i| rank(i) * count / (families * family)).collect();
    let simulator = Simulator { scenarios: &simulator.scenarios.select(&indices), ..simulator };

    let sums = vec![vec![[Pack::default(); 2]; time_values.len()]; simulator.groups()];
    let mut halves = Halves { family, pairs: 0, sums };
    loop {
        halves.double(simulator, controls, stream, observer)?;
        let is_sharp = |contract: usize| {
            !matters[contract]
                || halves.deviations(contract).is_some_and(|(_, w)| w < WANTED_WIDENING)
        };
        if halves.pairs >= MOST_PAIRS || (0..matters.len()).into_par_iter().all(is_sharp) {
            break;
        }
    }
    let spread = |(contract, &centre)| {
        halves.deviations(contract).map(|(values, widening)| Spread::new(centre, values, widening))
    };
    Ok(time_values.par_iter().enumerate().map(spread).collect())
}

struct Halves {
    /// Draws in each family: whole groups.
    family: usize,
    /// In each half so far.
    pairs: usize,
    /// The sums of the residuals, by group, contract and half.
    sums: Vec<Vec<[Pack; 2]>>,
}

impl Halves {
    fn double(
        &mut self,
        simulator: Simulator,
        controls: &Controls,
        stream: Stream,
        observer: &dyn Observer,
    ) -> Result<()> {
        let (pairs, stream, family) =
            (self.pairs.max(FIRST_PAIRS), stream.numbered(self.pairs), self.family);
        observer.begin("price densities", (2 * pairs * self.sums.len()) as u64);
        self.sums.par_iter_mut().enumerate().try_for_each(|(group, sums)| -> Result<()> {
            let mut rng = stream.numbered(group * WIDTH / family).rng();
            for half in 0..2 {
                let resume =
                    |sums: &[Pack; 2]| LaneSums { residuals: sums[half], ..LaneSums::default() };
                let mut lane_sums: Vec<LaneSums> = sums.iter().map(resume).collect();
                for pairs in chunks(pairs) {
                    let ends = simulator.simulate(group, pairs, LaneSeed::shared(&mut rng));
                    controls.accumulate(simulator.grid, &ends, &mut lane_sums);
                    tick(observer, pairs)?;
                }
                sums.iter_mut().zip(lane_sums).for_each(|(sums, new)| sums[half] = new.residuals);
            }
            Ok(())
        })?;
        self.pairs += pairs;
        Ok(())
    }

    /// Each draw's value less the mean, shrunk to the true variance, and the widening undone.
    fn deviations(&self, contract: usize) -> Option<(Vec<f64>, f64)> {
        let centred = |half: usize| {
            let sums = self.sums.iter().flat_map(|group| group[contract][half]);
            let mut values: Vec<f64> = sums.map(|sum| sum / self.pairs as f64).collect();
            for family in values.chunks_mut(self.family) {
                let mean = stats::mean(family);
                family.iter_mut().for_each(|value| *value -= mean);
            }
            values
        };
        let (first, second) = (centred(0), centred(1));
        let signal: f64 = first.iter().zip(&second).map(|(a, b)| a * b).sum();
        let means: Vec<f64> =
            first.into_iter().zip(second).map(|(a, b)| f64::midpoint(a, b)).collect();
        let ratio = (means.iter().map(|x| x * x).sum::<f64>() / signal).sqrt();
        // Centring a family took one of its degrees of freedom.
        let scale = (self.family as f64 / (self.family - 1) as f64).sqrt() / ratio;
        ratio.is_finite().then(|| (means.into_iter().map(|x| x * scale).collect(), ratio - 1.0))
    }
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

    fn new(centre: f64, deviations: Vec<f64>, widening: f64) -> Self {
        let sd = stats::variance(&deviations).sqrt();
        let mut values: Vec<f64> = deviations.into_iter().map(|x| (centre + x).max(0.0)).collect();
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
