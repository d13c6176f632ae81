//! The library's front door: a study and its run, a batch of studies, and what can be done with a stored run.

mod batch;
mod batch_run;
mod run;
mod starter;
mod study;
mod verification;

pub use batch::Batch;
pub use batch_run::BatchRun;
pub use run::Run;
pub use study::Study;
pub use verification::Verification;
