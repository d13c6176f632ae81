//! Columns in which a bad cell costs its row, and not the whole file.

use jiff::civil::Date;

use super::date::{MICROS_PER_DAY, WrittenDate, compact_time, count_parts, parse_time};
use super::numbers::numbers;
use super::numeric_date::{NumericDate, with_marks};
use super::stamps::choose_an_order;
use super::{Content, Table};
use crate::data::account::Account;
use crate::data::{DateOrder, DecimalMark};
use crate::error::Checked;

/// Two columns' dates under one order of day, month and year.
struct Reading {
    order: DateOrder,
    pairs: Vec<[Option<Date>; 2]>,
    /// The count of impossible dates, and of pairs whose later date comes first.
    faults: usize,
}

/// The number in each row, where there is one. Two decimal marks in one column are refused.
pub(in crate::data) fn any_numbers(
    table: &Table,
    rows: &[usize],
    column: usize,
    mark: Option<DecimalMark>,
    account: &mut Account,
) -> Checked<Vec<Option<f64>>> {
    let is_number = |&row: &usize| Content::of(table.cell(row, column)) == Content::Number;
    let numeric: Vec<usize> = rows.iter().copied().filter(is_number).collect();
    let numbers = numbers(table, &numeric, column, mark, account)?;
    let mut found = numeric.into_iter().zip(numbers).peekable();
    Ok(rows
        .iter()
        .map(|&row| Some(found.next_if(|next| next.0 == row)?.1))
        .collect())
}

/// Each row's dates in a column of earlier and a column of later ones, which settle the order
/// of day and month between them.
pub(in crate::data) fn any_date_pairs(
    table: &Table,
    rows: &[usize],
    columns: [Option<usize>; 2],
    order: Option<DateOrder>,
) -> Checked<Vec<[Option<Date>; 2]>> {
    let date = |row, column: Option<usize>, order| date_in(table.cell(row, column?), order);
    let read = |order| {
        let pairs: Vec<_> = rows
            .iter()
            .map(|&row| columns.map(|column| date(row, column, order)))
            .collect();
        let impossible = pairs.iter().flatten().filter(|date| date.is_none()).count();
        let reversed = pairs
            .iter()
            .filter(|[a, b]| a.zip(*b).is_some_and(|(a, b)| a > b));
        Reading {
            order,
            faults: impossible + reversed.count(),
            pairs,
        }
    };
    let mut readings: Vec<Reading> = DateOrder::candidates(order).map(read).collect();
    readings.sort_by_key(|reading| reading.faults);
    let best = readings.remove(0);
    match readings
        .iter()
        .find(|rival| rival.faults == best.faults && rival.pairs != best.pairs)
    {
        None => Ok(best.pairs),
        Some(rival) => Err(choose_an_order("the dates", [best.order, rival.order])),
    }
}

/// Microseconds that order the rows of one day, from a cell with a time and perhaps a date.
pub(in crate::data) fn any_time(table: &Table, row: usize, column: usize) -> Option<i64> {
    let cell = table.cell(row, column);
    let numeric = || Some(NumericDate::read(cell)?.1.instant);
    parse_time(cell)
        .or_else(|| bare_time(cell))
        .or_else(numeric)
        .or_else(|| Some(WrittenDate::parse(cell)?.time))
}

/// For each row, the date that last led a row with nothing in `column`, as a section's title does.
pub(in crate::data) fn section_dates(
    table: &Table,
    rows: &[usize],
    column: usize,
) -> Vec<Option<Date>> {
    let title = |row| {
        let first = table.grid.cells(row).find(|cell| !cell.is_empty())?;
        date_in(first, WrittenDate::parse(first)?.order?)
    };
    // The first title may have been taken for a row of the header.
    let mut current = table.layout.header.clone().last().and_then(title);
    let section = |&row: &usize| {
        if table.cell(row, column).is_empty() {
            current = title(row).or(current);
        }
        current
    };
    rows.iter().map(section).collect()
}

/// Microseconds since midnight of a time in digits alone: 935 is 9:35, 93500 the same with seconds,
/// and 34500000 the milliseconds since midnight.
fn bare_time(cell: &str) -> Option<i64> {
    match cell.parse::<u32>().ok()? {
        clock @ ..=2400 => compact_time(&format!("{clock}00")),
        ..=240_000 => compact_time(cell),
        milliseconds => Some(1000 * i64::from(milliseconds)).filter(|&time| time < MICROS_PER_DAY),
    }
}

/// The day that a cell names. A month alone is none, and neither is "Apr 21".
pub(in crate::data) fn date_in(cell: &str, order: DateOrder) -> Option<Date> {
    let is_short = cell.bytes().filter(u8::is_ascii_digit).count() <= 6;
    match NumericDate::read(cell) {
        Some((NumericDate::Compact, stamp)) if is_short && stamp.date.year() < 2100 => None,
        Some((form, stamp)) if form != NumericDate::Compact || !is_short => Some(stamp.date),
        _ if let Some(marked) = with_marks(cell) => WrittenDate::parse(&marked)?.date(order),
        _ if is_short && count_parts(cell) < 3 => None,
        _ => WrittenDate::parse(cell)?.date(order),
    }
}
