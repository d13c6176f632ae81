//! Data to draws or estimates.

mod bayes;
mod likelihood;
mod posterior;
mod sampler;
mod settings;

pub(crate) use bayes::{Sampled, sample_posterior};
pub(crate) use sampler::LogIntegral;
pub use settings::Estimator;
pub(crate) use settings::{Method, SamplerSettings};
