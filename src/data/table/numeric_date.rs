//! Dates that are written as one number.

use jiff::SignedDuration;
use jiff::civil::Weekday::{Monday, Sunday, Tuesday};
use jiff::civil::{Date, Weekday};

use super::date::{MICROS_PER_DAY, WrittenDate, YEARS};
use super::number::{is_digits, parse_either};
use super::stamp::{EPOCH, Stamp};
use crate::data::DateOrder;

/// 1 January 1970 as a spreadsheet's serial number.
const SERIAL_EPOCH: f64 = 25_569.0;

/// A form that a number shows by itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NumericDate {
    /// 202401 or 20240131, perhaps with a time.
    Compact,
    /// Days since 30 December 1899.
    Serial,
    /// Seconds since 1970, or thousandths, millionths or billionths of them.
    Unix,
}

impl NumericDate {
    pub(super) fn read(cell: &str) -> Option<(Self, Stamp)> {
        let number = parse_either(cell)?;
        if let Some(written) =
            WrittenDate::compact(cell).or_else(|| WrittenDate::compact(&number.to_string()))
        {
            return Some((
                Self::Compact,
                Stamp::new(written.date(DateOrder::Ymd)?, written.time),
            ));
        }
        // Serial numbers are read from 1927 to 2119, and Unix times from 1973 to 2128.
        let (form, micros) = match number {
            1e4..8e4 => (
                Self::Serial,
                ((number - SERIAL_EPOCH) * 86_400.0).round() * 1e6,
            ),
            1e8..5e9 => (Self::Unix, number * 1e6),
            1e11..5e12 => (Self::Unix, number * 1e3),
            1e14..5e15 => (Self::Unix, number),
            1e17..5e18 => (Self::Unix, number / 1e3),
            _ => return None,
        };
        let instant = micros as i64;
        let days = SignedDuration::from_hours(24 * instant.div_euclid(MICROS_PER_DAY));
        Some((
            form,
            Stamp {
                date: EPOCH.checked_add(days).ok()?,
                instant,
            },
        ))
    }
}

/// 11.02.2014 for 11022014, and 14.02.11 for 140211. A spreadsheet drops the first zero of 01022014.
pub(super) fn with_marks(cell: &str) -> Option<String> {
    let digits = match cell.len() {
        6..=8 if is_digits(cell) => {
            format!("{cell:0>width$}", width = cell.len().next_multiple_of(2))
        }
        _ => return None,
    };
    Some(format!(
        "{}.{}.{}",
        &digits[..2],
        &digits[2..4],
        &digits[4..]
    ))
}

/// R counts days from 1970 and Stata from 1960. Taken for serial numbers, theirs have the weekends
/// on other days. Gives the program's name and the days to add.
pub(super) fn other_epoch(stamps: &[Stamp]) -> Option<(&'static str, i32)> {
    /// A judgement: in fewer rows a day of the week may be absent by chance.
    const MIN_ROWS: usize = 30;
    let epochs = [
        ("R", 25_569, [Monday, Tuesday]),
        ("Stata", 21_916, [Sunday, Monday]),
    ];
    let has = |day: Weekday| stamps.iter().any(|stamp| stamp.date.weekday() == day);
    let shows = |closed: &[Weekday; 2]| {
        Monday
            .cycle_forward()
            .take(7)
            .all(|day| has(day) != closed.contains(&day))
    };
    let epoch = epochs
        .into_iter()
        .find(|(.., closed)| stamps.len() >= MIN_ROWS && shows(closed));
    epoch.map(|(name, days, _)| (name, days))
}

/// What the digits after a year's point mean, which only a run of rows can show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum YearForm {
    /// 1990.01 is January and 1990.1 October, as in Shiller's tables.
    Month,
    /// 1990.1 to 1990.4.
    Quarter,
    /// 1990, 1990.083 or 1990.25, as in R's time series.
    Fraction,
}

impl YearForm {
    /// The first form that makes these consecutive cells distinct months, in order.
    pub(super) fn of(cells: &[&str]) -> Option<Self> {
        let fits = |form: &Self| {
            let dates: Option<Vec<Date>> = cells.iter().map(|cell| form.read(cell)).collect();
            dates.is_some_and(|dates| {
                dates.is_sorted_by(|a, b| a < b) || dates.is_sorted_by(|a, b| a > b)
            })
        };
        [Self::Quarter, Self::Month, Self::Fraction]
            .into_iter()
            .find(fits)
            .filter(|_| cells.len() > 1)
    }

    /// The first day of the month that a cell names in this form.
    pub(super) fn read(self, cell: &str) -> Option<Date> {
        /// The allowance for rounding, in months. Two decimal places are off by up to 12 × 0.005 =
        /// 0.06: 1990.08 is February.
        const ROUNDING: f64 = 0.07;
        let number = parse_either(cell)?;
        let year = Some(number as i16).filter(|year| YEARS.contains(year))?;
        let whole = |parts: f64| {
            let count = parts * number.fract();
            ((count - count.round()).abs() < 1e-6).then(|| count.round())
        };
        let month = match self {
            Self::Month => whole(100.0)?,
            Self::Quarter => 3.0 * whole(10.0)? - 2.0,
            Self::Fraction => (12.0 * number.fract() + ROUNDING).floor() + 1.0,
        };
        Date::new(year, month as i8, 1).ok()
    }
}
