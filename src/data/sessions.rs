//! The days on which a market was closed, as the dates of its prices show them.

use std::iter::successors;

use jiff::ToSpan;
use jiff::civil::{Date, date};

/// The longest gap, in calendar days, that is a closure and not missing data. China closes for up
/// to eleven days.
const MAX_CLOSURE: usize = 12;

/// The span and the closed days of a whole source, also outside the window that is studied.
#[derive(Debug, Clone)]
pub(crate) struct Sessions {
    pub first: Date,
    pub last: Date,
    /// The days from `first` to `last` that have no row, weekends too, in order.
    pub closed: Vec<Date>,
}

impl Sessions {
    pub(super) fn of(dates: impl Iterator<Item = Date>) -> Option<Self> {
        let mut dates: Vec<Date> = dates.collect();
        dates.sort_unstable();
        dates.dedup();
        let mut closed = Vec::new();
        for pair in dates.windows(2) {
            let days = (pair[1].duration_since(pair[0]).as_hours() / 24) as usize;
            if (2..=MAX_CLOSURE).contains(&days) {
                let from = successors(Some(pair[0]), |day| day.tomorrow().ok());
                closed.extend(from.take(days).skip(1));
            }
        }
        Some(Self {
            first: *dates.first()?,
            last: *dates.last()?,
            closed,
        })
    }
}

/// The Sunday after the Paschal full moon, by the Gregorian epact.
pub(crate) fn easter(year: i16) -> Date {
    let golden = year % 19;
    let century = year / 100;
    let days = (century - century / 4 - (8 * century + 13) / 25 + 19 * golden + 15) % 30;
    let is_moved = days == 29 || days == 28 && golden > 10;
    let full_moon = date(year, 3, 21) + (days - i16::from(is_moved)).days();
    full_moon + (7 - full_moon.weekday().to_sunday_zero_offset()).days()
}
