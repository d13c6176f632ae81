//! The coming trading days, each named by its calendar days after the valuation date.

use jiff::civil::Date;

/// Interest runs on calendar days over this.
pub(super) const DAYS_IN_YEAR: f64 = 365.0;
/// Counted from Monday, which is 0.
const FRIDAY: u32 = 4;

/// Negative if `to` is the earlier.
pub(crate) fn days_between(from: Date, to: Date) -> i64 {
    to.duration_since(from).as_hours() / 24
}

/// The default has no date, and begins after a Friday.
#[derive(Debug, Clone, Default)]
pub(crate) struct Calendar {
    today: Option<Date>,
    /// Increasing.
    holidays: Vec<u32>,
    trades_on_weekends: bool,
}

impl Calendar {
    /// A market of 360 returns a year or more trades on weekends too.
    pub fn new(today: Option<Date>, holidays: &[Date], days_per_year: f64) -> Self {
        let trades_on_weekends = days_per_year >= 360.0;
        let open = Self { today, holidays: Vec::new(), trades_on_weekends };
        let mut holidays: Vec<u32> = holidays.iter().filter_map(|&day| open.days_to(day)).collect();
        holidays.sort_unstable();
        Self { holidays, ..open }
    }

    /// The valuation date.
    pub fn today(&self) -> Option<Date> {
        self.today
    }

    /// The calendar days to a date, if it is after the valuation date.
    pub fn days_to(&self, date: Date) -> Option<u32> {
        let days = days_between(self.today?, date);
        u32::try_from(days).ok().filter(|&days| days > 0)
    }

    /// The trading days after the valuation date, up to and including `day`.
    pub fn steps_to(&self, day: u32) -> usize {
        self.trading_days().take_while(|&close| close <= day).count()
    }

    /// Each one's calendar days after the valuation date, for ever.
    pub(super) fn trading_days(&self) -> impl Iterator<Item = u32> {
        let weekday = |date: Date| date.weekday().to_monday_zero_offset().unsigned_abs().into();
        let today = self.today.map_or(FRIDAY, weekday);
        (1..).filter(move |day| {
            (self.trades_on_weekends || (today + day) % 7 <= FRIDAY)
                && self.holidays.binary_search(day).is_err()
        })
    }

    /// The calendar days from each close to the next.
    pub fn spans(&self) -> impl Iterator<Item = u32> {
        self.trading_days().scan(0, |last, day| Some(day - std::mem::replace(last, day)))
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn the_first_quarter_of_2019_had_61_sessions_in_new_york() {
        let holidays = [date(2019, 2, 18), date(2018, 12, 25), date(2019, 1, 1), date(2019, 1, 21)];
        let steps = |days_per_year, holidays: &[Date]| {
            let calendar = Calendar::new(Some(date(2018, 12, 31)), holidays, days_per_year);
            calendar.steps_to(calendar.days_to(date(2019, 3, 31)).unwrap())
        };
        assert_eq!([steps(252.0, &holidays), steps(252.0, &[]), steps(365.0, &[])], [61, 64, 90]);
    }

    #[test]
    fn a_holiday_lengthens_the_next_span() {
        let calendar = Calendar::new(Some(date(2019, 1, 17)), &[date(2019, 1, 21)], 252.0);
        assert!(calendar.spans().take(6).eq([1, 4, 1, 1, 1, 3]));
        assert!(Calendar::default().spans().take(6).eq([3, 1, 1, 1, 1, 3]));
    }
}
