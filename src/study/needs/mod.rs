//! What the parts of a plan need of each other and of the data.

mod idle;
mod quotes;

pub(super) use quotes::check_quotes;

use super::plan::{Plan, PlannedModel};
use crate::config::{Config, Fault, Valid};
use crate::family::Uses;
use crate::inference::Estimator;
use crate::model::DiscreteModel;
use crate::pricing::PricingSettings;
use crate::store::MAX_VALUES;

/// The most that a rate times the years to an expiry may be, far short of an overflow.
const MAX_INTEREST: f64 = 100.0;
/// The most years for which the short rate is simulated.
const MAX_YEARS: f64 = 50.0;

pub(super) fn check(config: &Config, plan: &Plan, reuses_draws: bool) -> Valid<()> {
    plan.models.iter().try_for_each(|planned| {
        check_regressors(plan, planned, reuses_draws)?;
        check_model(plan, planned)?;
        idle::check_model(config, plan, planned)
    })?;
    check_expiries(plan)?;
    if plan.checks.is_some() && plan.series.is_none() {
        let cause = "there are no returns to check the models against";
        return Err(Fault::new(
            "checks",
            cause,
            "give `file` in [data], or remove [checks]",
        ));
    }
    idle::check_study(config, plan, reuses_draws)?;
    if reuses_draws {
        Ok(())
    } else {
        check_memory(plan)
    }
}

fn check_regressors(plan: &Plan, planned: &PlannedModel, reuses_draws: bool) -> Valid<()> {
    let is_backtested = plan
        .quotes
        .as_ref()
        .is_some_and(|quotes| quotes.window.is_some());
    for (place, regressor) in (1..).zip(&planned.model.spec().regressors) {
        let refuse = |cause: &str, cure: &str| {
            let fault = Fault::new(&format!("regressors.{place}"), cause, cure);
            Err(planned.own(fault))
        };
        if regressor.lag == 0 && (plan.rolling.is_some() || is_backtested) {
            let cause =
                "at a `lag` of 0, a forecast would see a value from the day that it forecasts";
            return refuse(
                cause,
                "give a lag of 1 or more, or remove [rolling] and [backtest]",
            );
        }
        if reuses_draws && planned.is_sampled() {
            let cause =
                "a stored run does not record the regressors' values, which may have changed";
            return refuse(cause, "sample again, without `sampler.reuse`");
        }
    }
    Ok(())
}

fn check_model(plan: &Plan, planned: &PlannedModel) -> Valid<()> {
    let priced = plan
        .pricing
        .as_ref()
        .and_then(|pricing| pricing.maturities.last().copied());
    let contracted = plan.contracts.iter().map(|(terms, _)| terms.maturity).max();
    let quoted = plan
        .quotes
        .as_ref()
        .map(|quotes| quotes.last().grid.days.len());
    let uses = Uses {
        series: plan.series.as_ref(),
        estimators: &planned.estimators,
        methods: &planned.methods,
        has_other_options: quoted.or(contracted).is_some(),
        last_expiry: priced.max(quoted).max(contracted).unwrap_or(0),
    };
    planned
        .model
        .check(&uses)
        .map_err(|error| planned.own(error))?;

    let is_fixed = planned.uses(Estimator::Fixed);
    let has_future = priced.is_some() || plan.forecast.is_some() || quoted.is_some() && is_fixed;
    if let Some(model) = planned
        .model
        .discrete()
        .filter(|_| plan.series.is_none() && has_future)
    {
        check_state(model, plan.pricing.as_ref()).map_err(|fault| fault.about(&planned.name))?;
    }
    Ok(())
}

/// Without data, [pricing] says where the paths start.
fn check_state(model: &DiscreteModel, pricing: Option<&PricingSettings>) -> Valid<()> {
    let missing = |key, what| {
        let cause = format!("without data, the model needs `{key}`");
        Err(Fault::new(
            "pricing",
            cause,
            format!("give it in [pricing]: {what}; or give `file` in [data]"),
        ))
    };
    if pricing.is_none_or(|pricing| pricing.first_variance.is_none())
        && !model.spec().is_homoskedastic()
    {
        return missing(
            "first_variance",
            "the first simulated day's variance, in percent squared",
        );
    }
    if pricing.is_none_or(|pricing| pricing.last_return.is_none()) && model.conditioning() > 0 {
        return missing(
            "last_return",
            "the return that the AR mean starts from, in percent",
        );
    }
    Ok(())
}

fn check_expiries(plan: &Plan) -> Valid<()> {
    let of_grid = plan
        .grid()
        .into_iter()
        .flat_map(|grid| grid.expiries)
        .map(|expiry| match expiry.date {
            Some(_) => ("pricing.expiries".into(), expiry),
            None => ("pricing.maturities".into(), expiry),
        });
    let of_contracts = (1..).zip(plan.contracts());
    let of_contracts =
        of_contracts.map(|(place, (_, closes))| (format!("contract.{place}"), closes.expiry()));
    for (key, expiry) in of_grid.chain(of_contracts) {
        let key = &key;
        let years = expiry.years;
        let interest = libm::log(expiry.discount).abs();
        let is_usable = interest + plan.market.dividend_yield.abs() * years <= MAX_INTEREST;
        if !is_usable {
            let cause = format!("over {years:.1} years the rates compound beyond any use");
            let cure = "give rates as decimals, such as 0.03, and check `days_per_year`";
            return Err(Fault::new(key, cause, cure));
        }
        if expiry.forward <= 1e-6 * plan.market.spot * expiry.growth {
            let cause = format!(
                "the dividends are worth all of the spot, {}",
                plan.market.spot
            );
            return Err(Fault::new(
                "market.dividends",
                cause,
                "give amounts in the spot's currency",
            ));
        }
        if plan.short_rate.is_some() && years > MAX_YEARS {
            let cause = format!("the short rate cannot be simulated for {years:.1} years");
            return Err(Fault::new(
                key,
                cause,
                format!("keep within {MAX_YEARS} years"),
            ));
        }
    }
    Ok(())
}

/// Every model's draws are held at once, and one model's warm-up and states.
fn check_memory(plan: &Plan) -> Valid<()> {
    let sampled = Vec::from_iter(plan.discrete().filter(|(planned, _)| planned.is_sampled()));
    let widths = sampled
        .iter()
        .map(|(_, model)| model.parameters().len() as u64);
    let widths_in_all: u64 = widths.clone().sum();
    let draw_widths = sampled.iter().map(|(_, model)| model.draw_width() as u64);
    let widest_draw = draw_widths.max().unwrap_or(0);
    let sampler = &plan.sampler;
    for (key, length, width) in [
        ("draws", sampler.draws, widths_in_all.max(widest_draw)),
        ("warmup", sampler.warmup, widths.max().unwrap_or(0)),
    ] {
        let values = sampler.chains as u64 * length as u64 * width;
        if values > MAX_VALUES as u64 {
            let states = if width > widths_in_all {
                " and states"
            } else {
                ""
            };
            let cause = format!(
                "chains × {key} × parameters{states} is {values}, above the limit of {MAX_VALUES}"
            );
            let cure =
                format!("lower `{key}` or `chains`; `thin` lengthens a chain at no cost in memory");
            return Err(Fault::new(&format!("sampler.{key}"), cause, cure));
        }
    }
    Ok(())
}
