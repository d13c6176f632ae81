//! The days on which a market was closed, as the dates of its prices show them.

use std::iter::successors;

use jiff::civil::Date;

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
