//! How often a dated series has a return.

use jiff::civil::Date;

use crate::stats::median;

const DAYS_IN_A_YEAR: f64 = 365.25;
/// How many of the latest dates count, since a market may once have traded on Saturdays. Six years
/// is a judgement: fewer would be noisier, and more could span such a change.
const RECENT_DATES: usize = 1500;
/// Fewer dates than this show only whether weekends are among them, and not the days of a year. Two
/// working weeks is a judgement.
const MIN_DATES: usize = 10;
/// Saturday's index in a week that starts from Monday at 0.
const SATURDAY: usize = 5;
/// A gap this many times the usual one is missing data, and says nothing of the frequency. A
/// judgement: a week's closure still counts.
const LONG_GAP: f64 = 10.0;
/// The returns in a year of weekly, fortnightly, monthly, quarterly, half-yearly and yearly data.
const SLOW_FREQUENCIES: [f64; 6] = [52.0, 26.0, 12.0, 4.0, 2.0, 1.0];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Frequency {
    /// The returns in a year: the conventional number, where one is near.
    pub per_year: f64,
    /// For daily data, whether the market opens on each day of the week, from Monday.
    pub open_days: Option<[bool; 7]>,
}

impl Frequency {
    /// Infers the frequency from the date of each return, in order; `None` for a single return.
    pub fn of(dates: &[Date]) -> Option<Self> {
        let mut days: Vec<&[Date]> = dates.chunk_by(Date::eq).rev().take(RECENT_DATES).collect();
        days.reverse();
        let per_date = returns_per_date(&days);
        let open_days = open_days(&days);
        if days.len() < MIN_DATES && per_date > 1.0 {
            let dates_per_year = if open_days[SATURDAY] { 365.0 } else { 252.0 };
            return Some(Self {
                per_year: (dates_per_year * per_date).round(),
                open_days: None,
            });
        }

        let gap = |pair: &[&[Date]]| (pair[1][0].duration_since(pair[0][0]).as_hours() / 24) as f64;
        let mut gaps: Vec<f64> = days.windows(2).map(gap).collect();
        let usual_gap = Some(median(&mut gaps)).filter(|&gap| gap > 0.0)?;
        gaps.retain(|&gap| gap <= LONG_GAP * usual_gap);
        let dates_per_year = DAYS_IN_A_YEAR / crate::stats::mean(&gaps);

        let conventional = match open_days.iter().filter(|&&is_open| is_open).count() {
            _ if usual_gap > 1.0 => SLOW_FREQUENCIES
                .into_iter()
                .find(|usual| is_near(dates_per_year, *usual)),
            // A short sample may hold a week of holidays.
            5 if dates_per_year > 200.0 => Some(252.0),
            7 if is_near(dates_per_year, 365.0) => Some(365.0),
            _ => None,
        };
        let dates_per_year = conventional.unwrap_or(dates_per_year);
        Some(Self {
            per_year: (dates_per_year * per_date).round().max(1.0),
            open_days: (conventional.is_some() && usual_gap == 1.0 || dates_per_year > 270.0)
                .then_some(open_days),
        })
    }
}

/// Whether a count is within 10% of the usual one: a judgement, which allows for holidays.
fn is_near(measured: f64, usual: f64) -> bool {
    (measured / usual - 1.0).abs() < 0.1
}

/// The days of the week that have over half as many dates as the busiest one.
fn open_days(days: &[&[Date]]) -> [bool; 7] {
    let mut counts = [0; 7];
    for day in days {
        counts[day[0].weekday().to_monday_zero_offset() as usize] += 1;
    }
    let busiest = counts.into_iter().max().unwrap_or(0);
    counts.map(|count| 2 * count > busiest)
}

/// The returns in a day: the median, unless short days bring the mean well below it. The first and
/// the last day may be cut short, and count only if there is no other.
fn returns_per_date(days: &[&[Date]]) -> f64 {
    let whole = if days.len() > 2 {
        &days[1..days.len() - 1]
    } else {
        days
    };
    let mut counts: Vec<f64> = whole.iter().map(|day| day.len() as f64).collect();
    let mean = crate::stats::mean(&counts);
    Some(median(&mut counts))
        .filter(|&usual| is_near(mean, usual))
        .unwrap_or(mean)
}

#[cfg(test)]
mod tests {
    use jiff::ToSpan;
    use jiff::civil::{Weekday, date};

    use super::*;

    /// The days of three years that are not closed, each with as many returns as `bars` says.
    fn per_year(bars: impl Fn(Date) -> usize) -> f64 {
        let days = date(2019, 1, 1).series(1.day()).take(1096);
        let dates: Vec<Date> = days.flat_map(|day| vec![day; bars(day)]).collect();
        Frequency::of(&dates).unwrap().per_year
    }

    fn unless(closed: &[Weekday], bars: usize) -> impl Fn(Date) -> usize {
        move |day| {
            if closed.contains(&day.weekday()) {
                0
            } else {
                bars
            }
        }
    }

    #[test]
    fn weeks_of_five_six_and_seven_days_have_their_own_years() {
        use Weekday::{Friday, Saturday, Sunday};
        assert_eq!(per_year(unless(&[Saturday, Sunday], 1)), 252.0);
        assert_eq!(per_year(unless(&[Friday, Saturday], 1)), 252.0);
        assert_eq!(per_year(unless(&[Sunday], 1)), 313.0);
        assert_eq!(per_year(unless(&[], 1)), 365.0);
        let but_for_a_summer = |day: Date| unless(&[], 1)(day) * usize::from(day.month() != 7);
        assert_eq!(per_year(but_for_a_summer), 365.0);
    }

    #[test]
    fn slower_data_get_the_conventional_number() {
        let last_of = |months: i8| {
            move |day: Date| usize::from(day == day.last_of_month() && day.month() % months == 0)
        };
        assert_eq!(
            [1, 3, 6, 12].map(|months| per_year(last_of(months))),
            [12.0, 4.0, 2.0, 1.0]
        );
        assert_eq!(
            per_year(|day| usize::from(day.weekday() == Weekday::Friday)),
            52.0
        );
    }

    #[test]
    fn bars_within_the_day_multiply_the_days() {
        use Weekday::{Friday, Saturday, Sunday};
        assert_eq!(per_year(unless(&[Saturday, Sunday], 78)), 78.0 * 252.0);
        assert_eq!(per_year(unless(&[], 24)), 8760.0);
        // Currencies trade for 120 hours, from Sunday evening.
        let hours = |day: Date| match day.weekday() {
            Saturday => 0,
            Sunday => 2,
            Friday => 22,
            _ => 24,
        };
        assert!((per_year(hours) / (120.0 * 365.25 / 7.0) - 1.0).abs() < 0.005);
    }

    #[test]
    fn a_few_days_of_bars_have_the_usual_year() {
        // The 3rd is a Thursday.
        for (days, year) in [
            (&[3][..], 252.0),
            (&[3, 4, 7], 252.0),
            (&[7, 8, 9], 252.0),
            (&[4, 5], 365.0),
        ] {
            let dates = Vec::from_iter(days.iter().flat_map(|&day| [date(2019, 1, day); 390]));
            assert_eq!(
                Frequency::of(&dates).unwrap().per_year,
                390.0 * year,
                "{days:?}"
            );
        }
    }
}
