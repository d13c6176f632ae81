//! A study that has been checked against its data, and is ready to run.

use crate::data::Series;
use crate::inference::{Estimator, SamplerSettings};
use crate::model::{Draws, Model};
use crate::pricing::{Market, PricingSettings};
use crate::warning::Warning;

#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub seed: u64,
    /// `None` only if every model is fixed.
    pub series: Option<Series>,
    pub market: Market,
    pub models: Vec<PlannedModel>,
    pub sampler: SamplerSettings,
    pub pricing: Option<PricingSettings>,
    /// Those of the data and of the config.
    pub warnings: Vec<Warning>,
}

#[derive(Debug, Clone)]
pub(crate) struct PlannedModel {
    pub name: String,
    pub model: Model,
    /// Distinct. `[Estimator::Fixed]` if, and only if, every parameter is fixed.
    pub estimators: Vec<Estimator>,
    /// An earlier run's draws, which take the place of sampling.
    pub stored_draws: Option<Draws>,
}
