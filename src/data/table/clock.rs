//! The columns that date a series, and the text that they give a row.

use std::borrow::Cow;

use super::date::WrittenDate;
use super::numeric_date::{YearForm, with_marks};
use super::{Content, Table};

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

impl Table {
    /// The dates of the series in a column: the nearest before it, or after it in a table that
    /// puts values first.
    pub(in crate::data) fn clock(&self, column: usize) -> Option<Clock> {
        let first = self.clocks.first()?;
        let values_lead =
            first.dates == 1 && self.content(0) == Content::Number && !self.is_counter(0);
        let index = match values_lead {
            true => self.clocks.partition_point(|clock| clock.dates < column),
            false => self.clocks.partition_point(|clock| clock.dates <= column).saturating_sub(1),
        };
        self.clocks.get(index).or(self.clocks.last()).copied()
    }

    /// A row's date as text for [`WrittenDate`], unless the spelling is numeric.
    pub(super) fn date_text(&self, row: usize, clock: Clock) -> Cow<'_, str> {
        let own = self.cell(row, clock.dates);
        match clock.spelling {
            Spelling::Written | Spelling::Numeric => own.into(),
            Spelling::Digits => with_marks(own).map_or(own.into(), Cow::from),
            Spelling::Quarters(quarter) => {
                format!("{own}Q{}", self.cell(row, quarter).trim_start_matches('Q')).into()
            }
            Spelling::Year(form) => {
                form.read(own).map_or(own.into(), |date| date.to_string().into())
            }
            Spelling::Parts { month, day } => {
                let day = day.map_or("1", |day| self.cell(row, day));
                format!("{own}-{}-{day}", self.cell(row, month)).into()
            }
        }
    }

    /// A row's date and time as they are written, which simultaneous rows share.
    pub(in crate::data) fn moment_text(&self, row: usize, clock: Clock) -> (Cow<'_, str>, &str) {
        (self.date_text(row, clock), clock.times.map_or("", |times| self.cell(row, times)))
    }

    pub(super) fn written_date(&self, row: usize, clock: Clock) -> Option<WrittenDate> {
        WrittenDate::parse(&self.date_text(row, clock))
    }
}
