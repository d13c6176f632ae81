//! The figures that describe a model's parameters.

use indexmap::IndexMap;
use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use super::SpecificationTests;
use crate::model::Accuracy;
use crate::stats::{self, Band};

/// A simulated figure with its Monte Carlo error.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The figure.
    pub value: f64,
    /// Its standard error.
    pub se: f64,
}

/// The posterior of a model.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Posterior {
    /// How it was drawn; `None` if the draws are an earlier run's.
    pub sampler: Option<SamplerReport>,
    /// The estimated parameters, in the model's order.
    pub parameters: IndexMap<String, ParameterSummary>,
    /// The share of a change in the variance that is expected to last, under P.
    pub persistence: Summary,
    /// For GJR, `alpha_neg - alpha_pos`.
    pub leverage: Option<Leverage>,
    /// Of the returns after those that the model's own mean conditions on.
    pub log_marginal_likelihood: Option<Estimate>,
    /// Specification tests on the residuals at the posterior mean.
    pub tests: Option<SpecificationTests>,
}

/// What the sampler did.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SamplerReport {
    /// As the config names it.
    pub method: &'static str,
    /// The number of chains.
    pub chains: usize,
    /// The draws kept in each chain.
    pub draws: usize,
    /// The steps taken for each kept draw.
    pub thin: usize,
    /// The share of proposals that were accepted; for the independence sampler, of steps that moved.
    pub acceptance: f64,
}

/// One parameter's posterior, with the diagnostics of Vehtari et al. (2021).
/// The diagnostics are `None` for chains that never moved.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ParameterSummary {
    /// The posterior mean.
    pub mean: f64,
    /// The posterior standard deviation.
    pub sd: f64,
    /// The Monte Carlo error of the mean.
    pub mcse: Option<f64>,
    /// The 5% quantile.
    pub q05: f64,
    /// The median.
    pub q50: f64,
    /// The 95% quantile.
    pub q95: f64,
    /// The bulk effective sample size.
    pub ess: Option<f64>,
    /// The tail effective sample size.
    pub ess_tail: Option<f64>,
    /// The rank-normalised split R-hat.
    pub rhat: Option<f64>,
}

/// The posterior of a function of the parameters. At a single point all four are its value.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The mean of the draws, however noisy: prefer [`stable_mean`](Self::stable_mean), which is
    /// what `results.json` has.
    pub mean: f64,
    pub(crate) is_mean_stable: bool,
    /// The 5% quantile.
    pub q05: f64,
    /// The median.
    pub q50: f64,
    /// The 95% quantile.
    pub q95: f64,
}

/// A normal distribution's standard deviation is 0.3 of its 90% interval, and a lognormal's with a log
/// variance of 1 is 0.43. Beyond this share the tails are so heavy that a few draws move the mean.
const HEAVY_TAILS: f64 = 1.5;

impl Summary {
    /// The summary of some values, which it reorders; `None` if there are none.
    pub(crate) fn of(values: &mut [f64]) -> Option<Self> {
        let mean = stats::mean(values);
        let sd = stats::variance(values).sqrt();
        let Band { q05, q50, q95 } = Band::of(values);
        let is_mean_stable = sd <= HEAVY_TAILS * (q95 - q05) || sd <= 0.01 * q50.abs();
        (!values.is_empty() && mean.is_finite()).then_some(Self {
            mean,
            is_mean_stable,
            q05,
            q50,
            q95,
        })
    }

    pub(crate) fn at(value: f64) -> Self {
        Self {
            mean: value,
            is_mean_stable: true,
            q05: value,
            q50: value,
            q95: value,
        }
    }

    /// The mean, unless a few extreme draws decide it, so that another seed would give another.
    pub fn stable_mean(&self) -> Option<f64> {
        self.is_mean_stable.then_some(self.mean)
    }
}

impl Serialize for Summary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Summary", 4)?;
        fields.serialize_field("mean", &self.stable_mean())?;
        fields.serialize_field("q05", &self.q05)?;
        fields.serialize_field("q50", &self.q50)?;
        fields.serialize_field("q95", &self.q95)?;
        fields.end()
    }
}

/// How much more a fall raises the variance than a rise.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Leverage {
    /// The posterior mean.
    pub mean: f64,
    /// The posterior standard deviation.
    pub sd: f64,
    /// The 5% quantile.
    pub q05: f64,
    /// The 95% quantile.
    pub q95: f64,
    /// The posterior probability that it is below zero.
    pub probability_negative: f64,
}

/// The unconditional variance under both measures.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MarginalVariances {
    /// Under the physical measure.
    pub p: MarginalVariance,
    /// Under the pricing measure.
    pub q: MarginalVariance,
}

/// E\[h\], the variance of the shock, over the draws that are stationary under one measure.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MarginalVariance {
    /// The share of draws that are stationary; 0 or 1 at a single point.
    pub stationary_probability: f64,
    /// The mean; `None` also where a few draws near the boundary decide it. Prefer the median.
    pub mean: Option<f64>,
    /// The 5% quantile.
    pub q05: Option<f64>,
    /// The median.
    pub q50: Option<f64>,
    /// The 95% quantile.
    pub q95: Option<f64>,
    /// How the figures above stand to the true ones.
    pub formula: Accuracy,
    /// The true figures, by simulation, where the formula is a bound or an approximation.
    pub simulated: Option<Summary>,
}

/// The maximum of a model's likelihood.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mle {
    /// Whether the point meets the conditions for a maximum.
    pub converged: bool,
    /// With all constants.
    pub log_likelihood: f64,
    /// The number of modelled returns.
    pub observations: usize,
    /// 2 k - 2 ln L.
    pub aic: f64,
    /// k ln n - 2 ln L.
    pub bic: f64,
    /// The estimated parameters, in the model's order.
    pub parameters: IndexMap<String, MleParameter>,
    /// The persistence at the estimates, under P.
    pub persistence: f64,
    /// At the estimates.
    pub marginal_variance: MarginalVariances,
    /// Specification tests on the residuals at the estimates.
    pub tests: Option<SpecificationTests>,
}

/// One parameter's maximum-likelihood estimate.
/// It has no standard errors on a bound, or where the information matrix is singular.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MleParameter {
    /// The estimate.
    pub estimate: f64,
    /// From the Hessian.
    pub se_hessian: Option<f64>,
    /// From the outer product of the scores (BHHH).
    pub se_opg: Option<f64>,
    /// From the sandwich of the two (Bollerslev and Wooldridge).
    pub se_robust: Option<f64>,
    /// Whether the estimate is on a bound of the parameter's domain.
    pub on_bound: bool,
}
