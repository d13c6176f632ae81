//! Rows of text cells in one buffer, within the limits.

use crate::data::limits::{BYTES, CELL_BYTES, CELLS, COLUMNS, ROWS};
use crate::error::Checked;

/// The rows of a file or sheet that hold anything, as trimmed text.
#[derive(Debug)]
pub(super) struct Grid {
    text: String,
    /// Cell i is `text[cell_bounds[i]..cell_bounds[i + 1]]`.
    cell_bounds: Vec<u32>,
    /// Row i is the cells `row_bounds[i]..row_bounds[i + 1]`.
    row_bounds: Vec<u32>,
    lines: Vec<u32>,
    /// The cells pushed so far, with those of blank rows, which cost time if not memory.
    cells_seen: usize,
}

impl Grid {
    pub(super) fn new() -> Self {
        Self {
            text: String::new(),
            cell_bounds: vec![0],
            row_bounds: vec![0],
            lines: Vec::new(),
            cells_seen: 0,
        }
    }

    /// Adds a cell to the open row.
    pub(super) fn push(&mut self, cell: &str) -> Checked<()> {
        let is_padding =
            |c: char| c.is_whitespace() || "\u{1a}\u{200b}\u{200e}\u{200f}\u{feff}".contains(c);
        let is_bare = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
        let bare = is_bare(cell.as_bytes().first()) && is_bare(cell.as_bytes().last());
        let cell = if bare {
            cell
        } else {
            cell.trim_matches(is_padding)
        };
        CELL_BYTES.check(cell.len())?;
        BYTES.check(self.text.len() + cell.len())?;
        COLUMNS.check(self.width(self.rows()) + 1)?;
        self.cells_seen += 1;
        CELLS.check(self.cells_seen)?;
        self.text.push_str(cell);
        self.cell_bounds.push(self.text.len() as u32);
        Ok(())
    }

    /// Closes the open row, which began on `line`. A blank row is forgotten.
    pub(super) fn end_row(&mut self, line: usize) -> Checked<()> {
        let first = self.row_bounds[self.rows()] as usize;
        if self.cell_bounds[first] as usize == self.text.len() {
            self.cell_bounds.truncate(first + 1);
            return Ok(());
        }
        self.row_bounds.push(self.cell_bounds.len() as u32 - 1);
        self.lines.push(line as u32);
        ROWS.check(self.rows())
    }

    /// The number of closed rows, which is also the index of the open one.
    pub(super) fn rows(&self) -> usize {
        self.lines.len()
    }

    pub(super) fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    /// The number of cells in a row, empty ones included.
    pub(super) fn width(&self, row: usize) -> usize {
        let end = self
            .row_bounds
            .get(row + 1)
            .map_or(self.cell_bounds.len() - 1, |&end| end as usize);
        end - self.row_bounds[row] as usize
    }

    /// The number of cells in a row up to the last that holds anything.
    pub(super) fn filled_width(&self, row: usize) -> usize {
        (0..self.width(row))
            .rfind(|&column| !self.cell(row, column).is_empty())
            .map_or(0, |last| last + 1)
    }

    /// A cell's text; empty beyond the end of its row.
    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let cell = self.row_bounds[row] as usize + column;
        &self.text[self.cell_bounds[cell] as usize..self.cell_bounds[cell + 1] as usize]
    }

    pub(super) fn cells(&self, row: usize) -> impl Iterator<Item = &str> {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }
}
