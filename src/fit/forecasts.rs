//! A fit's future under P: its variance forecasts, its value at risk and its term structure.

use super::prices::for_transform;
use super::{Fit, Valued, curves};
use crate::error::Result;
use crate::model::{self, Day, Scenarios};
use crate::pricing::{
    Expiry, ForecastSettings, Forecaster, Grid, Market, Measured, VarianceForecast,
};
use crate::progress::Observer;
use crate::results::{Forecast, NextPeriod, Predictive, Risk, Summary, TermPoint};
use crate::stats;
use crate::warning::Warning;

pub(super) fn forecaster<'a>(
    fit: &'a Fit,
    scenarios: &'a Scenarios,
    days: &'a [Day],
    observer: &'a dyn Observer,
) -> Forecaster<'a> {
    Forecaster {
        model: &*fit.model,
        scenarios,
        days,
        stream: fit.streams.of("outlook"),
        observer,
    }
}

/// The forecasts at each horizon, with the risks at any levels. `days` reach to the last.
pub(crate) fn forecasts(
    fit: &Fit,
    settings: &ForecastSettings,
    days: &[Day],
    observer: &dyn Observer,
) -> Result<Vec<Forecast>> {
    let ForecastSettings { horizons, levels } = settings;
    let scenarios = &fit.physical(observer)?;
    let forecaster = forecaster(fit, scenarios, days, observer);
    // A day's own variance is the total up to it less the total up to its eve.
    let stops = Vec::from_iter(horizons.iter().flat_map(|&days| [days - 1, days]));
    let totals = fit
        .model
        .forecast_variance(forecaster, &stops)?
        .map(|forecast| forecast.totals);
    let risks = match levels.is_empty() {
        true => vec![Vec::new(); horizons.len()],
        false => risks(fit, forecaster, settings)?,
    };

    let mut forecasts = Vec::new();
    for (index, risks) in risks.into_iter().enumerate() {
        let (last_day, total) = match &totals {
            Some(totals) => {
                let pairs = totals[2 * index + 1].iter().zip(&totals[2 * index]);
                let last_day = pairs.map(|(all, eve)| all - eve).collect();
                (last_day, totals[2 * index + 1].clone())
            }
            // Tomorrow's variance is known today, even where later ones have no mean.
            None if horizons[index] == 1 => {
                let next = next_variances(fit, scenarios, days[0]);
                (next.clone(), next)
            }
            None => Default::default(),
        };
        let [variance, total_variance] = [last_day, total].map(|mut each| Summary::of(&mut each));
        forecasts.push(Forecast {
            estimator: fit.estimator(),
            horizon: horizons[index],
            variance,
            total_variance,
            risks: levels
                .iter()
                .zip(risks)
                .map(|(&level, figures)| risk(level, figures))
                .collect(),
        });
    }
    Ok(forecasts)
}

/// The volatility and the risk of the coming `day`, by formula. `None` unless the model is filtered
/// through returns, and its variance is finite.
pub(crate) fn next_period(
    fit: &Fit,
    scenarios: &Scenarios,
    day: Day,
    market: &Market,
) -> Option<NextPeriod> {
    /// The Basel Committee's.
    const LEVEL: f64 = 0.99;
    let data = fit.data()?;
    let points = scenarios.points.spaced(curves::DRAWS);
    let first_and_last = data.variance_paths(&points, (data.returns().len() - 1).max(1));
    let last = first_and_last.iter().filter_map(|path| path.last());
    let mut last = Vec::from_iter(last.flatten().copied().take(points.len()));
    let next = next_variances(fit, scenarios, day).into_iter();
    let mut volatilities = Vec::from_iter(next.map(|h| market.volatility(h)));
    let [value_at_risk, expected_shortfall] =
        model::Predictive::after(data.model, scenarios, day)?.risk(LEVEL);
    let next = NextPeriod {
        last_vol: market.volatility(stats::median(&mut last)),
        vol: Summary::of(&mut volatilities)?,
        level: LEVEL,
        value_at_risk,
        expected_shortfall,
    };
    let figures = [next.last_vol, value_at_risk, expected_shortfall];
    figures.iter().all(|x| x.is_finite()).then_some(next)
}

/// By horizon and level, the value at risk and the expected shortfall: by the transform, or else by paths.
fn risks(
    fit: &Fit,
    forecaster: Forecaster,
    ForecastSettings { horizons, levels }: &ForecastSettings,
) -> Result<Vec<Vec<[Measured; 2]>>> {
    if let Ok(model) = for_transform(fit)
        && let Some(risks) = forecaster.risks_by_transform(model, horizons, levels)?
    {
        return Ok(risks);
    }
    let stream = fit.streams.of("risk");
    Forecaster {
        stream,
        ..forecaster
    }
    .risks(horizons, levels)
}

/// Takes out the expected variances that have run away from tomorrow's and the sample's, and says so.
pub(crate) fn drop_runaways(
    fit: &Fit,
    forecasts: &mut [Forecast],
    first_day: Day,
    observer: &dyn Observer,
) -> Result<Option<Warning>> {
    /// A volatility of five times either is reached only through a few exploding paths.
    const RUNAWAY: f64 = 25.0;
    let mut next = next_variances(fit, &fit.physical(observer)?, first_day);
    let context = fit.model.context();
    let usual = stats::median(&mut next).max(context.sd().powi(2));
    let has_run_away = |forecast: &Forecast| {
        forecast
            .variance
            .is_some_and(|each| each.q50 > RUNAWAY * usual)
    };
    let is_judged = !next.is_empty() && context.sample.is_some();
    let Some(first) = forecasts
        .iter()
        .position(has_run_away)
        .filter(|_| is_judged)
    else {
        return Ok(None);
    };
    for forecast in &mut forecasts[first..] {
        (forecast.variance, forecast.total_variance) = (None, None);
    }
    let message = format!(
        "from the horizon {} on, the expected variance is over {RUNAWAY} times tomorrow's and the sample's, as a few exploding paths decide it, and is left out; use the value at risk, or a posterior with `stationary = true`",
        forecasts[first].horizon
    );
    Ok(Some(Warning::new("runaway-forecast", message)))
}

fn next_variances(fit: &Fit, scenarios: &Scenarios, day: Day) -> Vec<f64> {
    let Scenarios { points, states } = scenarios;
    let next = |index| {
        let model = fit.model.discrete()?;
        Some(model.next_variance(&points.point(index), &states.point(index), day))
    };
    (0..scenarios.len()).filter_map(next).collect()
}

fn risk(level: f64, figures: [Measured; 2]) -> Risk {
    let [value_at_risk, expected_shortfall] = figures.map(predictive);
    Risk {
        level,
        value_at_risk,
        expected_shortfall,
    }
}

pub(crate) fn predictive(
    Measured {
        value,
        error,
        interval,
    }: Measured,
) -> Predictive {
    Predictive {
        value,
        mc_se: error,
        q05: interval.map(|ends| ends[0]),
        q95: interval.map(|ends| ends[1]),
    }
}

/// A point for each expiry. `at_the_money` has one contract for each, and `mean_variances` are under Q.
pub(super) fn term_structure(
    grid: &Grid,
    market: &Market,
    forecast: Option<&VarianceForecast>,
    at_the_money: Option<&Valued>,
    mean_variances: &[Option<f64>],
) -> Vec<TermPoint> {
    let point = |(index, expiry): (usize, &Expiry)| {
        let volatilities = |totals: &Vec<Vec<f64>>, variance: fn(f64) -> f64| {
            let volatility = |total: &f64| market.volatility(variance(total / expiry.steps as f64));
            Summary::of(&mut totals[index].iter().map(volatility).collect::<Vec<_>>())
        };
        let average = forecast.and_then(|forecast| volatilities(&forecast.totals, |mean| mean));
        let geometric =
            forecast.and_then(|forecast| volatilities(forecast.log_totals.as_ref()?, libm::exp));
        let band =
            average.filter(|_| forecast.is_some_and(|forecast| forecast.totals[index].len() > 1));
        let [implied_vol, implied_vol_q05, implied_vol_q95] =
            at_the_money.map_or([None; 3], |valued| valued.implied_volatilities(index));
        TermPoint {
            maturity: expiry.steps,
            expiry: expiry.date.map(|date| date.to_string()),
            average_vol: average.and_then(|summary| summary.stable_mean()),
            average_vol_q05: band.map(|summary| summary.q05),
            average_vol_q50: average.map(|summary| summary.q50),
            average_vol_q95: band.map(|summary| summary.q95),
            geometric_vol: geometric.and_then(|summary| summary.stable_mean()),
            closed_form: forecast.is_some_and(|forecast| forecast.is_closed_form),
            implied_vol,
            implied_vol_q05,
            implied_vol_q95,
            runaway: false,
            mean_variance_q: mean_variances.get(index).copied().flatten(),
        }
    };
    grid.expiries.iter().enumerate().map(point).collect()
}
