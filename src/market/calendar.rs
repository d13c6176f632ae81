//! The coming trading days, each named by its calendar days after the valuation date.

use jiff::civil::Date;

/// The days in a year of interest: the Actual/365 convention.
pub(super) const DAYS_IN_YEAR: f64 = 365.0;
/// Friday's index in a week that starts from Monday at 0.
const FRIDAY: u32 = 4;

/// The calendar days from one date to another; negative if `to` is the earlier.
pub(crate) fn days_between(from: Date, to: Date) -> i64 {
    to.duration_since(from).as_hours() / 24
}

/// The trading days after the valuation date. The default has no date, and begins after a Friday.
#[derive(Debug, Clone, Default)]
pub(crate) struct Calendar {
    today: Option<Date>,
    /// The calendar days to each holiday, in increasing order.
    holidays: Vec<u32>,
    week: Week,
}

/// Whether the market opens on each day of the week, from Monday. It opens on at least one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Week([bool; 7]);

impl Week {
    /// The days on which the data have returns, if they are as many as `days_per_year` implies.
    /// Else the first five, six or seven.
    pub fn new(days_per_year: f64, in_data: Option<[bool; 7]>) -> Self {
        // The cuts are judgements, between the 261, 313 and 365 days of five, six and seven a week.
        let length = match days_per_year {
            ..275.0 => 5,
            ..330.0 => 6,
            _ => 7,
        };
        let is_as_long = |days: &[bool; 7]| days.iter().filter(|&&open| open).count() == length;
        Self(
            in_data
                .filter(is_as_long)
                .unwrap_or(std::array::from_fn(|day| day < length)),
        )
    }

    pub fn never_closes(self) -> bool {
        self.0 == [true; 7]
    }
}

impl Default for Week {
    fn default() -> Self {
        Self::new(252.0, None)
    }
}

impl Calendar {
    pub fn new(today: Option<Date>, holidays: &[Date], week: Week) -> Self {
        let open = Self {
            today,
            holidays: Vec::new(),
            week,
        };
        let mut holidays: Vec<u32> = holidays
            .iter()
            .filter_map(|&day| open.days_to(day))
            .collect();
        holidays.sort_unstable();
        Self { holidays, ..open }
    }

    pub fn week(&self) -> Week {
        self.week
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
        self.trading_days()
            .take_while(|&close| close <= day)
            .count()
    }

    /// The calendar days from the valuation date to each trading day after it, without end.
    pub(super) fn trading_days(&self) -> impl Iterator<Item = u32> {
        let weekday = |date: Date| date.weekday().to_monday_zero_offset().unsigned_abs().into();
        let today = self.today.map_or(FRIDAY, weekday);
        (1..).filter(move |day| {
            self.week.0[((today + day) % 7) as usize] && self.holidays.binary_search(day).is_err()
        })
    }

    /// The calendar days from each close to the next.
    pub fn spans(&self) -> impl Iterator<Item = u32> {
        self.trading_days()
            .scan(0, |last, day| Some(day - std::mem::replace(last, day)))
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn the_first_quarter_of_2019_had_61_sessions_in_new_york() {
        let holidays = [
            date(2019, 2, 18),
            date(2018, 12, 25),
            date(2019, 1, 1),
            date(2019, 1, 21),
        ];
        let steps = |days_per_year, holidays: &[Date]| {
            let calendar = Calendar::new(
                Some(date(2018, 12, 31)),
                holidays,
                Week::new(days_per_year, None),
            );
            calendar.steps_to(calendar.days_to(date(2019, 3, 31)).unwrap())
        };
        assert_eq!(
            [
                steps(252.0, &holidays),
                steps(252.0, &[]),
                steps(365.0, &[])
            ],
            [61, 64, 90]
        );
    }

    #[test]
    fn a_holiday_lengthens_the_next_span() {
        let calendar = Calendar::new(
            Some(date(2019, 1, 17)),
            &[date(2019, 1, 21)],
            Week::default(),
        );
        assert!(calendar.spans().take(6).eq([1, 4, 1, 1, 1, 3]));
        let but_saturdays = Week::new(313.0, Some([true, true, true, true, true, false, true]));
        assert!(
            Calendar::new(None, &[], but_saturdays)
                .spans()
                .take(7)
                .eq([2, 1, 1, 1, 1, 1, 2])
        );
        assert!(Calendar::default().spans().take(6).eq([3, 1, 1, 1, 1, 3]));
    }
}
