//! The auxiliary model: NGARCH with a constant mean, and its fit to the data.

use nalgebra::{DMatrix, DVector};

use crate::error::Result;
use crate::inference::derivatives::{information, scores_by_return};
use crate::inference::{Maximum, maximise_likelihood};
use crate::model::{
    Context, DiscreteModel, History, MeanSpec, ModelSpec, ModelWithData, Role, Slot, VarianceKind,
};
use crate::progress::{Observer, Silenced};
use crate::stats;

pub(super) struct Auxiliary {
    model: DiscreteModel,
    /// Its fit to the data.
    pub maximum: Maximum,
    /// The inverse of its estimates' covariance, robust to the model being wrong.
    pub precision: DMatrix<f64>,
}

/// The diffusion that moves as the fit does, with one period as its unit of time.
pub(super) struct DiffusionLimit {
    /// The speed of reversion: kappa.
    pub reversion: f64,
    /// sigma / √theta.
    pub vol_of_vol: f64,
    pub rho: f64,
}

impl Auxiliary {
    /// Fits the model to the returns; `None` if they give it no fit.
    pub fn new(returns: &[f64], context: Context, observer: &dyn Observer) -> Result<Option<Self>> {
        let spec = ModelSpec {
            mean: MeanSpec::constant(),
            ..ModelSpec::new(VarianceKind::Ngarch)
        };
        let mean = stats::mean(returns);
        let sd = stats::variance(returns).sqrt();
        let context = Context {
            sample: Some((mean, sd)),
            rate: 0.0,
            zero_share: 0.0,
            ..context
        };
        let Some(model) = (sd > 0.0)
            .then(|| DiscreteModel::new(&spec, context).ok())
            .flatten()
        else {
            return Ok(None);
        };
        let sample = ModelWithData::new(&model, History::new(returns, None));
        let Some(maximum) = maximise_likelihood(&sample, None, &Silenced(observer))? else {
            return Ok(None);
        };
        let slots: Vec<Slot> = model
            .parameters()
            .iter()
            .map(|parameter| parameter.slot)
            .collect();
        let hessian = information(&sample, &maximum.point, &slots);
        let scatter = long_run_scatter(&scores_by_return(&sample, &maximum.point, &slots));
        // The ridge serves where alpha = 0 leaves gamma without a score.
        let ridge = DMatrix::from_diagonal(&scatter.diagonal().map(|x| 1e-10 * x + 1e-100));
        let precision = (scatter + ridge)
            .cholesky()
            .map(|factor| &hessian * factor.solve(&hessian));
        Ok(precision.map(|precision| Self {
            model,
            maximum,
            precision,
        }))
    }

    pub fn estimates(&self) -> DVector<f64> {
        values(&self.maximum)
    }

    /// The estimates on other returns, searched for from the data's.
    pub fn refit(&self, returns: &[f64]) -> Option<DVector<f64>> {
        let sample = ModelWithData::new(&self.model, History::new(returns, None));
        Some(values(
            &maximise_likelihood(&sample, Some(&self.maximum.point), &()).ok()??,
        ))
    }

    /// At the data's estimates, the variance that is expected after each return.
    pub fn forecasts(&self, returns: &[f64]) -> Vec<f64> {
        let padded = [returns, &[0.0]].concat();
        let residuals = ModelWithData::new(&self.model, History::new(&padded, None))
            .residuals(&self.maximum.point);
        residuals[1..]
            .iter()
            .map(|&(_, variance)| variance)
            .collect()
    }

    pub fn diffusion_limit(&self) -> DiffusionLimit {
        let value = |role| {
            self.maximum.point[self
                .model
                .parameters()
                .first(role)
                .expect("NGARCH has it")
                .index()]
        };
        let [alpha, gamma, beta] =
            [Role::ShockWeight, Role::Asymmetry, Role::VarianceWeight].map(value);
        let news_sd = (2.0 + 4.0 * gamma * gamma).sqrt();
        DiffusionLimit {
            reversion: 1.0 - beta - alpha * (1.0 + gamma * gamma),
            vol_of_vol: alpha * news_sd,
            rho: 2.0 * gamma / news_sd,
        }
    }
}

fn values(maximum: &Maximum) -> DVector<f64> {
    maximum
        .estimates
        .iter()
        .map(|estimate| estimate.value)
        .collect::<Vec<_>>()
        .into()
}

/// Newey and West's variance of the sum of the columns, as the scatter of their moving sums.
/// The scores of a wrong model are correlated for as long as the variance persists: hence √n lags.
fn long_run_scatter(scores: &DMatrix<f64>) -> DMatrix<f64> {
    let (size, count) = scores.shape();
    let span = count.isqrt();
    let mut sum = DVector::zeros(size);
    let mut scatter = DMatrix::zeros(size, size);
    for t in 0..count + span {
        if t < count {
            sum += scores.column(t);
        }
        if t >= span {
            sum -= scores.column(t - span);
        }
        scatter.ger(1.0 / span as f64, &sum, &sum, 1.0);
    }
    scatter
}
