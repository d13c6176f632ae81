//! One quote, as a file gives it.

use jiff::civil::Date;

use crate::data::SeriesOptions;

/// The limits of strikes and prices, within which their squares and ratios are finite.
pub(super) const AMOUNTS: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct QuoteRow {
    /// The quote's line in the file, counted from 1.
    pub line: usize,
    pub date: Date,
    pub expiry: Date,
    /// Whether it settles at the open of its last day.
    pub at_open: bool,
    pub is_call: bool,
    pub strike: f64,
    /// A file of single prices has the bid equal to the ask.
    pub bid: f64,
    pub ask: f64,
    pub underlying: Option<f64>,
    pub volume: Option<f64>,
}

impl QuoteRow {
    pub fn mid(&self) -> f64 {
        (self.bid + self.ask) / 2.0
    }

    /// Whether both are quoted on one day and expire at one moment.
    pub fn shares_expiry(&self, other: &Self) -> bool {
        (self.date, self.expiry, self.at_open) == (other.date, other.expiry, other.at_open)
    }

    /// A key that identifies and sorts the options. Positive strikes have the order of their bits.
    pub(super) fn contract(&self) -> (Date, Date, bool, u64, bool) {
        (
            self.date,
            self.expiry,
            !self.at_open,
            self.strike.to_bits(),
            self.is_call,
        )
    }

    /// The first reason to drop the quote.
    pub(super) fn fault(&self, options: &SeriesOptions, has_spreads: bool) -> Option<&'static str> {
        let is_outside = options.from.is_some_and(|from| self.date < from)
            || options.to.is_some_and(|to| self.date > to);
        let is_amount = |x| AMOUNTS.contains(&x);
        let faults = [
            (is_outside, "outside the dates"),
            (self.expiry == self.date, "expires on the quote day"),
            (self.expiry < self.date, "expired"),
            (
                self.bid == 0.0,
                if has_spreads {
                    "zero bid"
                } else {
                    "zero price"
                },
            ),
            (self.ask == 0.0, "no price"),
            (self.bid > self.ask, "crossed"),
            (
                ![self.strike, self.bid, self.ask].into_iter().all(is_amount),
                "impossible amount",
            ),
        ];
        faults
            .into_iter()
            .find_map(|(applies, reason)| applies.then_some(reason))
    }
}
