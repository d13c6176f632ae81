//! The moment of an observation.

use jiff::civil::{Date, date};

pub(super) const EPOCH: Date = date(1970, 1, 1);

/// When a row was observed.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(in crate::data) struct Stamp {
    /// The date as written, whatever its time zone.
    pub date: Date,
    /// Microseconds since 1970 in UTC, which order the rows.
    pub instant: i64,
}

impl Stamp {
    /// The stamp of a `time`, in microseconds since the date's midnight.
    pub(in crate::data) fn new(date: Date, time: i64) -> Self {
        Self {
            date,
            instant: date.duration_since(EPOCH).as_micros() as i64 + time,
        }
    }

    /// This stamp's time of day on another date.
    pub(super) fn on(self, date: Date) -> Self {
        Self::new(date, self.instant - Self::new(self.date, 0).instant)
    }
}

pub(super) fn is_monotone(stamps: &[Stamp]) -> bool {
    stamps.is_sorted_by_key(|stamp| stamp.date)
        || stamps.iter().rev().is_sorted_by_key(|stamp| stamp.date)
}
