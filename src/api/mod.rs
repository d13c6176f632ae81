//! The library's front door: a study, its run, and what can be done with a stored run.

mod run;
mod starter;
mod study;
mod verification;

pub use run::Run;
pub use study::Study;
pub use verification::Verification;
