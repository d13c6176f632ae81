//! What the parts of a plan need of each other and of the data.

use super::heston::PlannedHeston;
use super::{Plan, PlannedModel, doubts};
use crate::config::{Config, Fault, Valid};
use crate::data::{ReturnKind, Series};
use crate::inference::{Estimator, Method};
use crate::model::{ErrorLaw, Model, Role};
use crate::pricing::{PricingMethod, PricingSettings};
use crate::store::MAX_VALUES;

/// The fewest returns that a model may be left with, after those that its AR lags take.
const MIN_MODELLED: usize = 20;
/// Of a rate times the years to an expiry.
const MAX_INTEREST: f64 = 100.0;
/// Of a simulated short rate.
const MAX_YEARS: f64 = 50.0;

pub(super) fn check(config: &Config, plan: &Plan, reuses_draws: bool) -> Valid<()> {
    for planned in &plan.models {
        let said_of_it =
            |fault: Fault| Fault { cause: format!("{}: {}", planned.name, fault.cause), ..fault };
        let in_model = |fault| said_of_it(fault).in_model(planned.index);
        check_data(&planned.model, plan.series.as_ref()).map_err(in_model)?;
        if planned.methods.contains(&PricingMethod::Paths) || plan.quotes.is_some() {
            check_tails(&planned.model).map_err(in_model)?;
        }
        let is_gauged = plan.quotes.is_some() && planned.estimators == [Estimator::Fixed];
        if plan.series.is_none() && (plan.pricing.is_some() || plan.forecast.is_some() || is_gauged)
        {
            check_state(&planned.model, plan.pricing.as_ref()).map_err(said_of_it)?;
        }
        if planned.estimators == [Estimator::Fixed] {
            let key = |key| format!("model.{}.{key}", planned.index + 1);
            config.refuse_idle(&key("estimators"), &key("priors"), "every parameter is fixed")?;
        }
    }
    plan.hestons.iter().try_for_each(|heston| heston.check(config, plan))?;
    check_expiries(plan)?;
    check_idle_keys(config, plan, reuses_draws)?;
    if reuses_draws { Ok(()) } else { check_memory(plan) }
}

pub(super) fn prices_at_a_point(plan: &Plan) -> bool {
    plan.uses(Estimator::Fixed)
        || plan.uses(Estimator::Mle)
        || plan.uses(Estimator::Implied)
        || plan.hestons.iter().any(PlannedHeston::prices_by_paths)
}

pub(super) fn has_fixed_ar_mean(plan: &Plan) -> bool {
    plan.models
        .iter()
        .any(|model| model.estimators == [Estimator::Fixed] && model.model.conditioning() > 0)
}

pub(super) fn min_returns(model: &Model) -> usize {
    model.conditioning() + MIN_MODELLED.max(2 * model.free_parameters().count())
}

fn check_data(model: &Model, series: Option<&Series>) -> Valid<()> {
    if model.spec().calendar {
        let refuse = |why| {
            let cause = format!(
                "the calendar effect needs daily data with weekends or holidays, and {why}"
            );
            Err(Fault::new("calendar", cause, "remove `calendar`, or give such data"))
        };
        match series.and_then(|series| series.calendar_days.as_deref()) {
            None => return refuse("there are no dates"),
            Some(spans) if spans.contains(&0) => return refuse("some returns lie within one day"),
            Some(spans) if doubts::usual_span(spans) > 1 => {
                return refuse("the returns are not daily");
            }
            Some(spans) if spans.iter().skip(model.conditioning()).all(|&days| days == 1) => {
                return refuse("every return spans one day");
            }
            Some(_) => {}
        }
    }
    let Some(series) = series else { return Ok(()) };
    let (lags, free) = (model.conditioning(), model.free_parameters().count());
    let needed = min_returns(model);
    if series.returns.len() < needed {
        let cause = format!(
            "{free} free parameters and an AR lag of {lags} need {needed} returns, and there are {}",
            series.returns.len()
        );
        return Err(Fault::new("", cause, "give a longer history, or a smaller model"));
    }
    Ok(())
}

/// E[exp(y)] must exist for a log return to give a price.
fn check_tails(model: &Model) -> Valid<()> {
    let is_too_fat = match model.spec().errors {
        ErrorLaw::Normal => false,
        ErrorLaw::StudentT => true,
        ErrorLaw::Ged => model.parameter("shape").is_some_and(|shape| match &shape.role {
            Role::Fixed(shape) => *shape <= 1.0,
            Role::Free(prior) => prior.support().upper <= 1.0,
            Role::Implied => false,
        }),
    };
    if is_too_fat && model.return_kind() == ReturnKind::Log {
        return Err(Fault::new(
            "errors",
            "log returns with student-t errors, or GED errors of shape 1 or less, give an infinite expected price",
            "set `returns = \"simple\"` in [data], choose thinner tails or another method, or remove [pricing]",
        ));
    }
    Ok(())
}

/// Without data, [pricing] says where the paths start.
fn check_state(model: &Model, pricing: Option<&PricingSettings>) -> Valid<()> {
    let missing = |key, what| {
        let cause = format!("without data, the model needs `{key}`");
        Err(Fault::new(
            "pricing",
            cause,
            format!("give it in [pricing]: {what}; or give `file` in [data]"),
        ))
    };
    if pricing.is_none_or(|pricing| pricing.first_variance.is_none()) && !model.is_homoskedastic() {
        return missing("first_variance", "the first simulated day's variance, in percent squared");
    }
    if pricing.is_none_or(|pricing| pricing.last_return.is_none()) && model.conditioning() > 0 {
        return missing("last_return", "the return that the AR mean starts from, in percent");
    }
    Ok(())
}

fn check_expiries(plan: &Plan) -> Valid<()> {
    for expiry in plan.grid().iter().flat_map(|grid| &grid.expiries) {
        let key = if expiry.date.is_some() { "pricing.expiries" } else { "pricing.maturities" };
        let (years, interest) = (expiry.years, libm::log(expiry.discount).abs());
        let is_usable = interest + plan.market.dividend_yield.abs() * years <= MAX_INTEREST;
        if !is_usable {
            let cause = format!("over {years:.1} years the rates compound beyond any use");
            let cure = "give rates as decimals, such as 0.03, and check `days_per_year`";
            return Err(Fault::new(key, cause, cure));
        }
        if expiry.forward <= 1e-6 * plan.market.spot * expiry.growth {
            let cause = format!("the dividends are worth all of the spot, {}", plan.market.spot);
            return Err(Fault::new(
                "market.dividends",
                cause,
                "give amounts in the spot's currency",
            ));
        }
        if plan.short_rate.is_some() && years > MAX_YEARS {
            let cause = format!("the short rate cannot be simulated for {years:.1} years");
            return Err(Fault::new(key, cause, format!("keep within {MAX_YEARS} years")));
        }
    }
    Ok(())
}

fn check_idle_keys(config: &Config, plan: &Plan, reuses_draws: bool) -> Valid<()> {
    const UNSAMPLED: &str = "no model has free parameters and the \"bayes\" estimator";
    let samples = plan.uses(Estimator::Bayes);
    const UNPAID: &str = "a future pays no dividends";
    let rules = [
        (plan.carry.is_future, "market.dividend_yield", "market.underlying", UNPAID),
        (plan.carry.is_future, "market.dividends", "market.underlying", UNPAID),
        (
            plan.short_rate.as_ref().is_some_and(|rate| rate.model.critical_value.is_none()),
            "short_rate.critical_value",
            "short_rate.outliers",
            "there is no search for outliers",
        ),
        (!samples, "sampler", "model", UNSAMPLED),
        (!samples, "pricing.paths_per_draw", "model", UNSAMPLED),
        (!samples, "pricing.draws", "model", UNSAMPLED),
        (
            !prices_at_a_point(plan),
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
            !has_fixed_ar_mean(plan),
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

/// Every model's draws are held at once, and one model's warm-up.
fn check_memory(plan: &Plan) -> Valid<()> {
    let sampled = plan.models.iter().filter(|model| model.estimators.contains(&Estimator::Bayes));
    let widths = sampled.map(|model: &PlannedModel| model.model.parameters().len() as u64);
    let sampler = &plan.sampler;
    for (key, length, width) in [
        ("draws", sampler.draws, widths.clone().sum()),
        ("warmup", sampler.warmup, widths.max().unwrap_or(0)),
    ] {
        let values = sampler.chains as u64 * length as u64 * width;
        if values > MAX_VALUES as u64 {
            let cause =
                format!("chains × {key} × parameters is {values}, above the limit of {MAX_VALUES}");
            let cure =
                format!("lower `{key}` or `chains`; `thin` lengthens a chain at no cost in memory");
            return Err(Fault::new(&format!("sampler.{key}"), cause, cure));
        }
    }
    Ok(())
}
