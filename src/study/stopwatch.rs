//! The wall time of each stage.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use indexmap::IndexMap;

/// Adds up the seconds of each stage, over all models.
#[derive(Default)]
pub(super) struct Stopwatch(Mutex<IndexMap<&'static str, f64>>);

impl Stopwatch {
    pub fn time<T>(&self, stage: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let outcome = work();
        let seconds = start.elapsed().as_secs_f64();
        *self
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(stage)
            .or_default() += seconds;
        outcome
    }

    /// The stages in the order in which they first ran.
    pub fn seconds(self) -> Vec<(&'static str, f64)> {
        Vec::from_iter(self.0.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}
