//! A Heston model's stages: its estimates, moments, prices and forecasts.

mod estimates;
mod plan;
mod prices;
mod quotes;

pub(crate) use plan::PlannedHeston;

use super::Plan;
use super::findings::{Findings, Stage};
use super::outlook::{eves_and_horizons, forecast_rows};
use super::stages::Clock;
use crate::error::Result;
use crate::model::{Diffusion, Heston};
use crate::numerics::Stream;
use crate::pricing::{ForecastSettings, Forecaster, Grid, HestonProcess, VarianceForecast};
use crate::progress::Observer;
use crate::results::{
    Accuracy, Estimator, Forecast, MarginalVariance, MarginalVariances, ModelResults, Moments,
};
use crate::warning::Warning;

/// A Heston model within its study.
pub(super) struct HestonStudy<'a> {
    pub plan: &'a Plan,
    pub planned: &'a PlannedHeston,
    pub observer: &'a dyn Observer,
}

impl HestonStudy<'_> {
    pub fn run(&self, grid: Option<&Grid>, clock: &Clock) -> Result<Findings> {
        let (Plan { market, series, .. }, setup) = (self.plan, &self.planned.setup);
        let description = "Heston's stochastic variance".into();
        let blank = ModelResults::new(&self.planned.name, description, setup.spec.fixed.clone());
        let (mut findings, mut warnings) = (Findings::new(blank.clone()), Vec::new());
        let fitted = self.fit_quotes(clock, &mut warnings)?;
        let fixed = setup.spec.fixed_point(market.rate - market.dividend_yield);
        let (point, indirect) = match (self.planned.estimator(), series) {
            (Estimator::Indirect, Some(series)) => {
                let estimate = clock.time("indirect", || self.estimate(series, &mut warnings));
                findings.spare(Stage::Fit, estimate)?.unzip()
            }
            _ => (fixed.or(fitted.as_ref().map(|fit| fit.0)), None),
        };
        let Some(point) = point else {
            findings.warnings.extend(warnings);
            return Ok(findings);
        };
        warnings.extend(not_stationary(&point));
        let process = &self.planned.process(point, self.plan);
        let mut horizons = [vec![1], grid.map(Grid::steps).unwrap_or_default()].concat();
        horizons.dedup();
        let mut results = ModelResults {
            indirect,
            moments: horizons.into_iter().map(|days| self.moments(&point, days)).collect(),
            marginal_variance: Some(MarginalVariances {
                p: marginal_variance(process, point.physical()),
                q: marginal_variance(process, point.risk_neutral()),
            }),
            ..blank
        };
        warnings.extend(self.hold_against_quotes(point, fitted, clock, &mut results)?);
        if let Some((settings, grid)) = self.plan.pricing.as_ref().zip(grid) {
            let priced = clock.time("price", || self.price(process, settings, grid))?;
            for (prices, densities) in
                priced.valued.iter().map(|valued| valued.rows(&settings.types))
            {
                results.prices.extend(prices);
                findings.plot_data.densities.extend(densities);
            }
            results.term_structure = priced.term_structure;
            warnings.extend(priced.warnings);
            warnings.dedup();
        }
        if let Some(settings) = &self.plan.forecast {
            results.forecasts = clock.time("forecast", || self.forecasts(process, settings))?;
        }
        Ok(Findings { results, warnings, ..findings })
    }

    fn stream(&self, stage: &str) -> Stream {
        Stream::new(self.plan.seed).named(stage).named(&self.planned.name)
    }

    fn moments(&self, point: &Heston, horizon: usize) -> Moments {
        let (diffusion, years) = (point.physical(), horizon as f64 * self.plan.market.period());
        let [conditional, unconditional] =
            [diffusion.conditional_shape(years), diffusion.unconditional_shape(years)];
        Moments {
            horizon,
            conditional_skewness: conditional.map(|shape| shape.skewness),
            conditional_kurtosis: conditional.map(|shape| shape.kurtosis),
            unconditional_skewness: unconditional.map(|shape| shape.skewness),
            unconditional_kurtosis: unconditional.map(|shape| shape.kurtosis),
        }
    }

    fn forecasts(
        &self,
        process: &HestonProcess,
        settings: &ForecastSettings,
    ) -> Result<Vec<Forecast>> {
        let ForecastSettings { horizons, levels } = settings;
        let forecaster = Forecaster {
            model: process,
            scenarios: &process.scenario(),
            days: &self.plan.coming_days(horizons.last().copied().unwrap_or(1)),
            stream: self.stream("risk"),
            observer: self.observer,
        };
        let (outlook, risks) =
            (outlook(process, &eves_and_horizons(horizons)), forecaster.risks(horizons, levels)?);
        Ok(forecast_rows(settings, self.planned.estimator(), Some(&outlook), risks))
    }
}

/// The expected variance over some days, on average, in percent squared per period.
fn mean_variance(process: &HestonProcess, diffusion: Diffusion, days: usize) -> f64 {
    process.per_period(diffusion.average_variance(days as f64 * process.period))
}

fn outlook(process: &HestonProcess, stops: &[usize]) -> VarianceForecast {
    let total =
        |&days: &usize| vec![days as f64 * mean_variance(process, process.point.physical(), days)];
    VarianceForecast {
        totals: stops.iter().map(total).collect(),
        log_totals: None,
        is_closed_form: true,
    }
}

fn marginal_variance(process: &HestonProcess, diffusion: Diffusion) -> MarginalVariance {
    let level = diffusion.long_run_variance().map(|theta| process.per_period(theta));
    MarginalVariance {
        stationary_probability: f64::from(level.is_some()),
        mean: level,
        q05: level,
        q50: level,
        q95: level,
        formula: Accuracy::Exact,
        simulated: None,
    }
}

fn not_stationary(point: &Heston) -> Option<Warning> {
    let measures =
        [("P", "kappa", point.physical()), ("Q", "kappa + lambda", point.risk_neutral())];
    let (measure, rate, diffusion) =
        measures.into_iter().find(|(.., diffusion)| diffusion.long_run_variance().is_none())?;
    let message = format!(
        "{rate} is {:.4}, so under {measure} the variance does not revert and has no marginal value; any prices stand",
        diffusion.kappa
    );
    Some(Warning::new("not-stationary", message))
}
