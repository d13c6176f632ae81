//! How much input is read. Together these bound the memory that any file can claim.
//!
//! Each limit is a judgement, which trades the largest file that can be read against that memory.

use crate::error::{Checked, InputError};

/// The most of something that is read.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limit {
    pub most: usize,
    unit: &'static str,
}

/// The size of a file, of the text in its cells, and of a workbook once unpacked.
pub(super) const BYTES: Limit = Limit {
    most: 256_000_000,
    unit: "bytes",
};
/// The size of a workbook's styles, which grow many times over when they are loaded.
pub(super) const STYLE_BYTES: Limit = Limit {
    most: 8_000_000,
    unit: "bytes of cell styles",
};
pub(super) const CELL_BYTES: Limit = Limit {
    most: 65_536,
    unit: "bytes in one cell",
};
pub(super) const ROWS: Limit = Limit {
    most: 5_000_000,
    unit: "rows",
};
pub(super) const COLUMNS: Limit = Limit {
    most: 16_384,
    unit: "columns",
};
pub(super) const CELLS: Limit = Limit {
    most: 50_000_000,
    unit: "cells",
};
pub(super) const SHEETS: Limit = Limit {
    most: 256,
    unit: "sheets",
};

impl Limit {
    pub(super) fn check(self, count: usize) -> Checked<()> {
        if count > self.most {
            Err(self.refusal())
        } else {
            Ok(())
        }
    }

    #[cold]
    pub(super) fn refusal(self) -> InputError {
        InputError::new(
            format!("the data exceed the limit of {} {}", self.most, self.unit),
            "save only the rows and columns that you need, as CSV",
        )
    }
}
