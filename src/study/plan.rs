//! A study that has been checked against its data, and is ready to run.

use std::sync::Arc;

use jiff::civil::Date;

use super::quotes::PlannedQuotes;
use crate::config::{CheckSettings, Fault, Fits, RegressorKeys};
use crate::data::{ReturnKind, Series};
use crate::error::InputError;
use crate::evaluation::Windows;
use crate::family::ReturnModel;
use crate::fit::Streams;
use crate::fit::evidence::StoredEvidence;
use crate::inference::{Estimator, SamplerSettings};
use crate::market::{Carry, ImpliedSeries, Panel, ShortRateModel};
use crate::model::{Day, DiscreteModel, Draws, History, OwnedHistory};
use crate::pricing::{
    Closes, ForecastSettings, Grid, Market, PricedDraws, PricingMethod, PricingSettings, Terms,
};
use crate::warning::Warning;

#[derive(Debug, Clone)]
pub(crate) struct Plan {
    pub seed: u64,
    /// The returns; `None` only if no model is estimated from them.
    pub series: Option<Series>,
    pub market: Market,
    pub carry: Carry,
    pub return_kind: ReturnKind,
    pub models: Vec<PlannedModel>,
    pub sampler: SamplerSettings,
    pub pricing: Option<PricingSettings>,
    /// Each with the date of its expiry, if that is given.
    pub contracts: Vec<(Terms, Option<Date>)>,
    pub forecast: Option<ForecastSettings>,
    pub checks: Option<CheckSettings>,
    pub rolling: Option<Windows>,
    pub short_rate: Option<ShortRateModel>,
    /// The implied volatilities of the term-structure test.
    pub implied: Option<ImpliedSeries>,
    pub quotes: Option<PlannedQuotes>,
    /// The warnings of the data and of the config.
    pub warnings: Vec<Warning>,
}

#[derive(Debug, Clone)]
pub(crate) struct PlannedModel {
    /// Its place among the config's models.
    pub index: usize,
    pub name: String,
    pub model: Arc<dyn ReturnModel>,
    /// Where its regressors are read from, and the returns with their values; `None` without any.
    pub regressors: Option<(Vec<RegressorKeys>, OwnedHistory)>,
    /// Distinct estimators: `[Estimator::Fixed]` if, and only if, every parameter is fixed.
    pub estimators: Vec<Estimator>,
    /// The ways in which its options are valued: distinct, and empty only if nothing is priced.
    pub methods: Vec<PricingMethod>,
    /// An earlier run's draws, which take the place of sampling; or that it could not fit this model.
    pub stored: Option<Result<StoredPosterior, InputError>>,
}

/// What an earlier run knows of one model.
#[derive(Debug, Clone)]
pub(crate) struct StoredPosterior {
    pub draws: Draws,
    /// How many of the first returns they were sampled on.
    pub returns: usize,
    pub evidence: Option<StoredEvidence>,
}

impl PlannedModel {
    pub fn uses(&self, estimator: Estimator) -> bool {
        self.estimators.contains(&estimator)
    }

    /// Whether a posterior of its parameters is drawn from the returns.
    pub fn is_sampled(&self) -> bool {
        self.uses(Estimator::Bayes)
            || self.uses(Estimator::Joint) && self.model.discrete().is_some()
    }

    /// A fault of one of its keys, named after it and placed in its `[[model]]`.
    pub(super) fn own(&self, fault: impl Into<Fault>) -> Fault {
        fault.into().about(&self.name).in_model(self.index)
    }

    pub fn prices_by_paths(&self) -> bool {
        self.methods.iter().any(|method| method.runs_paths())
    }
}

impl Plan {
    /// The models in discrete time.
    pub(super) fn discrete(&self) -> impl Iterator<Item = (&PlannedModel, &DiscreteModel)> {
        self.models
            .iter()
            .filter_map(|planned| Some((planned, planned.model.discrete()?)))
    }

    /// Whether any model in discrete time has this estimator.
    pub(super) fn uses(&self, estimator: Estimator) -> bool {
        self.discrete().any(|(planned, _)| planned.uses(estimator))
    }

    pub(super) fn samples(&self) -> bool {
        self.models.iter().any(PlannedModel::is_sampled)
    }

    /// Whether `pricing.paths` has an effect.
    pub(super) fn prices_at_a_point(&self) -> bool {
        let is_point = |planned: &PlannedModel| {
            let is_posterior =
                |each: &Estimator| matches!(each, Estimator::Bayes | Estimator::Joint);
            !(planned.is_sampled() && planned.estimators.iter().all(is_posterior))
        };
        let may_run_paths = |planned: &PlannedModel| {
            planned.model.discrete().is_some()
                || planned.prices_by_paths()
                || !self.contracts.is_empty()
        };
        self.models
            .iter()
            .any(|planned| is_point(planned) && may_run_paths(planned))
    }

    /// Whether `pricing.last_return` has an effect.
    pub(super) fn has_fixed_ar_mean(&self) -> bool {
        self.discrete()
            .any(|(planned, model)| planned.uses(Estimator::Fixed) && model.conditioning() > 0)
    }

    /// Whether the study asks for paths of this model.
    pub(super) fn simulates(&self, planned: &PlannedModel) -> bool {
        planned.prices_by_paths() || self.forecast.is_some() || !self.contracts.is_empty()
    }

    /// The kinds of fit to quotes that the study makes.
    pub(super) fn fits(&self) -> Fits {
        let any = self
            .models
            .iter()
            .any(|planned| planned.uses(Estimator::Implied));
        let simulated = self.uses(Estimator::Implied);
        Fits {
            any,
            simulated,
            pooled: simulated && self.series.is_some(),
        }
    }

    /// The first returns that the longest AR lag among the estimated models conditions on.
    pub(super) fn common_conditioning(&self) -> usize {
        let estimated = self
            .discrete()
            .filter(|(planned, _)| !planned.uses(Estimator::Fixed));
        estimated
            .map(|(_, model)| model.conditioning())
            .max()
            .unwrap_or(0)
    }

    pub(super) fn streams(&self, planned: &PlannedModel) -> Streams {
        Streams {
            seed: self.seed,
            model: planned.name.clone(),
        }
    }

    /// The returns, with a model's regressors.
    pub(super) fn history<'a>(&'a self, planned: &'a PlannedModel) -> Option<History<'a>> {
        match &planned.regressors {
            Some((_, history)) => Some(history.view()),
            None => self.series.as_ref().map(History::of),
        }
    }

    /// The quotes, with the returns and a model's regressors.
    pub(super) fn panel_for<'a>(&'a self, planned: &'a PlannedModel) -> Option<Panel<'a>> {
        Some(Panel {
            regressors: self
                .history(planned)
                .map_or(&[], |history| history.regressors),
            ..self.panel()?
        })
    }

    pub(super) fn panel(&self) -> Option<Panel<'_>> {
        Some(self.quotes.as_ref()?.panel(self.series.as_ref()))
    }

    /// The draws to price, if the config says.
    pub(super) fn priced_draws(&self) -> Option<PricedDraws> {
        self.pricing.as_ref()?.draws
    }

    /// The options to price.
    pub(super) fn grid(&self) -> Option<Grid> {
        let PricingSettings {
            maturities,
            expiries,
            strikes,
            ..
        } = self.pricing.as_ref()?;
        let expiries = (&maturities[..], expiries.as_deref());
        Some(
            self.carry
                .grid(&self.market, self.return_kind, expiries, strikes),
        )
    }

    /// Each contract's terms, and the closes up to its expiry.
    pub(super) fn contracts(&self) -> impl Iterator<Item = (&Terms, Closes)> {
        self.contracts.iter().map(|(terms, expiry)| {
            (
                terms,
                self.carry
                    .closes(&self.market, self.return_kind, terms.maturity, *expiry),
            )
        })
    }

    /// The rate and the calendar span of each of the next `count` trading days.
    pub(super) fn coming_days(&self, count: usize) -> Vec<Day> {
        self.carry
            .grid(&self.market, self.return_kind, (&[count], None), &[])
            .days
    }
}
