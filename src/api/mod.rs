//! The library's front door: a model and its fit; a study and its run, a batch of studies, and what can be done with a stored run.

mod batch;
mod batch_run;
mod data;
mod fit;
mod limits;
mod model;
mod pricing;
mod run;
mod sampler;
mod starter;
mod study;
mod verification;

pub use batch::Batch;
pub use batch_run::BatchRun;
pub use data::Data;
pub use model::{Mean, Model};
pub use pricing::{PayoffPrice, Prices, Pricing};
pub use run::Run;
pub use sampler::Sampler;
pub use study::Study;
pub use verification::Verification;
