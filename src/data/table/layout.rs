//! Where the table lies in a grid: titles, header rows, the body and a footer.

use std::ops::Range;

use super::date::{WrittenDate, parse_time};
use super::grid::Grid;
use super::number::{is_missing, parse};
use crate::data::DecimalMark::{Comma, Point};
use crate::data::message::Checked;
use crate::error::InputError;

const SAMPLE_ROWS: usize = 64;
const MOST_HEADER_ROWS: usize = 12;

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
    pub(super) fn of(cell: &str) -> Self {
        if is_missing(cell) {
            Self::Missing
        } else if parse(cell, Point).or_else(|| parse(cell, Comma)).is_some() {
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
        present.filter(|content| count(content) > 0).max_by_key(count).unwrap_or(Self::Missing)
    }
}

/// The parts of a grid, as ranges of its rows.
#[derive(Debug)]
pub(super) struct Layout {
    pub header: Range<usize>,
    pub body: Range<usize>,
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
    let width = rows.clone().map(|row| grid.filled_width(row)).max().unwrap_or(0);
    (0..width)
        .map(|column| Content::of_most(rows.clone().map(|row| grid.cell(row, column))))
        .collect()
}

impl Layout {
    /// Learns the columns from the grid's later rows, then finds the run of rows that fit them.
    pub(super) fn of(grid: &Grid) -> Checked<Self> {
        let rows = grid.rows();
        let contents = column_contents(grid, rows / 3..rows);
        let body = find_body(grid, &contents).ok_or_else(|| {
            let cause =
                if rows == 0 { "the file is empty" } else { "the file holds no rows of numbers" };
            InputError::new(
                cause,
                "give a table with a row for each date, such as 2024-01-31,4845.65",
            )
        })?;
        let header = find_header(grid, body.start, contents.len());
        Ok(Self { header, contents: column_contents(grid, body.clone()), body })
    }
}

fn find_body(grid: &Grid, contents: &[Content]) -> Option<Range<usize>> {
    let first_of = |content| contents.iter().position(|&each| each == content);
    let key = first_of(Content::Date).or(first_of(Content::Number))?;
    let holds = |row, column: usize| Content::of(grid.cell(row, column)) == contents[column];
    // A list of holidays has no numbers at all.
    let is_list = first_of(Content::Number).is_none();
    let has_number = |row| {
        let is_number = |column| contents[column] == Content::Number && holds(row, column);
        is_list || (0..contents.len()).any(is_number)
    };
    let is_data = |&row: &usize| holds(row, key) && has_number(row);
    // A row at the edge with a gap or a fault is the body's too, to be counted or refused there.
    let is_faulty_data = |&row: &usize| {
        let cell = grid.cell(row, key);
        match contents[key] {
            Content::Date => holds(row, key) || (has_marked_digits(cell) && has_number(row)),
            _ => {
                let is_infinite = cell.parse().is_ok_and(f64::is_infinite);
                row > 0
                    && (has_marked_digits(cell)
                        || is_missing(cell)
                        || is_infinite
                        || has_number(row))
            }
        }
    };
    // Without a date to go by, a short row such as "SPX,1290.59" is a title.
    let is_wide =
        |&row: &usize| contents[key] == Content::Date || 2 * grid.width(row) > contents.len();
    let first = (0..grid.rows()).filter(is_wide).find(is_data)?;
    let last = (0..grid.rows()).rfind(is_data)?;
    // A total under the body may have a fraction; a header over it has none.
    let is_fraction = |cell: &str| has_marked_digits(cell) && Content::of(cell) == Content::Number;
    let is_not_header =
        |row: &usize| is_faulty_data(row) || (*row > 0 && grid.cells(*row).any(is_fraction));
    let above = (0..first).rev().take_while(is_not_header).count();
    let below = (last + 1..grid.rows()).take_while(is_faulty_data).count();
    Some(first - above..last + 1 + below)
}

/// Whether a cell has a mark between digits, as a mistyped date or price has and a name has not.
fn has_marked_digits(cell: &str) -> bool {
    let is_marked =
        |w: &[u8]| w[0].is_ascii_digit() && b".,/-".contains(&w[1]) && w[2].is_ascii_digit();
    cell.as_bytes().windows(3).any(is_marked)
}

/// The rows above the body, up to a title in a single cell or a narrow row beyond a blank line.
fn find_header(grid: &Grid, body: usize, columns: usize) -> Range<usize> {
    let belongs = |&row: &usize| {
        let width = grid.filled_width(row);
        let breaks: usize = grid.cells(row).map(|cell| cell.matches('\n').count()).sum();
        let is_adjacent = grid.line(row + 1) - grid.line(row) <= 1 + breaks;
        // The row next to the body may hold only the name of the dates.
        row + 1 == body || (is_adjacent && (width > 1 || columns == 1)) || width >= columns.max(3)
    };
    body - (0..body).rev().take(MOST_HEADER_ROWS).take_while(belongs).count()..body
}
