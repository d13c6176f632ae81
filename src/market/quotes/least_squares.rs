//! Least squares on quotes, by Gauss-Newton steps, for prices that may be simulated.
//!
//! A simulated price adds its variance to the expected squared error, which would favour parameters
//! with little noise. That variance is taken off again (Laffont, Ossard and Vuong, 1995).

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Quote;
use crate::error::Result;
use crate::inference::Covariance;
use crate::numerics::{Newton, Quadratic, Region, normal_cdf_and_density};
use crate::progress::{Observer, tick};
use crate::stats::{mean, variance};

/// Added to the model's and the market's time values before they are inverted, since the implied
/// volatility has an infinite slope at zero. It is about what one path adds to a far strike.
pub(super) const CUSHION: f64 = 1e-6;
/// The step of a difference quotient, in spreads.
const STEP: f64 = 1e-5;
/// A search ends once three steps together take less than this share off the sum of squares.
const MIN_GAIN: f64 = 2e-3;
/// The error, in the units of [`QuoteTarget::error`], that each quote is charged for a unit of excess.
const PENALTY: f64 = 100.0;

/// The errors whose squares a fit to quotes minimises.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum QuoteErrors {
    /// The model's price less the mid.
    Price,
    /// That over the mid.
    Relative,
    /// The difference of their implied volatilities.
    #[default]
    ImpliedVolatility,
}

/// How the "implied" estimator works.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ImpliedSettings {
    pub errors: QuoteErrors,
    /// How many of the last days are fitted together.
    pub days: usize,
    /// The paths for each day; `None` suits them to its quotes.
    pub paths: Option<usize>,
}

/// One coordinate of a search: its bounds, and a typical distance along it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Axis {
    pub lower: f64,
    pub upper: f64,
    pub spread: f64,
}

pub(super) fn region_of(axes: &[Axis]) -> Region {
    let vector =
        |field: fn(&Axis) -> f64| DVector::from_iterator(axes.len(), axes.iter().map(field));
    Region {
        lower: vector(|axis| axis.lower),
        upper: vector(|axis| axis.upper),
        spread: vector(|axis| axis.spread),
    }
}

/// A model's prices at one position.
pub(super) struct Trial {
    /// By independent batch of paths, then quote. A formula has one batch.
    pub time_values: Vec<Vec<f64>>,
    /// How far the position lies beyond a constraint that is not a bound.
    pub excess: f64,
}

/// Prices positions; `None` is for one that is impossible.
pub(super) type Pricing<'a> = &'a (dyn Fn(&[DVector<f64>]) -> Vec<Option<Trial>> + Sync);

/// Parameters fitted to quotes.
#[derive(Debug, Clone)]
pub(crate) struct Calibrated {
    pub names: Vec<String>,
    pub estimates: Vec<f64>,
    pub on_bound: Vec<bool>,
    pub standard_errors: Vec<Option<f64>>,
    pub correlations: Vec<Vec<Option<f64>>>,
    pub converged: bool,
    /// The model's time value for each quote.
    pub time_values: Vec<f64>,
}

pub(super) struct LocalMaximum {
    pub position: DVector<f64>,
    pub value: f64,
    pub converged: bool,
}

pub(super) struct LeastSquares<'a> {
    targets: Vec<QuoteTarget<'a>>,
    observer: &'a dyn Observer,
}

struct QuoteTarget<'a> {
    quote: &'a Quote,
    errors: QuoteErrors,
    time_value: f64,
    cushioned_vol: f64,
}

struct Misfit {
    /// One for each quote, and then the penalty.
    errors: DVector<f64>,
    /// Each error's slope in its time value.
    slopes: Vec<f64>,
    /// The sum of the errors' simulation variances.
    noise: f64,
    time_values: Vec<f64>,
    trial: Trial,
}

impl QuoteTarget<'_> {
    /// The error and its slope. Each kind is scaled so that 1 is a fair fit: a thousandth of the spot, a tenth
    /// of the mid, or one point of volatility.
    fn error(&self, time_value: f64) -> Option<(f64, f64)> {
        let contract = &self.quote.contract;
        let linear = |unit: f64| Some(((time_value - self.time_value) / unit, unit.recip()));
        match self.errors {
            QuoteErrors::Price => {
                linear(1e-3 * contract.strike * contract.moneyness / contract.unit())
            }
            QuoteErrors::Relative => linear(0.1 * self.quote.mid() / contract.unit()),
            QuoteErrors::ImpliedVolatility => {
                let vol = contract.implied_volatility(time_value + CUSHION)?;
                let root_years = contract.expiry.years.sqrt();
                let sd = vol * root_years;
                let d1 = sd / 2.0 - libm::log(contract.relative_strike()) / sd;
                let vega = normal_cdf_and_density(d1).1 * root_years;
                Some((100.0 * (vol - self.cushioned_vol), 100.0 / vega))
            }
        }
    }
}

impl Misfit {
    fn value(&self) -> f64 {
        (self.noise - self.errors.norm_squared()) / 2.0
    }
}

impl<'a> LeastSquares<'a> {
    pub fn new(
        quotes: impl IntoIterator<Item = &'a Quote>,
        errors: QuoteErrors,
        observer: &'a dyn Observer,
    ) -> Self {
        let target = |quote: &'a Quote| {
            let time_value = quote.time_value(quote.mid());
            let vol = quote.contract.implied_volatility(time_value + CUSHION);
            QuoteTarget {
                quote,
                errors,
                time_value,
                cushioned_vol: vol.unwrap_or(quote.implied_vol),
            }
        };
        Self {
            targets: quotes.into_iter().map(target).collect(),
            observer,
        }
    }

    fn misfit(&self, trial: Trial) -> Option<Misfit> {
        let mut errors = Vec::new();
        let mut slopes = Vec::new();
        let mut time_values = Vec::new();
        let mut batches = Vec::new();
        let mut noise = 0.0;
        for (index, target) in self.targets.iter().enumerate() {
            batches.clear();
            batches.extend(trial.time_values.iter().map(|batch| batch[index]));
            let time_value = mean(&batches);
            let (error, slope) = target.error(time_value)?;
            noise += slope * slope * variance(&batches) / batches.len() as f64;
            errors.push(error);
            slopes.push(slope);
            time_values.push(time_value);
        }
        errors.push(PENALTY * (self.targets.len() as f64).sqrt() * trial.excess);
        let misfit = Misfit {
            errors: errors.into(),
            slopes,
            noise,
            time_values,
            trial,
        };
        misfit.value().is_finite().then_some(misfit)
    }

    fn misfits(&self, pricing: Pricing, positions: &[DVector<f64>]) -> Vec<Option<Misfit>> {
        pricing(positions)
            .into_par_iter()
            .map(|trial| self.misfit(trial?))
            .collect()
    }

    fn values(&self, pricing: Pricing, positions: &[DVector<f64>]) -> Vec<f64> {
        let misfits = self.misfits(pricing, positions).into_iter();
        misfits
            .map(|misfit| misfit.map_or(f64::NEG_INFINITY, |misfit| misfit.value()))
            .collect()
    }

    /// The misfit, the Jacobian of its errors and the gradient of its noise, from one pass.
    fn linearise(
        &self,
        pricing: Pricing,
        region: &Region,
        at: &DVector<f64>,
        share: f64,
    ) -> Option<(Misfit, DMatrix<f64>, DVector<f64>)> {
        let step = |k: usize| {
            let step = share * region.spread[k];
            if at[k] + step > region.upper[k] {
                -step
            } else {
                step
            }
        };
        let mut positions = vec![at.clone(); at.len() + 1];
        (0..at.len()).for_each(|k| positions[k][k] += step(k));
        let mut misfits = self.misfits(pricing, &positions);
        let here = misfits.pop()??;
        let mut jacobian = DMatrix::zeros(here.errors.len(), at.len());
        let mut noise = DVector::zeros(at.len());
        for (k, moved) in misfits.iter().enumerate() {
            let Some(moved) = moved else { continue };
            jacobian.set_column(k, &((&moved.errors - &here.errors) / step(k)));
            noise[k] = (moved.noise - here.noise) / step(k);
        }
        Some((here, jacobian, noise))
    }

    /// The best end of at most `steps` steps from each start; `None` if all are impossible.
    pub fn search(
        &self,
        pricing: Pricing,
        region: &Region,
        starts: &[DVector<f64>],
        steps: usize,
    ) -> Result<Option<LocalMaximum>> {
        let starts: Vec<_> = starts
            .iter()
            .map(|start| region.clamp(start.clone()))
            .collect();
        let mut optima = Vec::new();
        for (value, start) in self.values(pricing, &starts).into_iter().zip(starts) {
            if value.is_finite() {
                let newton = Newton::new(region, start, value);
                optima.push(self.climb(pricing, region, newton, steps)?);
            }
        }
        Ok(optima
            .into_iter()
            .max_by(|a, b| a.value.total_cmp(&b.value)))
    }

    fn climb(
        &self,
        pricing: Pricing,
        region: &Region,
        mut newton: Newton,
        steps: usize,
    ) -> Result<LocalMaximum> {
        let mut path = vec![newton.value];
        let mut converged = false;
        while !converged && path.len() <= steps {
            tick(self.observer, 1)?;
            let Some((here, jacobian, noise)) =
                self.linearise(pricing, region, &newton.position, STEP)
            else {
                break;
            };
            let quadratic = Quadratic {
                gradient: noise / 2.0 - jacobian.tr_mul(&here.errors),
                curvature: jacobian.tr_mul(&jacobian),
            };
            let has_moved = newton.advance(&quadratic, |all| self.values(pricing, all));
            path.push(newton.value);
            let least = MIN_GAIN * here.errors.norm_squared() / 2.0;
            let has_stalled = path
                .iter()
                .rev()
                .nth(3)
                .is_some_and(|old| newton.value - old < least);
            converged = !has_moved || has_stalled || newton.predicted_gain < least / 10.0;
        }
        Ok(LocalMaximum {
            position: newton.position,
            value: newton.value,
            converged,
        })
    }

    /// The estimates at a local maximum, with White's sandwich. Its meat also holds the scatter of the
    /// batches' scores, since the same paths err alike on every quote.
    pub fn describe(
        &self,
        pricing: Pricing,
        region: &Region,
        names: Vec<String>,
        optimum: &LocalMaximum,
    ) -> Option<Calibrated> {
        let at = &optimum.position;
        let count = self.targets.len();
        let (here, jacobian, _) = self.linearise(pricing, region, at, STEP)?;
        let (_, finer, _) = self.linearise(pricing, region, at, STEP / 8.0)?;
        let on_bound: Vec<bool> = (0..at.len())
            .map(|k| at[k] <= region.lower[k] || at[k] >= region.upper[k])
            .collect();
        let inside: Vec<usize> = (0..at.len()).filter(|&k| !on_bound[k]).collect();
        let [jacobian, finer] =
            [jacobian, finer].map(|all| all.rows(0, count).select_columns(&inside));
        // A filter that amplifies its past makes prices chaotic in the parameters, without a slope.
        let has_slopes =
            count > inside.len() && (&finer - &jacobian).norm() <= 0.1 * jacobian.norm();
        let scores = DMatrix::from_fn(count, inside.len(), |i, k| {
            jacobian[(i, k)] * here.errors[i]
        });
        let degrees = count.saturating_sub(inside.len()).max(1);
        let mut meat = scores.tr_mul(&scores) * (count as f64 / degrees as f64);
        let batches = &here.trial.time_values;
        for batch in batches.iter().filter(|_| batches.len() > 1) {
            let shift = |i: usize, _| here.slopes[i] * (batch[i] - here.time_values[i]);
            let score = jacobian.tr_mul(&DVector::from_fn(count, shift));
            meat += &score * score.transpose() / (batches.len() * (batches.len() - 1)) as f64;
        }
        let spread = region.spread.select_rows(&inside);
        let covariance = Covariance::inverse_of(&jacobian.tr_mul(&jacobian), &spread).around(&meat);

        let unit = |k: usize| DVector::from_fn(inside.len(), |i, _| f64::from(inside[i] == k));
        let errors: Vec<Option<f64>> = (0..at.len())
            .map(|k| covariance.standard_error(&unit(k)).filter(|_| has_slopes))
            .collect();
        // Standardised, var(a + b) = 2 + 2 corr(a, b).
        let correlation = |a: usize, b: usize| {
            let sum = unit(a) / errors[a]? + unit(b) / errors[b]?;
            let sd = covariance.standard_error(&sum).unwrap_or(0.0);
            Some(if a == b {
                1.0
            } else {
                (sd * sd / 2.0 - 1.0).clamp(-1.0, 1.0)
            })
        };
        let row = |a| (0..at.len()).map(|b| correlation(a, b)).collect();
        Some(Calibrated {
            correlations: (0..at.len()).map(row).collect(),
            names,
            estimates: at.iter().copied().collect(),
            on_bound,
            standard_errors: errors,
            converged: optimum.converged,
            time_values: here.time_values,
        })
    }
}
