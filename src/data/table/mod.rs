//! A file's bytes to a table of named columns, whatever the table is about.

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
mod stamps;
mod swapped;
mod titles;
mod words;
#[cfg_attr(not(feature = "workbook"), path = "no_workbook.rs")]
mod workbook;

use std::ops::Range;
use std::sync::OnceLock;

use encoding_rs::UTF_8;

pub(super) use self::clock::Clock;
use self::delimited::Separator;
pub(crate) use self::file::read_bytes;
use self::grid::Grid;
use self::layout::Layout;
pub(super) use self::layout::{Content, Extent};
pub(super) use self::lenient::date_in;
use self::names::Names;
pub(super) use self::number::{is_missing, is_missing_number};
pub(super) use self::stamps::Stamp;
pub(super) use self::swapped::repair_swapped;
pub(super) use self::words::{mentions, words};
use super::account::Account;
use super::message::{Checked, OR_SKIP, quoted};
use super::{Invalid, SeriesOptions};
use crate::error::InputError;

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
    /// Reads separated text or a workbook, packed or not, telling which from the bytes.
    pub(super) fn parse(
        bytes: &[u8],
        options: &SeriesOptions,
        extent: Extent,
        account: &mut Account,
    ) -> Checked<Self> {
        let (grid, separator) = read_grid(bytes, options, account)?;
        let layout = Layout::of(&grid, extent)?;
        let mut table = Self {
            grid,
            layout,
            separator,
            has_row_names: false,
            clocks: Vec::new(),
            names: OnceLock::new(),
        };
        table.has_row_names = table.header_omits_row_names();
        table.clocks = table.find_clocks();
        table.describe_layout(account);
        Ok(table)
    }

    fn header_omits_row_names(&self) -> bool {
        const NEVER_DATES: &str = "open high low close adj adjusted volume strike";
        let Layout { header, body, .. } = &self.layout;
        let names = header.clone().max_by_key(|&row| self.grid.filled_width(row));
        let Some((separator, names)) = self.separator.zip(names) else {
            return false;
        };
        let lacks_one = |width: fn(&Grid, usize) -> usize| {
            width(&self.grid, names) + 1 == width(&self.grid, body.start)
        };
        let has_dates = self.content(0) == Content::Date;
        if (has_dates || self.content(0) == Content::Text)
            && mentions(&words(self.cell(names, 0)), NEVER_DATES)
            && !self.is_named_for_dates(0)
        {
            return lacks_one(Grid::width) || lacks_one(Grid::filled_width);
        }
        let is_counted = self.cell(body.start, 0) == "1" && self.is_counter(0);
        // Between commas, a cell too many may be half of a number that lacks its quotes.
        let is_whole = separator != Separator::Comma
            || has_dates && self.sample(1).any(|cell| cell.contains('.'));
        header.len() == 1
            && lacks_one(Grid::width)
            && lacks_one(Grid::filled_width)
            && (is_counted || (is_whole && !self.is_named_for_dates(0)))
    }

    fn describe_layout(&self, account: &mut Account) {
        let Layout { header, body, end, .. } = &self.layout;
        if let Some(separator) =
            self.separator.filter(|&s| s != Separator::Comma && self.columns() > 1)
        {
            account.notes.push(format!("separated by {}", separator.plural()));
        }
        if header.is_empty() {
            account.notes.push("no header".into());
        } else if body.start > 1 {
            account.notes.push(format!("data start on line {}", self.line(body.start)));
        }
        if *end < self.grid.rows() {
            let line = self.line(*end);
            account.notes.push(format!("first table only: another starts on line {line}"));
        }
        account.count_dropped("footer", end - body.end);
        account.count_dropped("later table", self.grid.rows() - end);
    }

    /// The rows of data, less repeats of the header. Refuses a row that overflows the columns.
    pub(super) fn rows(&self, invalid: Invalid, account: &mut Account) -> Checked<Vec<usize>> {
        let Layout { header, body, .. } = &self.layout;
        let repeats = |row, above| self.grid.cells(row).eq(self.grid.cells(above));
        let mut rows: Vec<usize> = body.clone().collect();
        account.retain(&mut rows, "repeated header", |&row| {
            !header.clone().any(|above| repeats(row, above))
        });

        let named =
            header.clone().map(|row| self.grid.width(row) + usize::from(self.has_row_names));
        let width = named.max().filter(|&width| width > 1).unwrap_or(self.grid.width(body.start));
        let fits = |&row: &usize| self.is_workbook() || self.grid.filled_width(row) <= width;
        account.skip(invalid, &mut rows, "too many cells", fits)?;
        let Some(&row) = rows.iter().find(|row| !fits(row)) else { return Ok(rows) };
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
        self.layout.contents.get(column).copied().unwrap_or(Content::Missing)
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
        let titled = self.clock(column).filter(|_| self.clocks.len() > 1).map(|clock| clock.dates);
        let column = column.checked_sub(usize::from(self.has_row_names));
        let heading = move |row: usize| match self.cell(row, column?) {
            "" if row + 1 < header.end => Some(self.cell(row, titled?)),
            own => Some(own),
        };
        self.layout.header.clone().rev().filter_map(heading).filter(|cell| !cell.is_empty())
    }

    /// Whether a header row names this very column, and not as pandas names a nameless one.
    pub(super) fn has_own_heading(&self, column: usize) -> bool {
        let is_name = |name: &str| !name.is_empty() && !name.starts_with("Unnamed: ");
        let column = column.checked_sub(usize::from(self.has_row_names));
        column.is_some_and(|column| {
            self.layout.header.clone().any(|row| is_name(self.cell(row, column)))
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
        let counts: Option<Vec<u32>> =
            rows.map(|row| self.cell(row, column).parse().ok()).collect();
        counts.is_some_and(|counts| counts.is_sorted_by(|a, b| a.checked_add(1) == Some(*b)))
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

/// The cells, and for text their separator.
fn read_grid(
    bytes: &[u8],
    options: &SeriesOptions,
    account: &mut Account,
) -> Checked<(Grid, Option<Separator>)> {
    let encoding = options.encoding.as_deref();
    let mut sheet = options.sheet.as_deref();
    let archive::Unpacked { bytes, member } = archive::unpack(bytes, sheet)?;
    if let Some(member) = member {
        account.notes.push(format!("file {} of the archive", quoted(&member)));
        sheet = None;
    }
    if archive::is_zip(&bytes) {
        if encoding.is_some() {
            let cause = "a workbook has no encoding to set";
            return Err(InputError::new(cause, "remove `data.encoding`"));
        }
        let (grid, name) = workbook::read(&bytes, sheet)?;
        account.notes.push(format!("sheet {}", quoted(&name)));
        return Ok((grid, None));
    }
    if sheet.is_some() {
        return Err(InputError::new("a text file has no sheets", "remove `data.sheet`"));
    }
    let (text, encoding) = file::decode(&bytes, encoding)?;
    if encoding != UTF_8 {
        account.notes.push(format!("encoded in {}", encoding.name()));
    }
    let (grid, separator) = delimited::read(&text)?;
    Ok((grid, Some(separator)))
}
