//! A fit's future under P: its term structure, variance forecasts and value at risk.

use super::Plan;
use super::model_study::{Fit, ModelStudy};
use super::valued::Valued;
use crate::error::Result;
use crate::model::{Day, Scenarios};
use crate::pricing::{Expiry, ForecastSettings, Forecaster, Grid, Measured, VarianceForecast};
use crate::results::{Estimator, Forecast, Predictive, Risk, Summary, TermPoint};

impl ModelStudy<'_> {
    pub fn forecaster<'a>(
        &'a self,
        scenarios: &'a Scenarios,
        days: &'a [Day],
        purpose: &str,
    ) -> Forecaster<'a> {
        let (model, stream) = (&self.planned.model, self.stream(purpose));
        Forecaster { model, scenarios, days, stream, observer: self.observer }
    }

    pub fn forecasts(&self, settings: &ForecastSettings, fit: &Fit) -> Result<Vec<Forecast>> {
        let ForecastSettings { horizons, levels } = settings;
        let days = self.plan.coming_days(horizons.last().copied().unwrap_or(1));
        let scenarios = self.physical_scenarios(fit, days[0])?;
        let outlook =
            self.forecaster(&scenarios, &days, "outlook").outlook(&eves_and_horizons(horizons))?;
        let risks = self.forecaster(&scenarios, &days, "risk").risks(horizons, levels)?;
        Ok(forecast_rows(settings, fit.estimator, outlook.as_ref(), risks))
    }
}

impl Plan {
    /// `at_the_money` has one contract for each expiry, and `mean_variances` are under Q.
    pub(super) fn term_structure(
        &self,
        grid: &Grid,
        outlook: Option<&VarianceForecast>,
        at_the_money: Option<&Valued>,
        mean_variances: &[Option<f64>],
    ) -> Vec<TermPoint> {
        let point = |(index, expiry): (usize, &Expiry)| {
            let volatilities = |totals: &Vec<Vec<f64>>, variance: fn(f64) -> f64| {
                let volatility =
                    |total: &f64| self.market.volatility(variance(total / expiry.steps as f64));
                Summary::of(&mut totals[index].iter().map(volatility).collect::<Vec<_>>())
            };
            let average = outlook.and_then(|outlook| volatilities(&outlook.totals, |mean| mean));
            let geometric =
                outlook.and_then(|outlook| volatilities(outlook.log_totals.as_ref()?, libm::exp));
            let band =
                average.filter(|_| outlook.is_some_and(|outlook| outlook.totals[index].len() > 1));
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
                closed_form: outlook.is_some_and(|outlook| outlook.is_closed_form),
                implied_vol,
                implied_vol_q05,
                implied_vol_q95,
                runaway: false,
                mean_variance_q: mean_variances.get(index).copied().flatten(),
            }
        };
        grid.expiries.iter().enumerate().map(point).collect()
    }
}

pub(super) fn eves_and_horizons(horizons: &[usize]) -> Vec<usize> {
    horizons.iter().flat_map(|&days| [days - 1, days]).collect()
}

/// The outlook's stops are the [`eves_and_horizons`].
pub(super) fn forecast_rows(
    ForecastSettings { horizons, levels }: &ForecastSettings,
    estimator: Estimator,
    outlook: Option<&VarianceForecast>,
    risks: Vec<Vec<[Measured; 2]>>,
) -> Vec<Forecast> {
    let forecast = |(index, risks): (usize, Vec<[Measured; 2]>)| {
        let totals =
            outlook.map(|outlook| (&outlook.totals[2 * index], &outlook.totals[2 * index + 1]));
        let last_day = |(eve, all): (&Vec<f64>, &Vec<f64>)| {
            Summary::of(&mut all.iter().zip(eve).map(|(all, eve)| all - eve).collect::<Vec<_>>())
        };
        let risk = |(&level, figures): (&f64, [Measured; 2])| {
            let [value_at_risk, expected_shortfall] = figures.map(predictive);
            Risk { level, value_at_risk, expected_shortfall }
        };
        Forecast {
            estimator,
            horizon: horizons[index],
            variance: totals.and_then(last_day),
            total_variance: totals.and_then(|(_, all)| Summary::of(&mut all.clone())),
            risks: levels.iter().zip(risks).map(risk).collect(),
        }
    };
    risks.into_iter().enumerate().map(forecast).collect()
}

fn predictive(Measured { value, error, interval }: Measured) -> Predictive {
    Predictive {
        value,
        mc_se: error,
        q05: interval.map(|ends| ends[0]),
        q95: interval.map(|ends| ends[1]),
    }
}
