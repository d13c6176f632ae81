//! The record of how a source was read.

use indexmap::IndexMap;

use crate::warning::Warning;

/// The decisions taken, the rows left out and the doubts raised so far.
#[derive(Debug, Clone, Default)]
pub(super) struct Account {
    pub notes: Vec<String>,
    pub dropped: IndexMap<&'static str, usize>,
    pub warnings: Vec<Warning>,
}

impl Account {
    pub(super) fn warn(&mut self, code: &'static str, message: String) {
        self.warnings.push(Warning::new(code, message));
    }

    pub(super) fn count_dropped(&mut self, reason: &'static str, rows: usize) {
        if rows > 0 {
            *self.dropped.entry(reason).or_default() += rows;
        }
    }

    /// Keeps the rows that pass, and counts the others under `reason`.
    pub(super) fn retain<T>(
        &mut self,
        rows: &mut Vec<T>,
        reason: &'static str,
        keep: impl FnMut(&T) -> bool,
    ) {
        let before = rows.len();
        rows.retain(keep);
        self.count_dropped(reason, before - rows.len());
    }
}
