//! Takes the place of `workbook.rs` when the `workbook` feature is off.

use super::grid::Grid;
use crate::error::{Checked, InputError};

pub(super) fn read(_bytes: &[u8], _wanted: Option<&str>) -> Checked<(Grid, String)> {
    Err(InputError::new(
        "this is a workbook, and volbayes was built without its `workbook` feature",
        "save the table as CSV, or turn that feature on",
    ))
}
