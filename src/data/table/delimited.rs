//! Separated text to a grid.

use csv_core::{ReadFieldResult, ReaderBuilder};

use super::grid::Grid;
use super::layout::Content;
use crate::data::limits::CELL_BYTES;
use crate::error::{Checked, InputError};

/// How much of the text each separator is tried on. A judgement: enough to get past titles and
/// headers, without splitting a large file five times.
const TRIAL_ROWS: usize = 100;
const TRIAL_BYTES: usize = 1_000_000;

/// What stands between cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Separator {
    Tab = b'\t',
    Semicolon = b';',
    Comma = b',',
    Bar = b'|',
    /// One space or more.
    Space = b' ',
}

impl Separator {
    pub(super) fn plural(self) -> &'static str {
        match self {
            Self::Tab => "tabs",
            Self::Semicolon => "semicolons",
            Self::Comma => "commas",
            Self::Bar => "bars",
            Self::Space => "spaces",
        }
    }
}

/// Splits `text` at the separator that makes most of it dates and numbers.
pub(super) fn read(text: &str) -> Checked<(Grid, Separator)> {
    use Separator::*;
    let separator = [Space, Bar, Comma, Semicolon, Tab]
        .into_iter()
        .max_by_key(|&separator| legibility(text, separator))
        .unwrap_or(Comma);
    let mut grid = Grid::new();
    split(text, separator, usize::MAX, &mut grid)?;
    Ok((grid, separator))
}

/// How many bytes of the first rows a separator turns into values.
fn legibility(text: &str, separator: Separator) -> usize {
    let mut grid = Grid::new();
    // A fault is reported when the whole text is split; the rows before it still count.
    let _ = split(
        &text[..text.floor_char_boundary(TRIAL_BYTES)],
        separator,
        TRIAL_ROWS,
        &mut grid,
    );
    let mut score = 0;
    let mut header_width = 0;
    for row in 0..grid.rows() {
        // 1,5 is two numbers under a header of two names, and one otherwise.
        let width = grid.width(row);
        let bonus =
            usize::from(width > 1 && width == header_width && separator != Separator::Space);
        let worth = |cell: &str| match Content::of(cell) {
            Content::Date if is_cut_wrongly(cell) => 0,
            Content::Date => 2 * cell.len(),
            Content::Number | Content::Time => cell.len() + bonus,
            Content::Text | Content::Missing => 0,
        };
        // The spaces of "SPX 4/21/23 C3600 Index,12.5" lie within a cell.
        if separator == Separator::Space && grid.cells(row).any(is_unsplit) {
            continue;
        }
        score += grid.cells(row).map(worth).sum::<usize>();
        if grid
            .cells(row)
            .any(|cell| Content::of(cell) == Content::Text)
        {
            header_width = width;
        }
    }
    score
}

/// Whether text still holds a comma, a semicolon or a tab with a number after it.
fn is_unsplit(cell: &str) -> bool {
    let has_value_after = |(_, rest): (&str, &str)| rest.starts_with(|c: char| c.is_ascii_digit());
    Content::of(cell) == Content::Text
        && cell
            .split_once([',', ';', '\t'])
            .is_some_and(has_value_after)
}

/// Whether a date holds a comma that should have parted it from a name, as "Easter,2019-04-19" and
/// "2019-04-19," do. The name would pass for a weekday.
fn is_cut_wrongly(date: &str) -> bool {
    date.split_once(',').is_some_and(|(before, after)| {
        after.is_empty() || !after.starts_with(' ') && before.chars().all(char::is_alphabetic)
    })
}

/// Reads cell by cell, so that limits apply at once and padding before a quote can be skipped.
fn split(text: &str, separator: Separator, most_rows: usize, grid: &mut Grid) -> Checked<()> {
    let bytes = text.as_bytes();
    let mut reader = ReaderBuilder::new().delimiter(separator as u8).build();
    let mut buffer = vec![0; CELL_BYTES.most + 1];
    let mut position = 0;
    let mut line = 1;
    let mut counted_to = 0;
    let mut in_row = false;
    while grid.rows() < most_rows {
        let is_padding = |byte: &&u8| **byte == b' ' || (!in_row && matches!(byte, b'\r' | b'\n'));
        position += bytes[position..].iter().take_while(is_padding).count();
        if !in_row {
            line += line_breaks(&bytes[counted_to..position]);
            counted_to = position;
        }
        let (mut result, read, length) = reader.read_field(&bytes[position..], &mut buffer);
        if result == ReadFieldResult::InputEmpty {
            (result, ..) = reader.read_field(&[], &mut buffer[length..]);
        }
        let raw = &bytes[position..position + read];
        let cell = &buffer[..length];
        position += read;
        if raw.starts_with(b"\"") && swallows_lines(raw, cell) {
            let cause = "a quotation mark opens a cell and is not closed";
            return Err(InputError::new(cause, "close or delete it").at_line(line));
        }
        let record_end = match result {
            ReadFieldResult::Field { record_end } => record_end,
            ReadFieldResult::OutputFull => return Err(CELL_BYTES.refusal().at_line(line)),
            ReadFieldResult::InputEmpty | ReadFieldResult::End => break,
        };
        let cell = str::from_utf8(cell).unwrap_or("\u{fffd}");
        grid.push(cell).map_err(|error| error.at_line(line))?;
        if record_end {
            grid.end_row(line)?;
        }
        in_row = !record_end;
    }
    Ok(())
}

/// Whether a quoted cell runs over a line's end without being properly closed.
fn swallows_lines(raw: &[u8], cell: &[u8]) -> bool {
    let closed = || {
        let quotes = raw.iter().filter(|&&byte| byte == b'"').count();
        quotes % 2 == 0 && raw.iter().rev().take(2).any(|&byte| byte == b'"')
    };
    line_breaks(cell) > 0 && !closed()
}

/// Counts LF, CR and CR LF once each.
fn line_breaks(bytes: &[u8]) -> usize {
    let ends_line = |&(i, &byte): &(usize, &u8)| {
        byte == b'\n' || (byte == b'\r' && bytes.get(i + 1) != Some(&b'\n'))
    };
    bytes.iter().enumerate().filter(ends_line).count()
}
