//! A model of the short rate, and its mean along simulated paths.

use jiff::civil::Date;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::arima::{Arima, ArimaFit, lagged};
use super::calendar::{DAYS_IN_YEAR, days_between};
use super::{Order, OutlierKind};
use crate::numerics::{Stream, variates};
use crate::stats;

/// The antithetic pairs of paths. A judgement, which trades Monte Carlo error against time.
const PAIRS: usize = 2048;
/// No simulated rate goes beyond this, however explosive its coefficients. It is the highest that a
/// file of rates may hold.
const MAX_RATE: f64 = 2.0;

/// How a file's rates are quoted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Compounding {
    /// Taken as written.
    #[default]
    Continuous,
    /// Compounded once a year.
    Annual,
    /// Twice a year, as Treasury yields are.
    Semiannual,
    /// The discount on a 91-day bill, on a year of 360 days, as in FRED's DTB3.
    BillDiscount,
}

impl Compounding {
    pub fn to_continuous(self, rate: f64) -> f64 {
        match self {
            Self::Continuous => rate,
            Self::Annual => libm::log1p(rate),
            Self::Semiannual => 2.0 * libm::log1p(rate / 2.0),
            Self::BillDiscount => -libm::log1p(-rate * 91.0 / 360.0) * DAYS_IN_YEAR / 91.0,
        }
    }
}

/// A history of rates up to the valuation date, and what is to be fitted to it.
#[derive(Debug, Clone)]
pub(crate) struct ShortRateModel {
    /// The date of each rate, in increasing order.
    pub dates: Vec<Date>,
    /// The rates as annual decimals, continuously compounded.
    pub rates: Vec<f64>,
    pub order: Order,
    /// The t value from which an outlier counts; `None` for no search.
    pub critical_value: Option<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct RateFit {
    pub arima: ArimaFit,
    /// The mean time from one row to the next.
    pub years_per_step: f64,
    last_rate: f64,
    /// The last p values of the shifted and differenced series, from which paths start.
    last_values: Vec<f64>,
    /// The last q innovations, from which paths start.
    last_innovations: Vec<f64>,
}

impl ShortRateModel {
    pub fn fit(&self) -> RateFit {
        let mut arima = ArimaFit::new(&self.rates, self.order);
        if let Some(critical_value) = self.critical_value {
            arima = arima.with_outliers(&self.rates, critical_value);
        }
        let (y, innovations) = arima.model.filter(&self.rates);
        let last = |values: &[f64], count: usize| values[values.len() - count..].to_vec();
        RateFit {
            arima,
            years_per_step: self.mean_gap() / DAYS_IN_YEAR,
            last_rate: self.rates[self.rates.len() - 1],
            last_values: last(&y, self.order.p),
            last_innovations: last(&innovations, self.order.q),
        }
    }

    /// The mean calendar days between rows. A gap of over ten median ones is judged missing data.
    fn mean_gap(&self) -> f64 {
        let gap = |pair: &[Date]| days_between(pair[0], pair[1]) as f64;
        let mut gaps: Vec<f64> = self.dates.windows(2).map(gap).collect();
        let longest = 10.0 * stats::median(&mut gaps);
        gaps.retain(|&gap| gap <= longest);
        stats::mean(&gaps)
    }
}

impl RateFit {
    /// By horizon, in increasing years, each path's mean rate up to it. Neighbours are antithetic,
    /// and each pair has its own draw of the parameters.
    pub fn mean_rates(&self, horizons: &[f64], stream: Stream) -> Vec<Vec<f64>> {
        let draw = self.arima.sampler();
        let steps = horizons
            .last()
            .map_or(0, |years| (years / self.years_per_step) as usize);
        let pair = |index| {
            let mut rng = stream.numbered(index).rng();
            let (sd, [up, down]) = draw(&mut rng);
            let normals: Vec<f64> = (0..steps).map(|_| variates::normal(&mut rng)).collect();
            [(up, sd), (down, -sd)].map(|(model, sd)| {
                self.means_along(&self.path(&model, normals.iter().map(|z| sd * z)), horizons)
            })
        };
        let paths: Vec<Vec<f64>> = (0..PAIRS).into_par_iter().flat_map_iter(pair).collect();
        (0..horizons.len())
            .map(|index| paths.iter().map(|path| path[index]).collect())
            .collect()
    }

    /// A path of rates: the last observed one, and then one for each shock.
    fn path(&self, model: &Arima, shocks: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut y = self.last_values.clone();
        let mut innovations = self.last_innovations.clone();
        // The past y were measured from the estimated level, and this draw has one of its own.
        let level = level_shift(model);
        let error = level - level_shift(&self.arima.model);
        y.iter_mut().for_each(|y| *y -= error);
        let mut rates = vec![self.last_rate];
        for shock in shocks {
            let expected =
                model.constant() + lagged(model.ar(), &y) + lagged(model.ma(), &innovations);
            let base = if model.order.d == 0 {
                level
            } else {
                rates[rates.len() - 1]
            };
            let rate = (base + expected + shock).clamp(-MAX_RATE, MAX_RATE);
            y.push(rate - base);
            innovations.push(shock);
            rates.push(rate);
        }
        rates
    }

    /// A path's mean rate up to each horizon, with each rate holding for one step. The sums are of
    /// changes, so a constant rate is its own mean.
    fn means_along(&self, rates: &[f64], horizons: &[f64]) -> Vec<f64> {
        let mut whole = 0;
        let mut sum = 0.0;
        let mean = |years: &f64| {
            let steps = years / self.years_per_step;
            sum += rates[whole..steps as usize]
                .iter()
                .map(|rate| rate - rates[0])
                .sum::<f64>();
            whole = steps as usize;
            rates[0] + (sum + steps.fract() * (rates[whole] - rates[0])) / steps
        };
        horizons.iter().map(mean).collect()
    }
}

/// The sum of a model's level shifts; 0 for a differenced one, whose paths build on the last rate.
fn level_shift(model: &Arima) -> f64 {
    let sizes = model.sizes(OutlierKind::LevelShift).map(|(_, size)| size);
    if model.order.d == 0 { sizes.sum() } else { 0.0 }
}

#[cfg(test)]
mod tests;
