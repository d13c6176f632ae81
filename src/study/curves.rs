//! The volatility path and the news impact curve, each with its posterior band.

use rayon::prelude::*;

use super::CurveBand;
use crate::model::{Model, Sample};
use crate::numerics::Packs;
use crate::pricing::Market;
use crate::stats::Band;

/// Draws behind a band.
const DRAWS: usize = 256;
const MAX_DAYS: usize = 20_000;

impl CurveBand {
    /// The band of `values(k)` at each `x[k]`; `None` if a value is not finite.
    pub(super) fn of(x: Vec<f64>, values: impl Fn(usize) -> Vec<f64> + Sync) -> Option<Self> {
        let band = |k| {
            let mut values = values(k);
            values.iter().all(|value| value.is_finite()).then(|| Band::of(&mut values))
        };
        let bands: Vec<Band> = (0..x.len()).into_par_iter().map(band).collect::<Option<_>>()?;
        let line = |pick: fn(&Band) -> f64| bands.iter().map(pick).collect();
        Some(Self {
            x,
            q05: line(|band| band.q05),
            q50: line(|band| band.q50),
            q95: line(|band| band.q95),
        })
    }
}

pub(super) fn volatility(sample: &Sample, points: &Packs, market: &Market) -> Option<CurveBand> {
    let points = points.spaced(DRAWS);
    let every = sample.returns.len().div_ceil(MAX_DAYS);
    let paths = sample.variance_paths(&points, every);
    let days = (0..paths[0].len()).map(|k| (sample.model.conditioning() + k * every) as f64);
    let variances = |k: usize| paths.iter().flat_map(|path| path[k]).take(points.len()).collect();
    let mut ribbon = CurveBand::of(days.collect(), variances)?;
    let lines = [&mut ribbon.q05, &mut ribbon.q50, &mut ribbon.q95];
    lines.into_iter().flatten().for_each(|h| *h = market.volatility(*h));
    Some(ribbon)
}

/// Over shocks of up to four standard deviations.
pub(super) fn news_impact(model: &Model, points: &Packs) -> Option<CurveBand> {
    if model.is_homoskedastic() {
        return None;
    }
    let points = points.spaced(DRAWS).map(<[f64]>::to_vec);
    let variance = model.typical_variance(&points[0]);
    let shocks: Vec<f64> = (-80..=80).map(|k| f64::from(k) / 20.0 * variance.sqrt()).collect();
    let impacts = |k: usize| {
        points.iter().map(|point| model.news_impact(point, variance, shocks[k])).collect()
    };
    CurveBand::of(shocks.clone(), impacts)
}
