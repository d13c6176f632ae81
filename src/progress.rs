//! Progress reports and cancellation for long work.

use crate::error::{Error, Result};

/// Watches a running study. Its methods are called from worker threads.
pub trait Observer: Sync {
    /// A stage of `total` units of work begins; the one before it has ended.
    fn begin(&self, _label: &str, _total: u64) {}

    /// `units` more of the current stage are done.
    fn advance(&self, _units: u64) {}

    /// Polled between units of work: `true` ends the study with [`Error::Cancelled`].
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// The observer that shows nothing and never cancels.
impl Observer for () {}

/// Reports finished work, and fails if the study has been cancelled.
pub(crate) fn tick(observer: &dyn Observer, units: usize) -> Result<()> {
    observer.advance(units as u64);
    if observer.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

/// Passes on the wish to stop and nothing else, for work that is counted at a coarser grain.
pub(crate) struct Silenced<'a>(pub &'a dyn Observer);

impl Observer for Silenced<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}
