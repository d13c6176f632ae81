//! Data to draws or estimates.

mod bayes;
mod coordinate;
mod covariance;
mod derivatives;
mod indirect;
mod kalman;
mod likelihood;
mod mle;
mod nesting;
mod posterior;
mod refit;
mod sampler;
mod schedule;
mod settings;
mod target;

pub use settings::{Estimator, Method};
pub use target::Target;

pub(crate) use bayes::{Sampled, sample_posterior};
pub(crate) use covariance::Covariance;
pub(crate) use indirect::{IndirectFit, IndirectInference};
pub(crate) use kalman::{Linear, Noise, Normal, Update, inverse};
pub(crate) use likelihood::Likelihood;
pub(crate) use mle::{Maximum, ParameterEstimate, maximise_likelihood};
pub(crate) use nesting::{Nesting, nesting};
pub(crate) use refit::{Refit, Refitter};
pub(crate) use settings::SamplerSettings;
pub(crate) use target::OwnTarget;
