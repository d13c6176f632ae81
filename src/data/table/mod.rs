//! A table of named columns, whatever it is about, and the reading of its dates and numbers.

mod archive;
mod clock;
mod date;
mod date_columns;
mod delimited;
mod file;
mod grid;
mod layout;
mod lenient;
mod names;
mod number;
mod numbers;
mod numeric_date;
mod parse;
mod stamp;
mod stamps;
mod swapped;
mod titles;
mod words;
#[cfg_attr(not(feature = "workbook"), path = "no_workbook.rs")]
mod workbook;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

pub(super) use self::clock::Clock;
use self::clock::Spelling;
use self::date::WrittenDate;
pub(super) use self::date_columns::{clock_at, is_named_for_dates};
use self::delimited::Separator;
pub(crate) use self::file::read_bytes;
use self::grid::Grid;
use self::layout::Layout;
pub(super) use self::layout::{Content, Extent};
pub(super) use self::lenient::{any_date_pairs, any_numbers, any_time, date_in, section_dates};
use self::names::Names;
pub(super) use self::number::{is_missing, is_missing_number};
pub(super) use self::numbers::numbers;
use self::numeric_date::with_marks;
pub(super) use self::parse::parse_table;
pub(super) use self::stamp::Stamp;
pub(super) use self::stamps::{stamped, stamped_as_written};
pub(super) use self::swapped::repair_swapped;
pub(super) use self::titles::{date_in_titles, titles};
pub(super) use self::words::{mentions, words};
use super::Invalid;
use super::account::Account;
use super::message::{OR_SKIP, quoted};
use crate::error::{Checked, InputError};

/// How many consecutive rows show how columns move together. A judgement: more would cost time.
const STRETCH_ROWS: usize = 200;

/// Cells of text under any number of header rows.
#[derive(Debug)]
pub(super) struct Table {
    grid: Grid,
    layout: Layout,
    /// What stands between the cells; `None` for a workbook.
    separator: Option<Separator>,
    /// Whether the header leaves out the first column, as R's `write.table` does.
    has_row_names: bool,
    /// The columns of dates, from left to right. There are several where each series has its own.
    clocks: Vec<Clock>,
    names: OnceLock<Names>,
}

impl Table {
    /// The rows of data, less repeats of the header. Refuses a row that overflows the columns.
    pub(super) fn rows(&self, invalid: Invalid, account: &mut Account) -> Checked<Vec<usize>> {
        let Layout { header, body, .. } = &self.layout;
        let repeats = |row, above| self.grid.cells(row).eq(self.grid.cells(above));
        let mut rows: Vec<usize> = body.clone().collect();
        account.retain(&mut rows, "repeated header", |&row| {
            !header.clone().any(|above| repeats(row, above))
        });

        let named = header
            .clone()
            .map(|row| self.grid.width(row) + usize::from(self.has_row_names));
        let width = named
            .max()
            .filter(|&width| width > 1)
            .unwrap_or(self.grid.width(body.start));
        let fits = |&row: &usize| self.is_workbook() || self.grid.filled_width(row) <= width;
        account.skip(invalid, &mut rows, "too many cells", fits)?;
        let Some(&row) = rows.iter().find(|row| !fits(row)) else {
            return Ok(rows);
        };
        let cells = self.grid.filled_width(row);
        let cause = format!("this row has {cells} cells, and the table {width} columns");
        let cure = "put quotes around cells that hold the separator, and name every column";
        Err(InputError::new(cause, format!("{cure}{OR_SKIP}")).at_line(self.line(row)))
    }

    pub(super) fn is_workbook(&self) -> bool {
        self.separator.is_none()
    }

    /// The number of columns that have a name or a value.
    pub(super) fn columns(&self) -> usize {
        let named = self.layout.header.clone().map(|row| self.grid.width(row));
        named.fold(self.layout.contents.len(), usize::max)
    }

    pub(super) fn content(&self, column: usize) -> Content {
        self.layout
            .contents
            .get(column)
            .copied()
            .unwrap_or(Content::Missing)
    }

    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        self.grid.cell(row, column)
    }

    /// The line of the file, or the row of the sheet, counted from 1.
    pub(super) fn line(&self, row: usize) -> usize {
        self.grid.line(row)
    }

    /// What the header rows say above a column, nearest first. Where each series has its own
    /// dates, a title over those dates is over the whole series.
    pub(super) fn headings(&self, column: usize) -> impl DoubleEndedIterator<Item = &str> {
        let header = self.layout.header.clone();
        let titled = self
            .clock(column)
            .filter(|_| self.clocks.len() > 1)
            .map(|clock| clock.dates);
        let column = column.checked_sub(usize::from(self.has_row_names));
        let heading = move |row: usize| match self.cell(row, column?) {
            "" if row + 1 < header.end => Some(self.cell(row, titled?)),
            own => Some(own),
        };
        self.layout
            .header
            .clone()
            .rev()
            .filter_map(heading)
            .filter(|cell| !cell.is_empty())
    }

    /// Whether a header row names this very column, and not as pandas names a nameless one.
    pub(super) fn has_own_heading(&self, column: usize) -> bool {
        let is_name = |name: &str| !name.is_empty() && !name.starts_with("Unnamed: ");
        let column = column.checked_sub(usize::from(self.has_row_names));
        column.is_some_and(|column| {
            self.layout
                .header
                .clone()
                .any(|row| is_name(self.cell(row, column)))
        })
    }

    /// All of a column's headings from the top down, as in "Close AAPL".
    pub(super) fn full_name(&self, column: usize) -> String {
        self.headings(column).rev().collect::<Vec<_>>().join(" ")
    }

    /// A few dozen of a column's values, spread over the body.
    pub(super) fn sample(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = layout::sample(self.layout.body.clone()).map(move |row| self.cell(row, column));
        cells.filter(|cell| !is_missing(cell))
    }

    /// Consecutive rows from the middle of the body.
    pub(super) fn stretch(&self) -> Range<usize> {
        let body = &self.layout.body;
        let start = body.start + body.len().saturating_sub(STRETCH_ROWS) / 2;
        start..body.end.min(start + STRETCH_ROWS)
    }

    /// Whether a column begins by counting its rows.
    pub(super) fn is_counter(&self, column: usize) -> bool {
        let rows = self.layout.body.clone().take(20);
        let counts: Option<Vec<u32>> = rows
            .map(|row| self.cell(row, column).parse().ok())
            .collect();
        counts.is_some_and(|counts| counts.is_sorted_by(|a, b| a.checked_add(1) == Some(*b)))
    }

    /// The dates of the series in a column: the nearest before it, or after it in a table that
    /// puts values first.
    pub(super) fn clock(&self, column: usize) -> Option<Clock> {
        let first = self.clocks.first()?;
        let values_lead =
            first.dates == 1 && self.content(0) == Content::Number && !self.is_counter(0);
        let index = match values_lead {
            true => self.clocks.partition_point(|clock| clock.dates < column),
            false => self
                .clocks
                .partition_point(|clock| clock.dates <= column)
                .saturating_sub(1),
        };
        self.clocks.get(index).or(self.clocks.last()).copied()
    }

    /// A row's date as text for [`WrittenDate`], unless the spelling is numeric.
    fn date_text(&self, row: usize, clock: Clock) -> Cow<'_, str> {
        let own = self.cell(row, clock.dates);
        match clock.spelling {
            Spelling::Written | Spelling::Numeric => own.into(),
            Spelling::Digits => with_marks(own).map_or(own.into(), Cow::from),
            Spelling::Quarters(quarter) => {
                format!("{own}Q{}", self.cell(row, quarter).trim_start_matches('Q')).into()
            }
            Spelling::Year(form) => form
                .read(own)
                .map_or(own.into(), |date| date.to_string().into()),
            Spelling::Parts { month, day } => {
                let day = day.map_or("1", |day| self.cell(row, day));
                format!("{own}-{}-{day}", self.cell(row, month)).into()
            }
        }
    }

    /// A row's date and time as they are written, which simultaneous rows share.
    pub(super) fn moment_text(&self, row: usize, clock: Clock) -> (Cow<'_, str>, &str) {
        (
            self.date_text(row, clock),
            clock.times.map_or("", |times| self.cell(row, times)),
        )
    }

    fn written_date(&self, row: usize, clock: Clock) -> Option<WrittenDate> {
        WrittenDate::parse(&self.date_text(row, clock))
    }

    /// The columns that answer to a name or a position: any one of their headings, or all together.
    pub(super) fn columns_named(&self, wanted: &str) -> &[usize] {
        let names_of = |column| {
            self.headings(column)
                .map(String::from)
                .chain([self.full_name(column)])
                .collect()
        };
        let index = || Names::new(&Vec::from_iter((0..self.columns()).map(names_of)));
        self.names.get_or_init(index).find(wanted)
    }

    /// The refusal of a cell that is not the `expected` kind of thing.
    fn not_a(&self, expected: &str, row: usize, column: usize) -> InputError {
        let cell = quoted(self.cell(row, column));
        InputError::new(
            format!("{cell} in column {} is not a {expected}", column + 1),
            format!("correct the cell{OR_SKIP}"),
        )
        .at_line(self.line(row))
    }
}
