//! Keys that would have no effect. They are refused, since the user expects one.
//!
//! A rule holds whether the key is idle, the key, the key that makes it so, and the reason.

use crate::config::{Config, Valid};
use crate::inference::{Estimator, Method};
use crate::study::plan::{Plan, PlannedModel};

pub(super) fn check_model(config: &Config, plan: &Plan, planned: &PlannedModel) -> Valid<()> {
    let is_fixed = planned.uses(Estimator::Fixed);
    let key = |key| format!("model.{}.{key}", planned.index + 1);
    let rules = [
        (
            !plan.simulates(planned),
            "paths",
            "pricing".into(),
            "no pricing method runs paths, and there is no [forecast]",
        ),
        (
            is_fixed,
            "estimators",
            key("priors"),
            "every parameter is fixed",
        ),
        (
            is_fixed,
            "indirect",
            key("priors"),
            "every parameter is fixed",
        ),
        (
            planned.estimators == [Estimator::Implied],
            "indirect",
            key("estimators"),
            "it is not estimated so",
        ),
    ];
    for (_, idle, decider, reason) in rules.into_iter().filter(|rule| rule.0) {
        config.refuse_idle(&key(idle), &decider, reason)?;
    }
    Ok(())
}

pub(super) fn check_study(config: &Config, plan: &Plan, reuses_draws: bool) -> Valid<()> {
    const UNSAMPLED: &str =
        "no GARCH-type model has free parameters and the \"bayes\" or \"joint\" estimator";
    const UNPAID: &str = "a future pays no dividends";
    let samples = plan.samples();
    let rules = [
        (
            plan.carry.is_future,
            "market.dividend_yield",
            "market.underlying",
            UNPAID,
        ),
        (
            plan.carry.is_future,
            "market.dividends",
            "market.underlying",
            UNPAID,
        ),
        (
            plan.short_rate
                .as_ref()
                .is_some_and(|rate| rate.critical_value.is_none()),
            "short_rate.critical_value",
            "short_rate.outliers",
            "there is no search for outliers",
        ),
        (
            plan.checks
                .is_some_and(|checks| checks.replications.is_none()),
            "checks.replications",
            "checks.predictive",
            "there are no predictive checks",
        ),
        (!samples, "sampler", "model", UNSAMPLED),
        (!samples, "pricing.paths_per_draw", "model", UNSAMPLED),
        (!samples, "pricing.draws", "model", UNSAMPLED),
        (
            !plan.prices_at_a_point(),
            "pricing.paths",
            "model",
            "it is for fixed and \"mle\" models and Heston's paths, and a posterior takes `paths_per_draw`",
        ),
        (
            !plan.uses(Estimator::Fixed),
            "pricing.first_variance",
            "model",
            "no GARCH-type model has every parameter fixed",
        ),
        (
            !plan.has_fixed_ar_mean(),
            "pricing.last_return",
            "model",
            "no model has an AR mean and every parameter fixed",
        ),
        (
            plan.sampler.method != Method::GriddyGibbs,
            "sampler.grid",
            "sampler.method",
            "the method is not \"griddy-gibbs\"",
        ),
    ];
    for (_, key, decider, reason) in rules.into_iter().filter(|rule| rule.0) {
        config.refuse_idle(key, decider, reason)?;
    }
    if reuses_draws {
        for key in ["method", "chains", "draws", "warmup", "thin", "grid"] {
            config.refuse_idle(
                &format!("sampler.{key}"),
                "sampler.reuse",
                "the draws are reused",
            )?;
        }
    }
    Ok(())
}
