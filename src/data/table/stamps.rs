//! A column of dates, read as a whole so that its rows settle each other's ambiguities.

use jiff::civil::{Date, date};
use jiff::{SignedDuration, ToSpan};

use super::date::{MICROS_PER_DAY, WrittenDate, compact_time, parse_time};
use super::{Content, Table};
use crate::data::DateOrder;
use crate::data::message::{Checked, quoted};
use crate::error::InputError;

const EPOCH: Date = date(1970, 1, 1);
/// The same day as a spreadsheet's serial number.
const SERIAL_EPOCH: f64 = 25_569.0;

/// When a row was observed.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(in crate::data) struct Stamp {
    /// The date as written, whatever its time zone.
    pub date: Date,
    /// Microseconds since 1970 in UTC, which order the rows.
    pub instant: i64,
}

impl Stamp {
    /// `time` is in microseconds since the date's midnight.
    pub(in crate::data) fn new(date: Date, time: i64) -> Self {
        Self { date, instant: date.duration_since(EPOCH).as_micros() as i64 + time }
    }
}

/// A way of writing a date as one number. No number fits two of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NumericDate {
    /// 20240131 or 202401.
    Compact,
    /// Days since 30 December 1899.
    Serial,
    /// Seconds since 1970, or thousandths, millionths or billionths of them.
    Unix,
}

impl NumericDate {
    pub(super) fn read(cell: &str) -> Option<(Self, Stamp)> {
        if let Some(written) = WrittenDate::compact(cell.strip_suffix(".0").unwrap_or(cell)) {
            return Some((Self::Compact, Stamp::new(written.date(DateOrder::Ymd)?, 0)));
        }
        let number: f64 = cell.parse().ok()?;
        // Serial numbers are read from 1927 to 2119, and Unix times from 1973 to 2128.
        let (form, micros) = match number {
            1e4..8e4 => (Self::Serial, ((number - SERIAL_EPOCH) * 86_400.0).round() * 1e6),
            1e8..5e9 => (Self::Unix, number * 1e6),
            1e11..5e12 => (Self::Unix, number * 1e3),
            1e14..5e15 => (Self::Unix, number),
            1e17..5e18 => (Self::Unix, number / 1e3),
            _ => return None,
        };
        let instant = micros as i64;
        let days = SignedDuration::from_hours(24 * instant.div_euclid(MICROS_PER_DAY));
        Some((form, Stamp { date: EPOCH.checked_add(days).ok()?, instant }))
    }
}

impl Table {
    /// The stamps of `rows`, from a column of dates and perhaps one of times.
    pub(in crate::data) fn stamps(
        &self,
        rows: &[usize],
        (dates, times): (usize, Option<usize>),
        order: Option<DateOrder>,
        notes: &mut Vec<String>,
    ) -> Checked<Vec<Stamp>> {
        let mut stamps = match self.content(dates) {
            Content::Number => self.numeric_stamps(rows, dates, notes)?,
            _ => self.written_stamps(rows, dates, order, notes)?,
        };
        let Some(times) = times else { return Ok(stamps) };
        for (stamp, &row) in stamps.iter_mut().zip(rows) {
            let cell = self.cell(row, times);
            let time = parse_time(cell).or_else(|| compact_time(cell));
            let time = time.or(cell.is_empty().then_some(0));
            *stamp = Stamp::new(stamp.date, time.ok_or_else(|| self.not_a("time", row, times))?);
        }
        Ok(stamps)
    }

    fn numeric_stamps(
        &self,
        rows: &[usize],
        column: usize,
        notes: &mut Vec<String>,
    ) -> Checked<Vec<Stamp>> {
        let mut form = None;
        let read = |&row: &usize| match NumericDate::read(self.cell(row, column)) {
            Some((found, stamp)) if *form.get_or_insert(found) == found => Ok(stamp),
            _ => Err(self.not_a("date", row, column)),
        };
        let stamps = rows.iter().map(read).collect::<Checked<_>>()?;
        match form {
            Some(NumericDate::Serial) => notes.push("dates are spreadsheet serial numbers".into()),
            Some(NumericDate::Unix) => notes.push("dates are Unix times, in UTC".into()),
            _ => {}
        }
        Ok(stamps)
    }

    fn written_stamps(
        &self,
        rows: &[usize],
        column: usize,
        order: Option<DateOrder>,
        notes: &mut Vec<String>,
    ) -> Checked<Vec<Stamp>> {
        let parse = |&row: &usize| {
            WrittenDate::parse(self.cell(row, column))
                .ok_or_else(|| self.not_a("date", row, column))
        };
        let written: Vec<WrittenDate> = rows.iter().map(parse).collect::<Checked<_>>()?;
        let Some(unclear) = written.iter().position(|date| date.order.is_none()) else {
            let stamps = read_in_order(&written, DateOrder::Ymd);
            return stamps.map_err(|index| self.not_a("date", rows[index], column));
        };

        // If no order will do, the fault is reported under the one that gets furthest.
        let (mut readings, mut furthest, mut likeliest) = (Vec::new(), 0, DateOrder::Dmy);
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
            let dates = format!("dates such as {}", quoted(self.cell(rows[unclear], column)));
            let orders = readings.iter().map(|&(order, _)| order);
            return Err(choose_an_order(&dates, orders).at_line(self.line(rows[unclear])));
        }
        let (order, stamps) = readings.pop().ok_or_else(|| {
            let error = self.not_a(&format!("{} date", likeliest.name()), rows[furthest], column);
            InputError { cure: format!("{}, or set `data.date_order`", error.cure), ..error }
        })?;
        notes.push(format!("dates are {}", order.name()));
        Ok(stamps)
    }
}

/// The refusal of `dates` that make as much sense in each of these orders.
pub(super) fn choose_an_order(
    dates: &str,
    orders: impl IntoIterator<Item = DateOrder>,
) -> InputError {
    let choices: Vec<String> = orders.into_iter().map(|order| quoted(order.name())).collect();
    InputError::new(
        format!("{dates} can be read in more than one order"),
        format!("set `data.date_order` to {}", choices.join(" or ")),
    )
}

/// The stamps under one order, or the index of the first date that is impossible under it.
fn read_in_order(written: &[WrittenDate], order: DateOrder) -> Result<Vec<Stamp>, usize> {
    let dates = written.iter().enumerate().map(|(index, each)| each.date(order).ok_or(index));
    let mut dates = dates.collect::<Result<Vec<Date>, usize>>()?;
    // Where two-digit years pass from 49 to 50, all on the side of 49 is a century earlier.
    let leaps = |pair: &[Date]| (pair[0].year() - pair[1].year()).abs() == 99;
    if let Some(index) = dates.windows(2).position(leaps)
        && written.iter().all(WrittenDate::has_short_year)
    {
        let (before, after) = dates.split_at_mut(index + 1);
        let early = if before[index] > after[0] { before } else { after };
        early.iter_mut().for_each(|date| *date = date.saturating_sub(100.years()));
    }
    Ok(dates.into_iter().zip(written).map(|(date, each)| Stamp::new(date, each.time)).collect())
}

pub(super) fn is_monotone(stamps: &[Stamp]) -> bool {
    stamps.is_sorted_by_key(|stamp| stamp.date)
        || stamps.iter().rev().is_sorted_by_key(|stamp| stamp.date)
}
