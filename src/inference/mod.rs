//! Data to draws or estimates.

mod bayes;
mod coordinate;
mod covariance;
mod derivatives;
mod indirect;
mod likelihood;
mod mle;
mod nesting;
mod posterior;
mod sampler;
mod settings;

pub(crate) use bayes::{Refit, Refitter, sample_posterior};
pub(crate) use covariance::Covariance;
pub(crate) use indirect::{IndirectFit, IndirectInference, IndirectSettings, Rolling};
pub(crate) use likelihood::log_likelihoods;
pub(crate) use mle::{Maximum, ParameterEstimate, maximise_likelihood};
pub(crate) use nesting::{Nesting, nesting};
pub use settings::Estimator;
pub(crate) use settings::{Method, SamplerSettings};
