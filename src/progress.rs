//! Progress reports and cancellation for long work.

use std::sync::atomic::{AtomicU64, Ordering};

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
    if observer.is_cancelled() {
        Err(Error::Cancelled)
    } else {
        Ok(())
    }
}

/// Passes on the wish to stop and nothing else, for work that is counted at a coarser grain.
pub(crate) struct Silenced<'a>(pub &'a dyn Observer);

impl Observer for Silenced<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

/// A stage whose length can only be guessed. Work beyond the guess is a further stage of that length.
pub(crate) struct Guessed<'a> {
    observer: &'a dyn Observer,
    label: &'a str,
    guess: u64,
    done: AtomicU64,
}

impl<'a> Guessed<'a> {
    pub fn begin(observer: &'a dyn Observer, label: &'a str, guess: usize) -> Self {
        let guess = guess.max(1) as u64;
        observer.begin(label, guess);
        Self {
            observer,
            label,
            guess,
            done: AtomicU64::new(0),
        }
    }
}

impl Observer for Guessed<'_> {
    fn advance(&self, units: u64) {
        let before = self.done.fetch_add(units, Ordering::Relaxed);
        match (before + units) / self.guess {
            round if round == before / self.guess => self.observer.advance(units),
            round => self
                .observer
                .begin(&format!("{}, part {}", self.label, round + 1), self.guess),
        }
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}

/// Puts a model's name before each stage's label.
pub(crate) struct Labelled<'a> {
    pub observer: &'a dyn Observer,
    pub model: &'a str,
}

impl Observer for Labelled<'_> {
    fn begin(&self, label: &str, total: u64) {
        self.observer
            .begin(&format!("{}: {label}", self.model), total);
    }

    fn advance(&self, units: u64) {
        self.observer.advance(units);
    }

    fn is_cancelled(&self) -> bool {
        self.observer.is_cancelled()
    }
}
