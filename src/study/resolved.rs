//! The config of a plan, with every default filled in.

use super::plan::{Plan, PlannedModel};
use crate::config::{
    BacktestKeys, CheckKeys, ContractKeys, DataKeys, ForecastKeys, Keys, ModelKeys, RegressorKeys,
    SamplerKeys,
};
use crate::inference::Estimator;

pub(super) fn model_keys(plan: &Plan, planned: &PlannedModel) -> ModelKeys {
    let spec = planned.model.resolved_spec(planned.is_sampled());
    let mut keys = ModelKeys::of(
        &planned.name,
        &spec,
        &planned.estimators,
        plan.simulates(planned),
    );
    keys.regressors = (planned.regressors.as_ref())
        .map(|(keys, _)| keys.iter().map(RegressorKeys::filled).collect());
    keys
}

/// The keys that give this plan, none left to a default and none without effect.
pub(super) fn resolve(keys: &Keys, data: DataKeys, plan: &Plan) -> Keys {
    let models = plan
        .models
        .iter()
        .map(|planned| model_keys(plan, planned))
        .collect();
    let samples = |planned: &PlannedModel| planned.is_sampled() && planned.stored.is_none();
    let pricing = keys
        .pricing
        .as_ref()
        .zip(plan.pricing.as_ref())
        .map(|(keys, settings)| {
            let mut keys = keys.filled(settings);
            keys.paths_per_draw = plan.samples().then_some(settings.paths_per_draw);
            keys.draws = keys.draws.filter(|_| plan.samples());
            keys.paths = plan.prices_at_a_point().then_some(settings.paths);
            keys.first_variance = keys.first_variance.filter(|_| plan.uses(Estimator::Fixed));
            keys.last_return = keys.last_return.filter(|_| plan.has_fixed_ar_mean());
            keys
        });
    let market = keys.market.clone().unwrap_or_default();
    let short_rate = keys.short_rate.as_ref().zip(plan.short_rate.as_ref());
    let test = keys.term_structure_test.as_ref().zip(plan.implied.as_ref());
    Keys {
        seed: Some(plan.seed),
        data: Some(data),
        batch: None,
        market: Some(market.filled(&plan.market, short_rate.is_some())),
        model: Some(models),
        sampler: plan
            .models
            .iter()
            .any(samples)
            .then(|| SamplerKeys::of(&plan.sampler)),
        pricing,
        contract: (keys.contract.as_ref())
            .map(|all| all.iter().map(ContractKeys::filled).collect()),
        forecast: plan.forecast.as_ref().map(ForecastKeys::of),
        checks: plan.checks.map(CheckKeys::of),
        rolling: (keys.rolling.as_ref().zip(plan.rolling.as_ref()))
            .map(|(keys, rolling)| keys.filled(&rolling.settings, plan.uses(Estimator::Bayes))),
        short_rate: short_rate.map(|(keys, model)| keys.filled(model)),
        term_structure_test: test.map(|(keys, implied)| keys.filled(implied.lags)),
        quotes: (keys.quotes.as_ref().zip(plan.quotes.as_ref()))
            .map(|(keys, quotes)| keys.filled(quotes.filter, quotes.implied, plan.fits())),
        backtest: keys.backtest.map(|_| BacktestKeys {
            window: plan.quotes.as_ref().and_then(|quotes| quotes.window),
        }),
    }
}

pub(super) fn without_paths(keys: &Keys) -> Keys {
    let data = keys
        .data
        .clone()
        .map(|data| DataKeys { file: None, ..data });
    let mut keys = Keys {
        data,
        ..keys.clone()
    };
    keys.other_files().for_each(|(_, path)| path.clear());
    keys
}
