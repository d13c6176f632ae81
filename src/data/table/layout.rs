//! Where the table lies in a grid: titles, header rows, the body and a footer.

use std::ops::Range;

use super::date::{WrittenDate, parse_time};
use super::grid::Grid;
use super::number::{is_missing, parse_either};
use crate::error::{Checked, InputError};

/// How many rows show what a column holds. A judgement: enough to outvote a few faulty cells.
const SAMPLE_ROWS: usize = 64;
/// The most rows in a header. A judgement: more would take in the notes above a table.
const MAX_HEADER_ROWS: usize = 12;

/// What a cell holds, or most of a column's cells do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::data) enum Content {
    Missing,
    Text,
    Time,
    Number,
    Date,
}

impl Content {
    pub(in crate::data) fn of(cell: &str) -> Self {
        if is_missing(cell) {
            Self::Missing
        } else if parse_either(cell).is_some() {
            Self::Number
        } else if WrittenDate::parse(cell).is_some() {
            Self::Date
        } else if parse_time(cell).is_some() {
            Self::Time
        } else {
            Self::Text
        }
    }

    /// The commonest content other than `Missing`.
    fn of_most<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let found: Vec<Self> = cells.map(Self::of).collect();
        let count = |content: &Self| found.iter().filter(|&each| each == content).count();
        let present = [Self::Text, Self::Time, Self::Number, Self::Date].into_iter();
        present
            .filter(|content| count(content) > 0)
            .max_by_key(count)
            .unwrap_or(Self::Missing)
    }
}

/// How much is read of a file that holds one table after another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::data) enum Extent {
    /// A history is followed by others, such as annual returns after the monthly ones.
    FirstTable,
    /// The calls are followed by the puts.
    Whole,
}

/// The parts of a grid, as ranges of its rows.
#[derive(Debug)]
pub(super) struct Layout {
    pub header: Range<usize>,
    pub body: Range<usize>,
    /// Where the footer ends, and any later table starts.
    pub end: usize,
    /// What each column of the body holds.
    pub contents: Vec<Content>,
}

/// Rows spread evenly over a range.
pub(super) fn sample(rows: Range<usize>) -> impl Iterator<Item = usize> + Clone {
    let step = rows.len().div_ceil(SAMPLE_ROWS).max(1);
    rows.step_by(step)
}

fn column_contents(grid: &Grid, rows: Range<usize>) -> Vec<Content> {
    let rows = sample(rows);
    let width = rows
        .clone()
        .map(|row| grid.filled_width(row))
        .max()
        .unwrap_or(0);
    (0..width)
        .map(|column| Content::of_most(rows.clone().map(|row| grid.cell(row, column))))
        .collect()
}

impl Layout {
    /// Learns the columns from the grid's later rows, then finds the run of rows that fit them.
    pub(super) fn of(grid: &Grid, extent: Extent) -> Checked<Self> {
        let second = (extent == Extent::FirstTable)
            .then(|| second_table(grid))
            .flatten();
        let rows = second.unwrap_or(grid.rows());
        let contents = column_contents(grid, rows / 3..rows);
        let body = find_body(grid, rows, &contents, extent).ok_or_else(|| {
            let cause = if rows == 0 {
                "the file is empty"
            } else {
                "the file holds no rows of numbers"
            };
            InputError::new(
                cause,
                "give a table with a row for each date, such as 2024-01-31,4845.65",
            )
        })?;
        let header = find_header(grid, body.start, contents.len());
        Ok(Self {
            header,
            contents: column_contents(grid, body.clone()),
            body,
            end: rows,
        })
    }
}

/// The row at which a second table starts: a header after a blank line, over rows that begin at
/// the first date again, or that are years. A history that merely goes on is one table.
fn second_table(grid: &Grid) -> Option<usize> {
    let is_data = |&row: &usize| {
        matches!(
            Content::of(grid.cell(row, 0)),
            Content::Number | Content::Date
        )
    };
    let is_after_blank = |row: usize| grid.line(row) > grid.line(row - 1) + 1;
    let first = (0..grid.rows()).find(is_data)?;
    let is_start = |&row: &usize| {
        if !is_after_blank(row) || is_data(&row) || row < first + MAX_HEADER_ROWS {
            return false;
        }
        let Some(next) = (row..grid.rows()).take(MAX_HEADER_ROWS).find(is_data) else {
            return false;
        };
        let has_header = grid
            .cells(next - 1)
            .all(|cell| Content::of(cell) != Content::Number);
        let is_year = |row| grid.cell(row, 0).len() == 4;
        let starts_anew =
            grid.cell(next, 0) == grid.cell(first, 0) || is_year(next) && !is_year(first);
        has_header && starts_anew
    };
    (first + 1..grid.rows()).find(is_start)
}

fn find_body(
    grid: &Grid,
    rows: usize,
    contents: &[Content],
    extent: Extent,
) -> Option<Range<usize>> {
    let all_of = |content| (0..contents.len()).filter(move |&column| contents[column] == content);
    let key = all_of(Content::Date)
        .chain(all_of(Content::Number))
        .next()?;
    let holds = |row, column: usize| Content::of(grid.cell(row, column)) == contents[column];
    // Series that have their own dates need not be of one length.
    let has_key = |row| holds(row, key) || all_of(Content::Date).any(|column| holds(row, column));
    // A list of holidays has no numbers at all.
    let is_list = all_of(Content::Number).next().is_none();
    let has_number = |row| is_list || all_of(Content::Number).any(|column| holds(row, column));
    let has_heading = |row| {
        all_of(Content::Number).any(|column| Content::of(grid.cell(row, column)) == Content::Text)
    };
    let is_data = |&row: &usize| has_key(row) && has_number(row);
    // A row at the edge with a gap or a fault is the body's too, to be counted or refused there.
    let is_faulty_data = |&row: &usize| {
        let cell = grid.cell(row, key);
        match contents[key] {
            Content::Date => {
                // A chain has no totals, so any full row of numbers is a quote.
                let is_full =
                    extent == Extent::Whole && 2 * grid.filled_width(row) > contents.len();
                has_key(row) || (has_marked_digits(cell) || is_full && row > 0) && has_number(row)
            }
            _ => {
                let is_infinite = cell.parse().is_ok_and(f64::is_infinite);
                let is_gap = is_missing(cell) && !has_heading(row);
                row > 0 && (has_marked_digits(cell) || is_gap || is_infinite || has_number(row))
            }
        }
    };
    // Without a date to go by, a short row such as "SPX,1290.59" is a title.
    let is_wide =
        |&row: &usize| contents[key] == Content::Date || 2 * grid.width(row) > contents.len();
    let first = (0..rows)
        .filter(|&row| !is_numbering(grid, row))
        .filter(is_wide)
        .find(is_data)?;
    let last = (0..rows).rfind(is_data)?;
    // A total under the body may have a fraction; a header over it has none.
    let is_fraction = |cell: &str| has_marked_digits(cell) && Content::of(cell) == Content::Number;
    let is_not_header =
        |row: &usize| is_faulty_data(row) || (*row > 0 && grid.cells(*row).any(is_fraction));
    let above = (0..first).rev().take_while(is_not_header).count();
    let below = (last + 1..rows).take_while(is_faulty_data).count();
    Some(first - above..last + 1 + below)
}

/// Whether a row is the header 0, 1, 2, ... that pandas gives to columns without names.
fn is_numbering(grid: &Grid, row: usize) -> bool {
    let cells = grid.cells(row).skip_while(|cell| cell.is_empty());
    row == 0
        && grid.width(row) > 2
        && cells
            .zip(0..)
            .all(|(cell, number)| cell.parse() == Ok(number))
}

/// Whether a cell has a mark between digits, as a mistyped date or price has and a name has not.
fn has_marked_digits(cell: &str) -> bool {
    let is_marked =
        |w: &[u8]| w[0].is_ascii_digit() && b".,/-".contains(&w[1]) && w[2].is_ascii_digit();
    cell.as_bytes().windows(3).any(is_marked)
}

/// The rows above the body, up to a title in a single cell or a narrow row beyond a blank line.
fn find_header(grid: &Grid, body: usize, columns: usize) -> Range<usize> {
    // Comments may stand between the header and the body.
    let is_comment =
        |&row: &usize| row > 0 && grid.cell(row, 0).starts_with('#') && grid.filled_width(row) == 1;
    let comments = (0..body).rev().take_while(is_comment).count();
    let body = if columns > 1 { body - comments } else { body };
    let belongs = |&row: &usize| {
        let width = grid.filled_width(row);
        let breaks: usize = grid.cells(row).map(|cell| cell.matches('\n').count()).sum();
        let is_adjacent = grid.line(row + 1) - grid.line(row) <= 1 + breaks;
        // "CALLS,,PUTS" stands over no column in particular, and a sentence with a comma neither.
        let spans = width > 1 && 2 * grid.width(row) >= columns || columns == 1;
        // The row next to the body may hold only the name of the dates.
        let is_header = row + 1 == body || (is_adjacent && spans) || width >= columns.max(3);
        // Excel reads this line as naming the separator.
        is_header && !grid.cell(row, 0).starts_with("sep=")
    };
    body - (0..body)
        .rev()
        .take(MAX_HEADER_ROWS)
        .take_while(belongs)
        .count()..body
}
