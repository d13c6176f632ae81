//! What the parts of a plan need of each other and of the data.

use super::plan::{Plan, PlannedModel};
use super::quotes::{MIN_WINDOW, PlannedQuotes};
use crate::config::{Config, Fault, Valid};
use crate::data::Series;
use crate::family::Uses;
use crate::inference::{Estimator, Method};
use crate::model::DiscreteModel;
use crate::pricing::PricingSettings;
use crate::store::MAX_VALUES;
use crate::warning::Warning;

/// The most that a rate times the years to an expiry may be, far short of an overflow.
const MAX_INTEREST: f64 = 100.0;
/// The most years for which the short rate is simulated.
const MAX_YEARS: f64 = 50.0;
/// The most prices of all a backtest's entries, which are held at once.
const MAX_SCORED: usize = 20_000_000;

pub(super) fn check(config: &Config, plan: &Plan, reuses_draws: bool) -> Valid<()> {
    plan.models.iter().try_for_each(|planned| {
        check_regressors(plan, planned, reuses_draws)?;
        check_model(config, plan, planned)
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
    check_idle_keys(config, plan, reuses_draws)?;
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
            Err(fault.about(&planned.name).in_model(planned.index))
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

fn check_model(config: &Config, plan: &Plan, planned: &PlannedModel) -> Valid<()> {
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
    planned.model.check(&uses).map_err(|error| {
        Fault::from(error)
            .about(&planned.name)
            .in_model(planned.index)
    })?;

    let is_fixed = planned.uses(Estimator::Fixed);
    let has_future = priced.is_some() || plan.forecast.is_some() || quoted.is_some() && is_fixed;
    if let Some(model) = planned
        .model
        .discrete()
        .filter(|_| plan.series.is_none() && has_future)
    {
        check_state(model, plan.pricing.as_ref()).map_err(|fault| fault.about(&planned.name))?;
    }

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

/// Refuses what the quotes cannot serve, and warns if the returns end before them.
pub(super) fn check_quotes(config: &Config, plan: &Plan) -> Valid<Option<Warning>> {
    let fits = plan.fits();
    let series = plan.series.as_ref();
    let Some(quotes) = &plan.quotes else {
        let mut estimators = plan.models.iter().flat_map(|planned| &planned.estimators);
        let Some(estimator) = estimators.find(|each| each.needs_quotes()) else {
            return Ok(None);
        };
        let cause = format!("the \"{}\" estimator needs quotes", estimator.name());
        return Err(Fault::new(
            "model",
            cause,
            "give `file` in [quotes], or another estimator",
        ));
    };
    for (is_used, key, reason) in [
        (
            fits.any,
            "quotes.errors",
            "no model has the \"implied\" estimator",
        ),
        (
            fits.simulated,
            "quotes.paths",
            "no GARCH-type model has the \"implied\" estimator",
        ),
        (
            fits.pooled,
            "quotes.fit_days",
            "no GARCH-type model has returns and the \"implied\" estimator",
        ),
    ] {
        if !is_used {
            config.refuse_idle(key, "model", reason)?;
        }
    }
    if !(200.0..=366.0).contains(&plan.market.days_per_year)
        || series
            .and_then(Series::usual_span)
            .is_some_and(|span| span != 1)
    {
        return Err(Fault::new(
            "quotes",
            "quotes need daily returns",
            "give one close for each day",
        ));
    }
    for (planned, model) in plan.discrete() {
        let refuse = |cause: &str, cure| {
            Err(Fault::new("", cause, cure)
                .about(&planned.name)
                .in_model(planned.index))
        };
        let is_historical = |each| matches!(each, &Estimator::Bayes | &Estimator::Mle);
        let values_later = plan.pricing.is_some() || plan.forecast.is_some();
        if series.is_none() && planned.estimators.iter().any(is_historical) {
            let cure = "give `file` in [data], or set `estimators = [\"implied\"]`";
            return refuse("there are no returns to estimate it from", cure);
        }
        if series.is_none() && values_later && planned.estimators == [Estimator::Implied] {
            return refuse(
                "[pricing] and [forecast] need its returns",
                "give `file` in [data]",
            );
        }
        let needed = model.conditioning() + MIN_WINDOW / 2;
        if quotes.window.is_some_and(|window| window < needed) {
            return refuse(
                "its lags leave too little of the window",
                "raise `backtest.window`",
            );
        }
    }
    for planned in plan
        .models
        .iter()
        .filter(|planned| planned.uses(Estimator::Joint))
    {
        check_joint(planned, quotes, series)
            .map_err(|fault| fault.about(&planned.name).in_model(planned.index))?;
    }
    if quotes.window.is_some() && quotes.summary.kept * 3 * (2 + plan.models.len()) > MAX_SCORED {
        let cause = format!("the backtest would hold more than {MAX_SCORED} prices");
        return Err(Fault::new(
            "backtest",
            cause,
            "narrow the filters or the dates in [quotes]",
        ));
    }
    let day = quotes.summary.last;
    let message = format!(
        "the quotes are of {day}, and no return has that date, so the variance is that after the last return; give dated returns up to that day"
    );
    let is_stale = series.is_some() && !quotes.panel(series).has_return_on(day);
    Ok(is_stale.then(|| Warning::new("stale-returns", message)))
}

/// Refuses returns that a joint fit cannot start from, or cannot match to the days of the quotes.
fn check_joint(
    planned: &PlannedModel,
    quotes: &PlannedQuotes,
    series: Option<&Series>,
) -> Valid<()> {
    let first = quotes.summary.first;
    let known = quotes.panel(series).history(first, usize::MAX);
    let known = known.map_or(0, |history| history.returns.len());
    let model = planned.model.discrete();
    let needed = MIN_WINDOW.max(model.map_or(0, DiscreteModel::min_returns));
    if known < needed {
        let cause = format!(
            "a joint fit starts from {needed} returns, and there are {known} up to the first quotes, of {first}"
        );
        let cure = "give a longer history in [data], or a later `quotes.from`";
        return Err(Fault::new("estimators", cause, cure));
    }
    if series.is_some_and(|series| series.dates.is_none()) && quotes.chains.len() > 1 {
        let cause = "a joint fit to several days of quotes needs dated returns";
        return Err(Fault::new("estimators", cause, "give them in [data]"));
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

fn check_idle_keys(config: &Config, plan: &Plan, reuses_draws: bool) -> Valid<()> {
    const UNSAMPLED: &str =
        "no GARCH-type model has free parameters and the \"bayes\" or \"joint\" estimator";
    let samples = plan.samples();
    const UNPAID: &str = "a future pays no dividends";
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
