//! What the quotes need of the returns and the models, and the models of the quotes.

use crate::config::{Config, Fault, Valid};
use crate::data::Series;
use crate::inference::Estimator;
use crate::model::DiscreteModel;
use crate::study::plan::{Plan, PlannedModel};
use crate::study::quotes::{MIN_WINDOW, PlannedQuotes};
use crate::warning::Warning;

/// The most prices of all a backtest's entries, which are held at once.
const MAX_SCORED: usize = 20_000_000;

/// Refuses what the quotes cannot serve, and warns if the returns end before them.
pub(in crate::study) fn check_quotes(config: &Config, plan: &Plan) -> Valid<Option<Warning>> {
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
        let refuse = |cause: &str, cure| Err(planned.own(Fault::new("", cause, cure)));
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
        check_joint(planned, quotes, series).map_err(|fault| planned.own(fault))?;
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
