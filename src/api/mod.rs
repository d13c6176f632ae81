//! The library's front door: a study and its run, a batch of studies, and what can be done with a stored run.

mod batch;
#[cfg(feature = "report")]
mod batch_run;
mod run;
#[cfg(feature = "report")]
mod saving;
mod starter;
mod study;
#[cfg(feature = "report")]
mod verification;

pub use batch::Batch;
#[cfg(feature = "report")]
pub use batch_run::BatchRun;
pub use run::Run;
pub use study::Study;
#[cfg(feature = "report")]
pub use verification::Verification;
