//! The columns that date a series.

use super::numeric_date::YearForm;

/// The columns that date a series.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::data) struct Clock {
    /// The column of the dates, or of their years.
    pub dates: usize,
    pub(super) spelling: Spelling,
    pub(super) times: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    Written,
    Numeric,
    /// 11022014 or 140211, whose order only the column as a whole can show.
    Digits,
    Year(YearForm),
    /// The year and its quarter have a column each.
    Quarters(usize),
    /// The year, the month and any day have a column each.
    Parts {
        month: usize,
        day: Option<usize>,
    },
}

impl Clock {
    pub(in crate::data) fn uses(&self, column: usize) -> bool {
        let is_part = match self.spelling {
            Spelling::Parts { month, day } => month == column || day == Some(column),
            spelling => spelling == Spelling::Quarters(column),
        };
        column == self.dates || self.times == Some(column) || is_part
    }
}
