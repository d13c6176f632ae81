//! A file's bytes to a table of named columns, whatever the table is about.

mod date;
mod delimited;
mod file;
mod grid;
mod layout;
mod lenient;
mod number;
mod numbers;
mod stamps;
mod time_columns;
mod titles;
mod words;
mod workbook;

use encoding_rs::UTF_8;

use self::delimited::Separator;
pub(super) use self::file::read_bytes;
use self::grid::Grid;
pub(super) use self::layout::Content;
use self::layout::Layout;
pub(super) use self::number::is_missing;
pub(super) use self::stamps::Stamp;
pub(super) use self::words::{mentions, words};
use super::account::Account;
use super::message::{Checked, quoted};
use crate::error::InputError;

/// Cells of text under any number of header rows.
#[derive(Debug)]
pub(super) struct Table {
    grid: Grid,
    layout: Layout,
    /// None for a workbook.
    separator: Option<Separator>,
    /// Whether the header leaves out the first column, as R's `write.table` does.
    has_row_names: bool,
}

impl Table {
    /// Reads separated text or a workbook, telling which from the bytes.
    pub(super) fn parse(
        bytes: &[u8],
        encoding: Option<&str>,
        sheet: Option<&str>,
        account: &mut Account,
    ) -> Checked<Self> {
        let (grid, separator) = if workbook::is_archive(bytes) {
            if encoding.is_some() {
                return Err(InputError::new(
                    "a workbook has no encoding to set",
                    "remove `data.encoding`",
                ));
            }
            let (grid, name) = workbook::read(bytes, sheet)?;
            account.notes.push(format!("sheet {}", quoted(&name)));
            (grid, None)
        } else {
            if sheet.is_some() {
                return Err(InputError::new("a text file has no sheets", "remove `data.sheet`"));
            }
            let (text, encoding) = file::decode(bytes, encoding)?;
            if encoding != UTF_8 {
                account.notes.push(format!("encoded in {}", encoding.name()));
            }
            let (grid, separator) = delimited::read(&text)?;
            (grid, Some(separator))
        };
        let layout = Layout::of(&grid)?;
        let mut table = Self { grid, layout, separator, has_row_names: false };
        table.has_row_names = table.header_omits_row_names();
        table.describe_layout(account);
        Ok(table)
    }

    fn header_omits_row_names(&self) -> bool {
        let Layout { header, body, .. } = &self.layout;
        let Some(separator) = self.separator else { return false };
        // Between commas, a cell too many is more likely a decimal comma that lacks its quotes.
        let is_counted = self.cell(body.start, 0) == "1" && self.is_counter(0);
        header.len() == 1
            && self.grid.width(header.start) + 1 == self.grid.filled_width(body.start)
            && (is_counted || (separator != Separator::Comma && !self.is_named_for_dates(0)))
    }

    fn describe_layout(&self, account: &mut Account) {
        let Layout { header, body, .. } = &self.layout;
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
        account.count_dropped("footer", self.grid.rows() - body.end);
    }

    /// The rows of data, less repeats of the header. Refuses a row that overflows the columns.
    pub(super) fn rows(&self, account: &mut Account) -> Checked<Vec<usize>> {
        let Layout { header, body, .. } = &self.layout;
        let repeats = |row, above| self.grid.cells(row).eq(self.grid.cells(above));
        let mut rows: Vec<usize> = body.clone().collect();
        account.retain(&mut rows, "repeated header", |&row| {
            !header.clone().any(|above| repeats(row, above))
        });

        let named =
            header.clone().map(|row| self.grid.width(row) + usize::from(self.has_row_names));
        let width = named.max().filter(|&width| width > 1).unwrap_or(self.grid.width(body.start));
        let overflows =
            |&&row: &&usize| self.separator.is_some() && self.grid.filled_width(row) > width;
        match rows.iter().find(overflows) {
            Some(&row) => Err(InputError::new(
                format!("this row has {} cells, and the table {width} columns", self.grid.filled_width(row)),
                "put quotes around numbers and dates that hold the separator, and name every column",
            )
            .at_line(self.line(row))),
            None => Ok(rows),
        }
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

    /// What the header rows say above a column, nearest first.
    pub(super) fn headings(&self, column: usize) -> impl DoubleEndedIterator<Item = &str> {
        let column = column.checked_sub(usize::from(self.has_row_names));
        let rows = self.layout.header.clone().rev();
        rows.filter_map(move |row| Some(self.cell(row, column?))).filter(|cell| !cell.is_empty())
    }

    /// All of a column's headings from the top down, as in "Close AAPL".
    pub(super) fn full_name(&self, column: usize) -> String {
        self.headings(column).rev().collect::<Vec<_>>().join(" ")
    }

    /// The columns that answer to a name: exactly, else but for case, else but for punctuation,
    /// else as a position counted from 1.
    pub(super) fn columns_named(&self, wanted: &str) -> Vec<usize> {
        let spellings: [fn(&str) -> String; 3] = [
            |name| name.trim().to_owned(),
            |name| name.trim().to_lowercase(),
            |name| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), ""),
        ];
        for spell in spellings {
            let wanted = spell(wanted);
            let answers = |&column: &usize| {
                self.headings(column)
                    .chain([&*self.full_name(column)])
                    .any(|name| spell(name) == wanted)
            };
            let found: Vec<usize> = (0..self.columns()).filter(answers).collect();
            if !found.is_empty() && !wanted.is_empty() {
                return found;
            }
        }
        let position = wanted.trim().parse().ok().filter(|n| (1..=self.columns()).contains(n));
        position.map(|position: usize| position - 1).into_iter().collect()
    }

    /// A few dozen of a column's values, spread over the body.
    pub(super) fn sample(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = layout::sample(self.layout.body.clone()).map(move |row| self.cell(row, column));
        cells.filter(|cell| !is_missing(cell))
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
            "correct the cell or delete the row",
        )
        .at_line(self.line(row))
    }
}
