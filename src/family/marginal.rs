//! The marginal variance under one measure, over the draws that are stationary under it.

use crate::model::{Accuracy, Measure, Moments};
use crate::numerics::{Packs, Stream};
use crate::stats;

/// Long paths simulated where the formula is not exact: one for each of so many draws, or all for a point.
const PATHS_FOR_A_POSTERIOR: usize = 1024;
const PATHS_FOR_A_POINT: usize = 256;

pub(crate) struct MarginalDraws {
    /// The share of the draws that are stationary.
    pub probability: f64,
    pub accuracy: Accuracy,
    /// The marginal variances by formula, or by simulation where there is no formula.
    pub values: Vec<f64>,
    /// Those of some of the draws by simulation, where the formula is a bound or an approximation.
    pub simulated: Vec<f64>,
    /// The formula at the draws that were simulated.
    pub values_beside_simulated: Vec<f64>,
}

/// What the formulas say of one point.
struct Assessment {
    is_stationary: bool,
    /// Whether its errors' tails are thin enough for a marginal variance.
    has_variance: bool,
    accuracy: Accuracy,
    variance: Option<f64>,
}

impl Assessment {
    fn of(moments: Moments, point: &[f64], measure: Measure) -> Self {
        let is_stationary = moments.is_stationary(point, measure);
        Self {
            is_stationary,
            has_variance: moments.has_marginal_variance(point, measure),
            accuracy: moments.formula_accuracy(point, measure),
            variance: is_stationary
                .then(|| moments.marginal_variance(point, measure))
                .flatten(),
        }
    }
}

impl MarginalDraws {
    /// From one point's exact value, if it is stationary.
    pub(super) fn exactly(variance: Option<f64>) -> Self {
        Self {
            probability: f64::from(variance.is_some()),
            accuracy: Accuracy::Exact,
            values: Vec::from_iter(variance),
            simulated: Vec::new(),
            values_beside_simulated: Vec::new(),
        }
    }

    pub(super) fn new(moments: Moments, points: &Packs, measure: Measure, stream: Stream) -> Self {
        let assessed = points.map(|point| Assessment::of(moments, point, measure));
        let stationary: Vec<usize> = (0..points.len())
            .filter(|&index| assessed[index].is_stationary)
            .collect();
        let finite: Vec<usize> = stationary
            .iter()
            .copied()
            .filter(|&index| assessed[index].has_variance)
            .collect();
        let mut draws = Self {
            probability: stationary.len() as f64 / points.len() as f64,
            accuracy: assessed
                .iter()
                .map(|each| each.accuracy)
                .max()
                .unwrap_or(Accuracy::Exact),
            values: assessed.iter().filter_map(|each| each.variance).collect(),
            simulated: Vec::new(),
            values_beside_simulated: Vec::new(),
        };
        if draws.accuracy == Accuracy::Exact || finite.is_empty() {
            return draws;
        }
        let count = if points.len() == 1 {
            PATHS_FOR_A_POINT
        } else {
            PATHS_FOR_A_POSTERIOR
        };
        let chosen: Vec<usize> = (0..count)
            .map(|k| finite[k * finite.len() / count])
            .collect();
        let paths = moments.simulate_marginal_variances(&points.select(&chosen), measure, stream);
        let mut simulated: Vec<f64> = paths.into_iter().flatten().collect();
        if points.len() == 1 {
            let has_limit = simulated.len() > count * 9 / 10;
            simulated = Vec::from_iter(has_limit.then(|| stats::mean(&simulated)));
        }
        if draws.accuracy == Accuracy::Simulated {
            draws.values = simulated;
        } else {
            draws.simulated = simulated;
            draws.values_beside_simulated = chosen
                .iter()
                .filter_map(|&index| assessed[index].variance)
                .collect();
        }
        draws
    }
}
