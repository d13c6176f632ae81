//! A study that has been checked against its data, and is ready to run.

use super::heston::PlannedHeston;
use super::quotes::PlannedQuotes;
use super::reuse::StoredPosterior;
use super::rolling::PlannedRolling;
use super::short_rate::PlannedShortRate;
use crate::data::{ReturnKind, Series};
use crate::error::InputError;
use crate::inference::{Estimator, SamplerSettings};
use crate::market::{Carry, ImpliedSeries};
use crate::model::{Day, Model, Sample};
use crate::pricing::{ForecastSettings, Grid, Market, PricedDraws, PricingMethod, PricingSettings};
use crate::warning::Warning;

#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub seed: u64,
    /// `None` only if every model is fixed.
    pub series: Option<Series>,
    pub market: Market,
    pub carry: Carry,
    pub return_kind: ReturnKind,
    /// Those whose variance follows a recursion.
    pub models: Vec<PlannedModel>,
    pub hestons: Vec<PlannedHeston>,
    pub sampler: SamplerSettings,
    pub pricing: Option<PricingSettings>,
    pub forecast: Option<ForecastSettings>,
    pub rolling: Option<PlannedRolling>,
    pub short_rate: Option<PlannedShortRate>,
    /// For the term-structure test.
    pub implied: Option<ImpliedSeries>,
    pub quotes: Option<PlannedQuotes>,
    /// Those of the data and of the config.
    pub warnings: Vec<Warning>,
}

#[derive(Debug, Clone)]
pub(crate) struct PlannedModel {
    /// Its place among the config's models.
    pub index: usize,
    pub name: String,
    pub model: Model,
    /// Distinct. `[Estimator::Fixed]` if, and only if, every parameter is fixed.
    pub estimators: Vec<Estimator>,
    /// The ways in which its options are valued: distinct, and empty only if nothing is priced.
    pub methods: Vec<PricingMethod>,
    /// An earlier run's draws, which take the place of sampling; or that it could not fit this model.
    pub stored: Option<Result<StoredPosterior, InputError>>,
}

impl Plan {
    /// A model with the data, if there are any, conditioned on their first returns.
    pub(super) fn sample<'a>(
        &'a self,
        model: &'a Model,
        conditioning: usize,
    ) -> Option<Sample<'a>> {
        let series = self.series.as_ref()?;
        Some(Sample::new(model, &series.returns, series.calendar_days.as_deref(), conditioning))
    }

    /// Whether any model with a recursion has this estimator.
    pub(super) fn uses(&self, estimator: Estimator) -> bool {
        self.models.iter().any(|model| model.estimators.contains(&estimator))
    }

    /// The draws to price, if the config says.
    pub(super) fn priced_draws(&self) -> Option<PricedDraws> {
        self.pricing.as_ref()?.draws
    }

    /// The options to price.
    pub(super) fn grid(&self) -> Option<Grid> {
        let PricingSettings { maturities, expiries, strikes, .. } = self.pricing.as_ref()?;
        let expiries = (&maturities[..], expiries.as_deref());
        Some(self.carry.grid(&self.market, self.return_kind, expiries, strikes))
    }

    /// The rate and the calendar span of each of the next `count` trading days.
    pub(super) fn coming_days(&self, count: usize) -> Vec<Day> {
        self.carry.grid(&self.market, self.return_kind, (&[count], None), &[]).days
    }
}
