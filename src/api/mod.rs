//! The library's front door: a model and its fit; a study and its run, a batch of studies, and what can be done with a stored run.

mod batch;
#[cfg(feature = "report")]
mod batch_run;
mod data;
mod fit;
mod limits;
mod model;
mod pricing;
mod run;
mod sampler;
#[cfg(feature = "report")]
mod saving;
mod starter;
mod study;
#[cfg(feature = "report")]
mod verification;
mod watcher;

pub use batch::Batch;
#[cfg(feature = "report")]
pub use batch_run::BatchRun;
pub use data::Data;
pub use fit::{Fit, Replications};
pub use model::{Mean, Model};
pub use pricing::{PayoffPrice, Prices, Pricing};
pub use run::Run;
pub use sampler::Sampler;
pub use study::Study;
#[cfg(feature = "report")]
pub use verification::Verification;
