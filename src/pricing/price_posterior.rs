//! The price density: the posterior of an option's value given the parameters.

use statrs::consts::SQRT_2PI;

use crate::numerics::normal_quantile;
use crate::stats::{self, Curve};

/// The points of a density's curve. A judgement: enough for a smooth plot.
const CURVE_POINTS: usize = 96;
/// The equally likely slices whose medians are kept. A judgement: they give a price's rank to
/// half a percent.
const SLICES: usize = 200;

/// The posterior of a contract's time value.
#[derive(Debug, Clone)]
pub(crate) struct PricePosterior {
    pub sd: f64,
    pub q05: f64,
    pub q95: f64,
    /// The medians of equally likely slices, lowest first. A mixture has none.
    pub quantile_grid: Vec<f64>,
    pub density: Option<Curve>,
    /// The share by which noise had widened the values.
    pub widening: f64,
}

impl PricePosterior {
    /// The mixture, with mean `centre`, of posteriors that are each given with a weight and a mean.
    pub(super) fn mixture(centre: f64, parts: &[(f64, f64, &Self)]) -> Self {
        let variance: f64 = parts
            .iter()
            .map(|(weight, mean, posterior)| {
                weight * libm::hypot(posterior.sd, mean - centre).powi(2)
            })
            .sum();
        let mut medians: Vec<(f64, f64)> = parts
            .iter()
            .flat_map(|&(weight, _, posterior)| {
                posterior.quantile_grid.iter().map(move |&x| (x, weight))
            })
            .collect();
        medians.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Half of a slice's weight lies below its median.
        let mut below = 0.0;
        let total = medians.iter().map(|(_, weight)| weight).sum::<f64>();
        let level = |&(x, weight): &(f64, f64)| {
            below += weight;
            ((below - weight / 2.0) / total, x)
        };
        let (x, y) = medians.iter().map(level).unzip();
        let quantile = Curve { x, y };
        Self {
            sd: variance.sqrt(),
            q05: quantile.at(0.05),
            q95: quantile.at(0.95),
            quantile_grid: Vec::new(),
            density: Curve::mixture(
                parts.iter().filter_map(|&(weight, _, posterior)| {
                    Some((weight, posterior.density.as_ref()?))
                }),
            ),
            widening: parts
                .iter()
                .map(|(.., posterior)| posterior.widening)
                .fold(0.0, f64::max),
        }
    }

    /// The lognormal distribution with this mean and the same standard deviation. Where a draw's
    /// value rests on a handful of paths, their noise sets the shape of the values, though not
    /// their variance.
    pub(super) fn made_lognormal(self, mean: f64) -> Option<Self> {
        let log_variance = libm::log1p((self.sd / mean).powi(2));
        let meanlog = Some(libm::log(mean) - log_variance / 2.0).filter(|x| x.is_finite())?;
        let sdlog = Some(log_variance.sqrt()).filter(|&sd| sd > 0.0)?;
        let quantile = |p| libm::exp(meanlog + sdlog * normal_quantile(p));
        let density = |x: f64| {
            let z = (libm::log(x) - meanlog) / sdlog;
            libm::exp(-z * z / 2.0) / (SQRT_2PI * sdlog * x)
        };
        let from = quantile(0.0005);
        let to = quantile(0.998);
        let x: Vec<f64> = (0..CURVE_POINTS)
            .map(|k| from + (to - from) * k as f64 / (CURVE_POINTS - 1) as f64)
            .collect();
        Some(Self {
            q05: quantile(0.05),
            q95: quantile(0.95),
            quantile_grid: (0..SLICES)
                .map(|k| quantile((k as f64 + 0.5) / SLICES as f64))
                .collect(),
            density: Some(Curve {
                y: x.iter().map(|&x| density(x)).collect(),
                x,
            }),
            ..self
        })
    }

    /// Caps the quantiles at the `most` that is possible, which noise may have carried them past.
    pub(super) fn below(self, most: f64) -> Self {
        Self {
            q05: self.q05.min(most),
            q95: self.q95.min(most),
            ..self
        }
    }

    /// Summarises these values, one for each draw. Any below zero count as zero.
    pub(super) fn of(mut values: Vec<f64>, widening: f64) -> Self {
        let sd = stats::variance(&values).sqrt();
        values.iter_mut().for_each(|value| *value = value.max(0.0));
        let [q05, q95] = stats::quantiles(&mut values, [0.05, 0.95]);
        values.sort_unstable_by(f64::total_cmp);
        let median = |k: usize| values[(2 * k + 1) * values.len() / (2 * SLICES)];
        let quantile_grid = (0..SLICES).map(median).collect();
        Self {
            sd,
            q05,
            q95,
            quantile_grid,
            density: stats::density(&values, 0.0, f64::INFINITY, CURVE_POINTS),
            widening,
        }
    }
}
