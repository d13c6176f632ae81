//! Data to draws or estimates.

mod settings;

pub use settings::Estimator;
pub(crate) use settings::{Method, SamplerSettings};
