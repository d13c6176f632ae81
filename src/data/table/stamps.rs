//! A column of dates, read as a whole so that its rows settle each other's ambiguities.

use jiff::ToSpan;
use jiff::civil::Date;

use super::Table;
use super::clock::{Clock, Spelling};
use super::date::{WrittenDate, compact_time, parse_time};
use super::numeric_date::{NumericDate, other_epoch};
use super::stamp::{Stamp, is_monotone};
use super::{layout, repair_swapped};
use crate::data::account::Account;
use crate::data::message::quoted;
use crate::data::{DateOrder, SeriesOptions};
use crate::error::{Checked, InputError};

/// Each row of a history with its stamp. Without a clock the stamps mean nothing.
pub(in crate::data) fn stamped(
    table: &Table,
    rows: Vec<usize>,
    clock: Option<Clock>,
    options: &SeriesOptions,
    account: &mut Account,
) -> Checked<Vec<(Stamp, usize)>> {
    let Some(clock) = clock else {
        return Ok(rows
            .into_iter()
            .map(|row| (Stamp::default(), row))
            .collect());
    };
    let mut stamped = stamped_as_written(table, rows, clock, options, account)?;
    repair_swapped(&mut stamped, account);
    Ok(stamped)
}

/// The same without swapping any day and month back, for rows that need not be in order.
pub(in crate::data) fn stamped_as_written(
    table: &Table,
    mut rows: Vec<usize>,
    clock: Clock,
    options: &SeriesOptions,
    account: &mut Account,
) -> Checked<Vec<(Stamp, usize)>> {
    require_known_spelling(table, &rows, clock)?;
    account.skip(options.invalid, &mut rows, "unreadable date", |&row| {
        has_date(table, row, clock, options.date_order) && time(table, row, clock).is_some()
    })?;
    let mut stamps = match clock.spelling {
        Spelling::Numeric => numeric_stamps(table, &rows, clock.dates, &mut account.notes)?,
        _ => written_stamps(table, &rows, clock, options.date_order, &mut account.notes)?,
    };
    if let Some(times) = clock.times {
        for (stamp, &row) in stamps.iter_mut().zip(&rows) {
            let time = time(table, row, clock).ok_or_else(|| table.not_a("time", row, times))?;
            *stamp = Stamp::new(stamp.date, time);
        }
    }
    Ok(stamps.into_iter().zip(rows).collect())
}

fn has_date(table: &Table, row: usize, clock: Clock, order: Option<DateOrder>) -> bool {
    match clock.spelling {
        Spelling::Numeric => NumericDate::read(table.cell(row, clock.dates)).is_some(),
        _ => table
            .written_date(row, clock)
            .is_some_and(|date| date.is_possible(order)),
    }
}

/// Microseconds since midnight, by the clock's own column of times.
pub(super) fn time(table: &Table, row: usize, clock: Clock) -> Option<i64> {
    match clock.times.map_or("", |times| table.cell(row, times)) {
        "" => Some(0),
        cell => parse_time(cell).or_else(|| compact_time(cell)),
    }
}

/// Refuses a column in which most dates cannot be read: no row of it is at fault.
fn require_known_spelling(table: &Table, rows: &[usize], clock: Clock) -> Checked<()> {
    let sample = layout::sample(0..rows.len()).map(|index| rows[index]);
    let unread: Vec<usize> = sample
        .clone()
        .filter(|&row| !has_date(table, row, clock, None))
        .collect();
    if 2 * unread.len() <= sample.count() {
        return Ok(());
    }
    let cure = "write the dates as YYYY-MM-DD, in the Gregorian calendar; or set `data.date_column` \
        to another column, or to \"none\" if the rows run from the oldest";
    Err(InputError {
        cure: cure.into(),
        ..table.not_a("date", unread[0], clock.dates)
    })
}

fn numeric_stamps(
    table: &Table,
    rows: &[usize],
    column: usize,
    notes: &mut Vec<String>,
) -> Checked<Vec<Stamp>> {
    let mut form = None;
    let read = |&row: &usize| match NumericDate::read(table.cell(row, column)) {
        Some((found, stamp)) if *form.get_or_insert(found) == found => Ok(stamp),
        _ => Err(table.not_a("date", row, column)),
    };
    let mut stamps: Vec<Stamp> = rows.iter().map(read).collect::<Checked<_>>()?;
    match form {
        Some(NumericDate::Serial) if let Some((program, days)) = other_epoch(&stamps) => {
            notes.push(format!(
                "dates are {program}'s day numbers, as the weekends show"
            ));
            stamps
                .iter_mut()
                .for_each(|stamp| *stamp = stamp.on(stamp.date + days.days()));
        }
        Some(NumericDate::Serial) => notes.push("dates are spreadsheet serial numbers".into()),
        Some(NumericDate::Unix) => notes.push("dates are Unix times, in UTC".into()),
        _ => {}
    }
    Ok(stamps)
}

fn written_stamps(
    table: &Table,
    rows: &[usize],
    clock: Clock,
    order: Option<DateOrder>,
    notes: &mut Vec<String>,
) -> Checked<Vec<Stamp>> {
    let column = clock.dates;
    let parse = |&row: &usize| {
        table
            .written_date(row, clock)
            .ok_or_else(|| table.not_a("date", row, column))
    };
    let written: Vec<WrittenDate> = rows.iter().map(parse).collect::<Checked<_>>()?;
    let Some(unclear) = written.iter().position(|date| date.order.is_none()) else {
        let stamps = read_in_order(&written, DateOrder::Ymd);
        return stamps.map_err(|index| table.not_a("date", rows[index], column));
    };

    // If no order will do, the fault is reported under the one that gets furthest.
    let mut readings = Vec::new();
    let mut furthest = 0;
    let mut likeliest = DateOrder::Dmy;
    for order in DateOrder::candidates(order) {
        match read_in_order(&written, order) {
            Ok(stamps) => readings.push((order, stamps)),
            Err(index) if index >= furthest => (furthest, likeliest) = (index, order),
            Err(_) => {}
        }
    }
    // Of several possible readings, only those that keep the rows in order are plausible.
    if readings.iter().any(|(_, stamps)| is_monotone(stamps)) {
        readings.retain(|(_, stamps)| is_monotone(stamps));
    }
    readings.dedup_by(|(_, a), (_, b)| a == b);
    if readings.len() > 1 {
        let dates = format!(
            "dates such as {}",
            quoted(table.cell(rows[unclear], column))
        );
        let orders = readings.iter().map(|&(order, _)| order);
        return Err(choose_an_order(&dates, orders).at_line(table.line(rows[unclear])));
    }
    let (order, stamps) = readings.pop().ok_or_else(|| {
        let error = table.not_a(
            &format!("{} date", likeliest.name()),
            rows[furthest],
            column,
        );
        InputError {
            cure: format!("set `data.date_order`, or {}", error.cure),
            ..error
        }
    })?;
    notes.push(format!("dates are {}", order.name()));
    Ok(stamps)
}

/// The refusal of `dates` that make as much sense in each of these orders.
pub(super) fn choose_an_order(
    dates: &str,
    orders: impl IntoIterator<Item = DateOrder>,
) -> InputError {
    let choices: Vec<String> = orders
        .into_iter()
        .map(|order| quoted(order.name()))
        .collect();
    InputError::new(
        format!("{dates} can be read in more than one order"),
        format!("set `data.date_order` to {}", choices.join(" or ")),
    )
}

/// The stamps under one order, or the index of the first date that is impossible under it.
fn read_in_order(written: &[WrittenDate], order: DateOrder) -> Result<Vec<Stamp>, usize> {
    let dates = written
        .iter()
        .enumerate()
        .map(|(index, each)| each.date(order).ok_or(index));
    let mut dates = dates.collect::<Result<Vec<Date>, usize>>()?;
    // Where two-digit years pass from 49 to 50, all on the side of 49 is a century earlier.
    let leaps = |pair: &[Date]| (pair[0].year() - pair[1].year()).abs() == 99;
    if let Some(index) = dates.windows(2).position(leaps)
        && written.iter().all(WrittenDate::has_short_year)
    {
        let (before, after) = dates.split_at_mut(index + 1);
        let early = if before[index] > after[0] {
            before
        } else {
            after
        };
        early
            .iter_mut()
            .for_each(|date| *date = date.saturating_sub(100.years()));
    }
    Ok(dates
        .into_iter()
        .zip(written)
        .map(|(date, each)| Stamp::new(date, each.time))
        .collect())
}
