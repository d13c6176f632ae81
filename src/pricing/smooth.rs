//! Prices that are smooth in the parameters, for a search: by the transform on one grid, or else on
//! paths whose shocks stay the same.

use rayon::prelude::*;

use super::{CommonShocks, Grid, Transform};
use crate::model::{DiscreteModel, Scenarios};
use crate::numerics::Stream;

/// By default a grid gets about this many steps of paths, and a number of paths within these ends.
const PATH_STEPS: usize = 2_000_000;
const MIN_PATHS: usize = 8192;
const MAX_PATHS: usize = 32_768;
/// Independent batches of paths, whose scatter measures the simulation's noise.
const BATCHES: usize = 16;
const ROUGH_BATCHES: usize = 4;

pub(crate) enum SmoothPricer<'a> {
    Transform(Transform<'a>),
    /// With the antithetic pairs in each batch.
    Paths(CommonShocks<'a>, usize),
}

impl<'a> SmoothPricer<'a> {
    /// `None` if the model or the grid rules the transform out.
    pub fn by_transform(model: &'a DiscreteModel, grid: &'a Grid) -> Option<Self> {
        let transform = Transform::new(model.markov().ok()?, grid, None);
        transform.ok().map(Self::Transform)
    }

    /// Without a number of `paths`, one that suits the grid.
    pub fn by_paths(
        model: &'a DiscreteModel,
        grid: &'a Grid,
        paths: Option<usize>,
        stream: Stream,
    ) -> Self {
        let affordable = PATH_STEPS / grid.steps_per_path();
        let paths = paths.unwrap_or(affordable.clamp(MIN_PATHS, MAX_PATHS));
        Self::Paths(
            CommonShocks {
                model,
                grid,
                stream,
            },
            paths.div_ceil(2 * BATCHES),
        )
    }

    /// Whether the first scenario's values can be found closely enough to be of use.
    pub fn serves(&self, scenarios: &Scenarios) -> bool {
        match self {
            Self::Transform(transform) => transform.converges(scenarios, 0),
            Self::Paths(..) => true,
        }
    }

    /// Time values by scenario, independent batch and contract. The transform has one batch.
    pub fn time_values(&self, scenarios: &Scenarios, is_fine: bool) -> Vec<Vec<Vec<f64>>> {
        match self {
            Self::Transform(transform) => {
                let at = |index| vec![transform.time_values(scenarios, index, is_fine)];
                (0..scenarios.len()).into_par_iter().map(at).collect()
            }
            Self::Paths(shocks, pairs) => {
                let batches = if is_fine { BATCHES } else { ROUGH_BATCHES };
                shocks.time_values(scenarios, batches, *pairs)
            }
        }
    }
}
