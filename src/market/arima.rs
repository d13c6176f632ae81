//! An ARIMA model with interventions, by conditional least squares.
//!
//! With y the series less its level shifts and differenced d times,
//! y = constant + Σ ar y(-i) + a + Σ ma a(-j), where a is the residual plus any innovational outlier.
//! Only an undifferenced series has a constant. The first p + d values are conditioned on.

use nalgebra::{DMatrix, DVector};
use rand::Rng;
use serde::Serialize;

use crate::numerics::{Newton, Quadratic, Region, variates};

/// Added to the residuals' variance, so that a perfect fit still has a likelihood. A judgement: it
/// is far below the square of a basis point, 1e-8.
const MIN_VARIANCE: f64 = 1e-20;
/// The most Gauss-Newton steps. A judgement, which bounds the time of a fit that does not converge.
const MAX_STEPS: usize = 100;

/// The AR lags, the differences (0 or 1) and the MA lags.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Order {
    pub p: usize,
    pub d: usize,
    pub q: usize,
}

impl Order {
    /// The number of values before the first residual.
    pub fn conditioning(self) -> usize {
        self.p + self.d
    }

    /// The number of coefficients: the constant, if there is one, and the AR and MA terms.
    pub fn coefficients(self) -> usize {
        1 - self.d + self.p + self.q
    }
}

/// How an outlier enters a series.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum OutlierKind {
    /// One large shock, which the model's dynamics carry on.
    Innovational,
    /// A step in the level, for good.
    LevelShift,
}

/// An outlier, by the index of its residual.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Intervention {
    pub index: usize,
    pub kind: OutlierKind,
}

#[derive(Debug, Clone)]
pub(crate) struct Arima {
    pub order: Order,
    pub interventions: Vec<Intervention>,
    /// The order's coefficients, and then the size of each intervention.
    pub values: DVector<f64>,
}

#[derive(Debug, Clone)]
pub(crate) struct ArimaFit {
    pub model: Arima,
    pub residuals: Vec<f64>,
    /// The residuals' standard deviation, with their degrees of freedom as the divisor.
    pub sd: f64,
    /// The covariance of the model's values; `None` if the data do not identify them.
    pub covariance: Option<DMatrix<f64>>,
    pub has_converged: bool,
    /// Whether a search for outliers stopped at its limit.
    pub is_crowded: bool,
}

impl Arima {
    pub fn constant(&self) -> f64 {
        if self.order.d == 0 {
            self.values[0]
        } else {
            0.0
        }
    }

    pub fn ar(&self) -> &[f64] {
        &self.values.as_slice()[1 - self.order.d..][..self.order.p]
    }

    pub fn ma(&self) -> &[f64] {
        &self.values.as_slice()[1 - self.order.d + self.order.p..][..self.order.q]
    }

    /// Each intervention of one kind: the index of its residual, and its size.
    pub fn sizes(&self, kind: OutlierKind) -> impl Iterator<Item = (usize, f64)> {
        let sizes = &self.values.as_slice()[self.order.coefficients()..];
        let all = self.interventions.iter().zip(sizes);
        all.filter(move |(each, _)| each.kind == kind)
            .map(|(each, &size)| (each.index, size))
    }

    /// A copy of the model with these interventions and sizes in place of its own.
    pub fn with(&self, interventions: Vec<(Intervention, f64)>) -> Self {
        let (interventions, sizes): (Vec<_>, Vec<_>) = interventions.into_iter().unzip();
        let values = [&self.values.as_slice()[..self.order.coefficients()], &sizes].concat();
        Self {
            order: self.order,
            interventions,
            values: values.into(),
        }
    }

    fn with_values(&self, values: DVector<f64>) -> Self {
        Self {
            values,
            ..self.clone()
        }
    }

    /// The shifted and differenced series y, and the innovation a of each y but the first p.
    pub fn filter(&self, series: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let mut shifts = vec![0.0; series.len()];
        for (index, size) in self.sizes(OutlierKind::LevelShift) {
            shifts[index + self.order.conditioning()] += size;
        }
        let y: Vec<f64> = match self.order.d {
            0 => series
                .iter()
                .zip(running_sums(&shifts))
                .map(|(x, shift)| x - shift)
                .collect(),
            _ => (1..series.len())
                .map(|t| series[t] - series[t - 1] - shifts[t])
                .collect(),
        };
        let ar = self.ar();
        let constant = self.constant();
        let unexplained = (ar.len()..y.len()).map(|t| y[t] - constant - lagged(ar, &y[..t]));
        let innovations = self.invert_ma(unexplained);
        (y, innovations)
    }

    pub fn residuals(&self, series: &[f64]) -> Vec<f64> {
        let (_, mut residuals) = self.filter(series);
        self.sizes(OutlierKind::Innovational)
            .for_each(|(index, size)| residuals[index] -= size);
        residuals
    }

    /// Multiplies by the AR polynomial and divides by the MA one, from a past of zeros.
    pub fn whiten(&self, inputs: &[f64]) -> Vec<f64> {
        let ar = self.ar();
        self.invert_ma((0..inputs.len()).map(|t| inputs[t] - lagged(ar, &inputs[..t])))
    }

    /// What a unit level shift adds to the residuals, from its own day on.
    pub fn shift_response(&self, length: usize) -> Vec<f64> {
        let step = (0..length).map(|t| f64::from(self.order.d == 0 || t == 0));
        self.whiten(&step.collect::<Vec<_>>())
    }

    /// Divides by 1 + Σ ma L^j.
    fn invert_ma(&self, inputs: impl Iterator<Item = f64>) -> Vec<f64> {
        let ma = self.ma();
        let mut outputs = Vec::with_capacity(inputs.size_hint().0);
        for input in inputs {
            let output = input - lagged(ma, &outputs);
            // A response that dies away would else crawl through the subnormal numbers.
            outputs.push(if output.abs() < 1e-100 { 0.0 } else { output });
        }
        outputs
    }

    /// Minus the derivative of each residual in each value.
    fn regressors(&self, series: &[f64]) -> DMatrix<f64> {
        let Order { p, d, q } = self.order;
        let (y, innovations) = self.filter(series);
        let n = innovations.len();
        let delayed = |x: &[f64], lag: usize| [&vec![0.0; lag], &x[..n - lag]].concat();
        let response = self.shift_response(n);
        let constant = (d == 0).then(|| vec![1.0; n]);
        let ar = (1..=p).map(|lag| y[p - lag..][..n].to_vec());
        let ma = (1..=q).map(|lag| delayed(&innovations, lag));
        let coefficients = constant.into_iter().chain(ar).chain(ma);
        let sizes = self
            .interventions
            .iter()
            .map(|&Intervention { index, kind }| match kind {
                OutlierKind::LevelShift => delayed(&response, index),
                OutlierKind::Innovational => (0..n).map(|t| f64::from(t == index)).collect(),
            });
        let columns = coefficients
            .map(|column| self.invert_ma(column.into_iter()))
            .chain(sizes);
        DMatrix::from_iterator(n, self.values.len(), columns.flatten())
    }

    /// Least squares by Gauss-Newton steps, from these values.
    pub fn fit(mut self, series: &[f64]) -> ArimaFit {
        let n = series.len() - self.order.conditioning();
        let k = self.values.len();
        let log_likelihood = |values: &DVector<f64>| {
            let residuals = self.with_values(values.clone()).residuals(series);
            -0.5 * n as f64 * libm::log(mean_square(&residuals))
        };
        // One MA term is invertible within ±1. Beyond that the residuals of any order explode.
        let is_ma =
            |i| (self.order.coefficients() - self.order.q..self.order.coefficients()).contains(&i);
        let bound = |i, _| {
            if is_ma(i) && self.order.q == 1 {
                1.0
            } else {
                f64::INFINITY
            }
        };
        let upper = DVector::from_fn(k, bound);
        let region = Region {
            lower: -&upper,
            upper,
            spread: DVector::repeat(k, 1.0),
        };
        let mut newton = Newton::new(&region, self.values.clone(), log_likelihood(&self.values));
        for _ in 0..if k == 0 { 0 } else { MAX_STEPS } {
            let model = self.with_values(newton.position.clone());
            let regressors = model.regressors(series);
            let residuals = model.residuals(series);
            let variance = mean_square(&residuals);
            let quadratic = Quadratic {
                gradient: regressors.tr_mul(&DVector::from(residuals)) / variance,
                curvature: regressors.tr_mul(&regressors) / variance,
            };
            if !newton.advance(&quadratic, |all| all.iter().map(log_likelihood).collect()) {
                break;
            }
        }
        self.values = newton.position;
        let regressors = self.regressors(series);
        let residuals = self.residuals(series);
        let variance = mean_square(&residuals) * n as f64 / (n - k) as f64;
        let covariance = regressors
            .tr_mul(&regressors)
            .cholesky()
            .map(|c| c.inverse() * variance);
        ArimaFit {
            model: self,
            residuals,
            sd: variance.sqrt(),
            covariance: covariance.filter(|matrix| matrix.iter().all(|x| x.is_finite())),
            // A judgement: a gain of 1e-3 in log likelihood is a step of 0.045 standard errors.
            has_converged: k == 0 || newton.predicted_gain < 1e-3,
            is_crowded: false,
        }
    }
}

impl ArimaFit {
    /// Fits a model without interventions. The series must have far more values than coefficients.
    pub fn new(series: &[f64], order: Order) -> Self {
        // The search starts from a random walk, which no rate is far from.
        let start = |i, _| f64::from(order.d == 0 && order.p > 0 && i == 1);
        let values = DVector::from_fn(order.coefficients(), start);
        Arima {
            order,
            interventions: Vec::new(),
            values,
        }
        .fit(series)
    }

    /// The standard error of one of the model's values.
    pub fn se(&self, index: usize) -> Option<f64> {
        self.covariance
            .as_ref()
            .map(|covariance| covariance[(index, index)].sqrt())
    }

    /// Draws from the posterior under flat priors, taking the model as linear in its values.
    /// Each draw is the residuals' standard deviation and two models, mirrored about the estimate.
    pub fn sampler<R: Rng>(&self) -> impl Fn(&mut R) -> (f64, [Arima; 2]) {
        let k = self.model.values.len();
        let root = self.covariance.clone().and_then(DMatrix::cholesky);
        let root = root.map_or_else(|| DMatrix::zeros(k, k), |root| root.unpack());
        let degrees = (self.residuals.len() - k) as f64;
        move |rng| {
            let scale = (degrees / variates::chi_squared(degrees, rng)).sqrt();
            let normals = DVector::<f64>::from_fn(k, |_, _| variates::normal(rng));
            let error = &root * normals * scale;
            let values = [&self.model.values + &error, &self.model.values - &error];
            (
                self.sd * scale,
                values.map(|values| self.model.with_values(values)),
            )
        }
    }
}

/// The first coefficient times the last of `past`, plus the second times the one before, and so on.
pub(super) fn lagged(coefficients: &[f64], past: &[f64]) -> f64 {
    coefficients
        .iter()
        .zip(past.iter().rev())
        .map(|(a, x)| a * x)
        .sum()
}

pub(super) fn running_sums(values: &[f64]) -> impl Iterator<Item = f64> {
    values.iter().scan(0.0, |sum, x| {
        *sum += x;
        Some(*sum)
    })
}

pub(super) fn mean_square(residuals: &[f64]) -> f64 {
    residuals.iter().map(|e| e * e).sum::<f64>() / residuals.len() as f64 + MIN_VARIANCE
}
