//! The short-rate model within a study: its figures, and its paths for pricing.

use std::sync::OnceLock;

use jiff::civil::Date;

use super::Plan;
use crate::error::Result;
use crate::market::{Order, RateFit, ShortRateModel};
use crate::model::Scenarios;
use crate::numerics::Stream;
use crate::pricing::{Grid, Pricer, Valuation};
use crate::results::{Coefficient, LagTest, MeanRate, Outlier, ShortRate, Summary};
use crate::stats::{Correlogram, Test};
use crate::warning::Warning;

/// Of the Ljung-Box tests.
const LAGS: [usize; 2] = [12, 24];

/// A model that is fitted when it is first needed.
#[derive(Debug, Clone)]
pub(crate) struct PlannedShortRate {
    pub model: ShortRateModel,
    fit: OnceLock<RateFit>,
}

/// The curves behind the short rate's plot. Rates are annual decimals.
#[derive(Debug, Clone)]
pub(crate) struct ShortRatePlotData {
    pub dates: Vec<Date>,
    pub rates: Vec<f64>,
    /// With the outliers' effects removed. They belong to the last of the dates.
    pub residuals: Vec<f64>,
}

impl PlannedShortRate {
    pub(super) fn new(model: ShortRateModel) -> Self {
        Self { model, fit: OnceLock::new() }
    }

    fn fit(&self) -> &RateFit {
        self.fit.get_or_init(|| self.model.fit())
    }
}

impl Plan {
    /// Amin and Ng's values. Without a rate model the rate is certain, and they are Hull and White's.
    pub(super) fn amin_ng(&self, pricer: &Pricer, scenarios: &Scenarios) -> Result<Valuation> {
        match self.rate_paths(pricer.grid) {
            Some(rates) => {
                pricer.by_variance_and_rate_paths(scenarios, &rates, self.carry.is_future)
            }
            None => pricer.by_variance_paths(scenarios),
        }
    }

    /// By expiry, the mean short rate up to it on each of 4,096 paths: annual decimals,
    /// continuously compounded. Paths 2k and 2k + 1 are antithetic. `None` without a rate model.
    fn rate_paths(&self, grid: &Grid) -> Option<Vec<Vec<f64>>> {
        let years: Vec<f64> = grid.expiries.iter().map(|expiry| expiry.years).collect();
        let stream = Stream::new(self.seed).named("short rate");
        Some(self.short_rate.as_ref()?.fit().mean_rates(&years, stream))
    }

    pub(super) fn study_short_rate(
        &self,
        planned: &PlannedShortRate,
        grid: Option<&Grid>,
        warnings: &mut Vec<Warning>,
    ) -> (ShortRate, ShortRatePlotData) {
        let (ShortRateModel { dates, rates, order, critical_value }, fit) =
            (planned.model.clone(), planned.fit());
        warnings.extend(doubts(fit).into_iter().map(|warning| warning.about("short_rate")));
        let mean_rates = |grid: &Grid| {
            let paths = grid.expiries.iter().zip(self.rate_paths(grid)?);
            let each = paths.map(|(expiry, mut rates)| {
                Some(MeanRate { maturity: expiry.steps, rate: Summary::of(&mut rates)? })
            });
            each.collect()
        };
        let results = ShortRate {
            description: describe(order),
            observations: rates.len(),
            first: dates[0],
            last: dates[dates.len() - 1],
            last_rate: rates[rates.len() - 1],
            steps_per_year: fit.years_per_step.recip(),
            parameters: parameters(fit).collect(),
            critical_value,
            outliers: outliers(fit, &dates[order.conditioning()..]),
            ljung_box: ljung_box(&fit.arima.residuals, order.p + order.q),
            mean_rates: grid.and_then(mean_rates).unwrap_or_default(),
        };
        (results, ShortRatePlotData { dates, rates, residuals: fit.arima.residuals.clone() })
    }
}

fn describe(Order { p, d, q }: Order) -> String {
    match (p, d, q) {
        (0, 1, 0) => "random walk".into(),
        (1.., 0, 0) => format!("AR({p})"),
        _ => format!("ARIMA({p},{d},{q})"),
    }
}

fn parameters(RateFit { arima, .. }: &RateFit) -> impl Iterator<Item = (String, Coefficient)> {
    let Order { p, d, q } = arima.model.order;
    let lags = |name: &'static str, count| (1..=count).map(move |lag| format!("{name}{lag}"));
    let names = (d == 0).then(|| "constant".into()).into_iter().chain(lags("ar", p));
    let coefficients = names.chain(lags("ma", q)).enumerate().map(|(index, name)| {
        (name, Coefficient { estimate: arima.model.values[index], se: arima.se(index) })
    });
    let se = Some(arima.sd / (2.0 * arima.residuals.len() as f64).sqrt());
    coefficients.chain([("sigma".into(), Coefficient { estimate: arima.sd, se })])
}

/// `dates` are those of the residuals.
fn outliers(RateFit { arima, .. }: &RateFit, dates: &[Date]) -> Vec<Outlier> {
    let placed = arima.model.interventions.iter().zip(arima.model.order.coefficients()..);
    let outliers = placed.map(|(outlier, place)| Outlier {
        date: dates[outlier.index],
        kind: outlier.kind,
        size: arima.model.values[place],
        se: arima.se(place),
    });
    outliers.collect()
}

fn ljung_box(residuals: &[f64], fitted: usize) -> Vec<LagTest> {
    let correlogram = Correlogram::new(residuals, LAGS[1]);
    let test = |lags| {
        let Test { statistic, p_value } = correlogram.ljung_box(lags, fitted)?;
        Some(LagTest { lags, degrees_of_freedom: lags - fitted, statistic, p_value })
    };
    LAGS.into_iter().filter_map(test).collect()
}

fn doubts(RateFit { arima, .. }: &RateFit) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let found = arima.model.interventions.len();
    if arima.is_crowded {
        let message = format!(
            "the search stopped at its limit, with {found} outliers kept, so the rate's variance is far from constant; fit a calmer period with `from`, or raise `critical_value`"
        );
        warnings.push(Warning::new("many-outliers", message));
    }
    if !arima.has_converged || arima.covariance.is_none() {
        let message = "the rates do not pin down every coefficient; choose a lower `order`";
        warnings.push(Warning::new("rate-model-unidentified", message));
    }
    let sum: f64 = arima.model.ar().iter().sum();
    if sum > 1.0 {
        let message = format!(
            "the AR coefficients sum to {sum:.5}, so the simulated rate drifts away; difference it, as `order = [0, 1, 1]` does"
        );
        warnings.push(Warning::new("explosive-rate", message));
    }
    warnings
}
