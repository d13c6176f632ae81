//! Settings that are allowed, but are more likely slips than meant.
//!
//! These go into `results.json`, so they depend on values alone, and never on how they were given.

use super::plan::{Plan, PlannedModel};
use crate::data::Series;
use crate::market::{Carry, RateCurve};
use crate::pricing::Market;
use crate::warning::Warning;

/// A yearly rate above this was probably given in percent.
const MAX_RATE: f64 = 0.25;
/// A strike this many times above or below the spot is probably in other units.
const MAX_STRIKE_RATIO: f64 = 4.0;
/// Trading days and calendar days differ by more than this ratio.
const FREQUENCY_SLACK: f64 = 1.3;

pub(super) fn of(plan: &Plan) -> Vec<Warning> {
    let series = plan.series.as_ref();
    let mut warnings = of_rates(&plan.market, &plan.carry);
    warnings.extend(of_strikes(plan));
    warnings.extend(plan.models.iter().filter_map(of_lags));
    warnings.extend(series.and_then(|series| of_frequency(&plan.market, series)));
    warnings
}

fn of_lags(planned: &PlannedModel) -> Option<Warning> {
    let message = "at a `lag` of 0 a regressor comes from the return's own day, so the model explains the returns and does not forecast them; its likelihood is no rival to the others'";
    let is_same_day = planned
        .model
        .spec()
        .regressors
        .iter()
        .any(|regressor| regressor.lag == 0);
    is_same_day.then(|| Warning::new("same-day-regressor", message).about(&planned.name))
}

pub(super) fn of_rates(market: &Market, carry: &Carry) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let steepest = |curve: &RateCurve| curve.rates().max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let on_curve = carry.curve.as_ref().and_then(steepest);
    let rate = on_curve.map_or(("rate", market.rate), |rate| ("rate_curve", rate));
    let dividend_yield = if carry.is_future {
        0.0
    } else {
        market.dividend_yield
    };
    for (key, rate) in [rate, ("dividend_yield", dividend_yield)] {
        if rate.abs() > MAX_RATE {
            let message = format!(
                "`market.{key}` is {rate}, which means {:.0}% a year; for {rate}% write {:.4}",
                100.0 * rate,
                rate / 100.0
            );
            warnings.push(Warning::new("suspect-rate", message));
        }
    }
    warnings
}

fn of_strikes(plan: &Plan) -> Option<Warning> {
    let spot = plan.market.spot;
    let near = spot / MAX_STRIKE_RATIO..=spot * MAX_STRIKE_RATIO;
    let of_grid = plan.pricing.iter().flat_map(|pricing| &pricing.strikes);
    let mut strikes = of_grid.chain(plan.contracts.iter().flat_map(|(terms, _)| &terms.strike));
    let strike = strikes.find(|strike| !near.contains(strike))?;
    let message = format!(
        "the strike {strike} is far from the spot, {spot}; strikes are in the spot's currency, and `moneyness` is spot / strike"
    );
    Some(Warning::new("far-strike", message))
}

pub(super) fn of_frequency(market: &Market, series: &Series) -> Option<Warning> {
    let stated = market.days_per_year;
    let measured = series.summary.returns_per_year?;
    let message = format!(
        "the data have about {measured} returns a year, but `market.days_per_year` is {stated}; remove or correct it, or annual volatilities and discounting will be wrong"
    );
    let fits = (measured / FREQUENCY_SLACK..=measured * FREQUENCY_SLACK).contains(&stated);
    (!fits).then(|| Warning::new("suspect-days-per-year", message))
}
