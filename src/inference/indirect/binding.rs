//! From Heston's parameters to the auxiliary estimates, through simulated returns.

use std::array::from_fn;

use nalgebra::DVector;
use rayon::prelude::*;

use super::auxiliary::Auxiliary;
use crate::data::ReturnKind;
use crate::model::{Context, Euler, Heston, IndirectSettings};
use crate::numerics::{LaneRng, LaneSeed, Lanes, Pack, Real, Simd, Stream, WIDTH, in_lanes};
use crate::stats;

/// The share of simulated periods that today's variance is read from.
const NEIGHBOURHOOD: f64 = 0.02;
const MIN_NEIGHBOURS: usize = 20;

pub(super) struct Binding<'a> {
    pub settings: IndirectSettings,
    pub context: Context,
    pub stream: Stream,
    pub auxiliary: &'a Auxiliary,
    /// The length of each simulated series.
    pub periods: usize,
}

/// A simulated series for each lane.
struct Series {
    returns: Vec<Pack>,
    /// The variance at each period's close.
    variances: Vec<Pack>,
}

impl Binding<'_> {
    /// The auxiliary estimates at each of at most eight points: their mean over the replications.
    pub fn estimates(&self, points: &[Heston]) -> Vec<Option<DVector<f64>>> {
        let replications = self.settings.replications;
        let replicate = |replication| {
            let series = self.simulate(points, replication);
            let fit = |lane: usize| self.auxiliary.refit(&lane_of(&series.returns, lane));
            (0..points.len())
                .into_par_iter()
                .map(fit)
                .collect::<Vec<_>>()
        };
        let fits: Vec<_> = (0..replications).into_par_iter().map(replicate).collect();
        let mean = |lane: usize| {
            let each = fits.iter().map(|fits| fits[lane].clone());
            Some(each.sum::<Option<DVector<f64>>>()? / replications as f64)
        };
        (0..points.len()).map(mean).collect()
    }

    /// The mean and standard deviation of the variance after `returns`, by reprojection: from the
    /// simulated periods after which the auxiliary model expects about what it does today.
    pub fn filter(&self, point: Heston, returns: &[f64]) -> (f64, f64) {
        let today = self.auxiliary.forecasts(returns)[returns.len() - 1];
        let series = self.simulate(&[point], 0);
        let forecasts = self.auxiliary.forecasts(&lane_of(&series.returns, 0));
        let mut pairs: Vec<_> = forecasts
            .into_iter()
            .zip(lane_of(&series.variances, 0))
            .collect();
        let count = ((pairs.len() as f64 * NEIGHBOURHOOD) as usize)
            .max(MIN_NEIGHBOURS)
            .min(pairs.len());
        let distance = |&(forecast, _): &(f64, f64)| (forecast / today).max(today / forecast);
        pairs.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let scaled: Vec<f64> = pairs[..count].iter().map(|(h, v)| v * today / h).collect();
        (stats::mean(&scaled), stats::variance(&scaled).sqrt())
    }

    /// A series for each point, all on the same shocks.
    fn simulate(&self, points: &[Heston], replication: usize) -> Series {
        let seed = LaneSeed::shared(&mut self.stream.numbered(replication).rng());
        let points = from_fn(|lane| points[lane.min(points.len() - 1)]);
        in_lanes!(|simd| self.simulate_in_lanes(simd, points, seed))
    }

    #[inline(always)]
    fn simulate_in_lanes<S: Simd>(
        &self,
        simd: S,
        points: [Heston; WIDTH],
        seed: LaneSeed,
    ) -> Series {
        let settings = self.settings;
        let period = self.context.period();
        let euler = Euler::new(
            period / settings.substeps as f64,
            #[inline(always)]
            |read| Lanes::load(simd, points.map(|point| read(&point.physical()))),
        );
        let drift = Lanes::load(simd, points.map(|point| point.mu * period));
        let mut variance = Lanes::load(simd, points.map(|point| point.theta));
        let mut rng = LaneRng::new(simd, seed);
        let mut returns = Vec::with_capacity(self.periods);
        let mut variances = Vec::with_capacity(self.periods);
        for _ in 0..self.periods {
            let mut change = drift;
            for _ in 0..settings.substeps {
                let step = euler.step(variance, rng.normals());
                variance = step.next_variance;
                change = change + step.change;
            }
            let growth = if self.context.returns == ReturnKind::Log {
                change
            } else {
                change.exp() - 1.0
            };
            returns.push((growth * 100.0).pack());
            variances.push(variance.positive_part().pack());
        }
        Series { returns, variances }
    }
}

fn lane_of(packs: &[Pack], lane: usize) -> Vec<f64> {
    packs.iter().map(|pack| pack[lane]).collect()
}
