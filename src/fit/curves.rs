//! A fit's volatility over the sample and its news impact curve, each with its posterior band.

use super::Fit;
use crate::results::CurveBand;

/// The draws behind a band: enough to place its ends to a tenth of its width.
const DRAWS: usize = 256;

/// The variance of at most `max_days` evenly spaced returns, against each return's index. `None` if the
/// model is not filtered through returns, or a variance is not finite.
pub(crate) fn variances(fit: &Fit, max_days: usize) -> Option<CurveBand> {
    let data = fit.data()?;
    let points = fit.points.spaced(DRAWS);
    let every = data.returns().len().div_ceil(max_days);
    let paths = data.variance_paths(&points, every);
    let days = (0..paths[0].len()).map(|k| (data.model.conditioning() + k * every) as f64);
    CurveBand::of(days.collect(), |k| {
        paths
            .iter()
            .flat_map(|path| path[k])
            .take(points.len())
            .collect()
    })
}

/// The next variance against today's shock, out to four standard deviations.
pub(crate) fn news_impact(fit: &Fit) -> Option<CurveBand> {
    let moments = fit
        .model
        .discrete()
        .filter(|model| !model.spec().is_homoskedastic())?
        .moments()?;
    let points = fit.points.spaced(DRAWS).map(<[f64]>::to_vec);
    let variance = moments.typical_variance(&points[0]);
    let shocks: Vec<f64> = (-80..=80)
        .map(|k| f64::from(k) / 20.0 * variance.sqrt())
        .collect();
    let impacts = |k: usize| {
        points
            .iter()
            .map(|point| moments.news_impact(point, variance, shocks[k]))
            .collect()
    };
    CurveBand::of(shocks.clone(), impacts)
}
