//! The record of how a source was read.

use indexmap::IndexMap;

use super::Invalid;
use crate::error::{Checked, InputError};
use crate::warning::Warning;

/// The decisions taken, the rows left out and the warnings raised so far.
#[derive(Debug, Clone, Default)]
pub(super) struct Account {
    pub notes: Vec<String>,
    pub dropped: IndexMap<&'static str, usize>,
    pub warnings: Vec<Warning>,
    pub recent_outlier: Option<String>,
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

    /// Drops and counts the faulty rows if `invalid` says to skip them. Refuses to drop most rows.
    pub(super) fn skip<T>(
        &mut self,
        invalid: Invalid,
        rows: &mut Vec<T>,
        reason: &'static str,
        is_sound: impl FnMut(&T) -> bool,
    ) -> Checked<()> {
        let before = rows.len();
        if invalid == Invalid::Skip {
            self.retain(rows, reason, is_sound);
        }
        if 2 * rows.len() >= before {
            return Ok(());
        }
        let skipped = before - rows.len();
        Err(InputError::new(
            format!(
                "{skipped} of {before} rows would be skipped ({reason}), which is most of them"
            ),
            "check the column; without `data.invalid` the first such row is named",
        ))
    }
}
