//! The short-rate model within a study: its figures, and its paths for pricing.

use jiff::civil::Date;

use crate::market::{Order, RateFit, ShortRateModel};
use crate::numerics::Stream;
use crate::pricing::Grid;
use crate::results::{Coefficient, LagTest, MeanRate, Outlier, ShortRate, Summary};
use crate::stats::{Correlogram, Test};
use crate::warning::Warning;

/// The lags of the Ljung-Box tests.
const LAGS: [usize; 2] = [12, 24];

pub(super) struct FittedShortRate<'a> {
    model: &'a ShortRateModel,
    fit: RateFit,
    /// If there are options: by expiry, the mean short rate up to it on each of 4,096 paths. They are
    /// annual decimals, continuously compounded, and paths 2k and 2k + 1 are antithetic.
    pub mean_rates: Option<Vec<Vec<f64>>>,
}

/// The curves behind the short rate's plot. Rates are annual decimals.
#[derive(Debug, Clone)]
pub(crate) struct ShortRatePlotData {
    pub dates: Vec<Date>,
    pub rates: Vec<f64>,
    /// The residuals, with the outliers' effects removed. They belong to the last of the dates.
    pub residuals: Vec<f64>,
}

impl<'a> FittedShortRate<'a> {
    pub fn new(model: &'a ShortRateModel, grid: Option<&Grid>, seed: u64) -> Self {
        let fit = model.fit();
        let years =
            grid.map(|grid| Vec::from_iter(grid.expiries.iter().map(|expiry| expiry.years)));
        let mean_rates =
            years.map(|years| fit.mean_rates(&years, Stream::new(seed).named("short rate")));
        Self {
            model,
            fit,
            mean_rates,
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        warnings(&self.fit)
            .into_iter()
            .map(|warning| warning.about("short_rate"))
    }

    pub fn figures(&self, grid: Option<&Grid>) -> ShortRate {
        let ShortRateModel {
            ref dates,
            ref rates,
            order,
            critical_value,
        } = *self.model;
        let fit = &self.fit;
        let paths = grid
            .iter()
            .flat_map(|grid| &grid.expiries)
            .zip(self.mean_rates.iter().flatten());
        let mean_rates = paths.map(|(expiry, rates)| {
            Some(MeanRate {
                maturity: expiry.steps,
                rate: Summary::of(&mut rates.clone())?,
            })
        });
        ShortRate {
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
            mean_rates: mean_rates.collect::<Option<_>>().unwrap_or_default(),
        }
    }

    pub fn into_plot_data(self) -> ShortRatePlotData {
        let ShortRateModel { dates, rates, .. } = self.model.clone();
        ShortRatePlotData {
            dates,
            rates,
            residuals: self.fit.arima.residuals,
        }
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
    let names = (d == 0)
        .then(|| "constant".into())
        .into_iter()
        .chain(lags("ar", p));
    let coefficients = names.chain(lags("ma", q)).enumerate().map(|(index, name)| {
        (
            name,
            Coefficient {
                estimate: arima.model.values[index],
                se: arima.se(index),
            },
        )
    });
    let se = Some(arima.sd / (2.0 * arima.residuals.len() as f64).sqrt());
    coefficients.chain([(
        "sigma".into(),
        Coefficient {
            estimate: arima.sd,
            se,
        },
    )])
}

/// `dates` are those of the residuals.
fn outliers(RateFit { arima, .. }: &RateFit, dates: &[Date]) -> Vec<Outlier> {
    let placed = arima
        .model
        .interventions
        .iter()
        .zip(arima.model.order.coefficients()..);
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
        Some(LagTest {
            lags,
            degrees_of_freedom: lags - fitted,
            statistic,
            p_value,
        })
    };
    LAGS.into_iter().filter_map(test).collect()
}

fn warnings(RateFit { arima, .. }: &RateFit) -> Vec<Warning> {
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
