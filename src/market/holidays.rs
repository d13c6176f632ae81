//! The days on which an exchange is closed, by its rules.

use std::ops::RangeInclusive;

use jiff::ToSpan;
use jiff::civil::Weekday::{Monday, Saturday, Sunday, Thursday};
use jiff::civil::{Date, Weekday, date};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::data::easter;

/// New York's rules hold from 1981, when it first opened on the day of a presidential election.
const YEARS: RangeInclusive<i16> = 1981..=2200;

/// New York's unscheduled closures, for a storm, an attack or a president's funeral.
const NYSE_CLOSURES: [Date; 12] = [
    date(1985, 9, 27),
    date(1994, 4, 27),
    date(2001, 9, 11),
    date(2001, 9, 12),
    date(2001, 9, 13),
    date(2001, 9, 14),
    date(2004, 6, 11),
    date(2007, 1, 2),
    date(2012, 10, 29),
    date(2012, 10, 30),
    date(2018, 12, 5),
    date(2025, 1, 9),
];

/// Whose holidays are kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Exchange {
    /// The New York Stock Exchange, whose holidays Nasdaq and Cboe share.
    Nyse,
    /// Eurex.
    Eurex,
    /// No holidays but those that are listed.
    None,
}

impl Exchange {
    pub fn holidays(self) -> Vec<Date> {
        match self {
            Self::Nyse => YEARS.flat_map(nyse).chain(NYSE_CLOSURES).collect(),
            Self::Eurex => YEARS.flat_map(eurex).collect(),
            Self::None => Vec::new(),
        }
    }
}

fn nyse(year: i16) -> impl Iterator<Item = Date> {
    let nth =
        |nth, weekday: Weekday, month| date(year, month, 1).nth_weekday_of_month(nth, weekday).ok();
    [
        // The last day of a year stays open, though New Year's Day is a Saturday.
        observed(year, 1, 1).filter(|day| day.year() == year),
        nth(3, Monday, 1).filter(|_| year >= 1998),
        nth(3, Monday, 2),
        Some(easter(year) - 2.days()),
        nth(-1, Monday, 5),
        observed(year, 6, 19).filter(|_| year >= 2022),
        observed(year, 7, 4),
        nth(1, Monday, 9),
        nth(4, Thursday, 11),
        observed(year, 12, 25),
    ]
    .into_iter()
    .flatten()
}

/// The day on which a holiday is observed: Friday for a Saturday, and Monday for a Sunday.
fn observed(year: i16, month: i8, day: i8) -> Option<Date> {
    let day = date(year, month, day);
    match day.weekday() {
        Saturday => day.yesterday().ok(),
        Sunday => day.tomorrow().ok(),
        _ => Some(day),
    }
}

fn eurex(year: i16) -> impl Iterator<Item = Date> {
    let fixed = [(1, 1), (5, 1), (12, 24), (12, 25), (12, 26), (12, 31)];
    let around_easter = [-2, 1].map(|days| easter(year) + days.days());
    fixed
        .map(|(month, day)| date(year, month, day))
        .into_iter()
        .chain(around_easter)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn new_yorks_rules_give_every_session_of_twenty_years() {
        let rows = include_str!("../../data/sp500.csv").lines().skip(1);
        let sessions: Vec<Date> = rows.map(|row| row[..10].parse().unwrap()).collect();
        let holidays = Exchange::Nyse.holidays();
        let is_open =
            |day: &Date| ![Saturday, Sunday].contains(&day.weekday()) && !holidays.contains(day);
        let days = sessions[0]
            .series(1.day())
            .take_while(|day| Some(day) <= sessions.last());
        assert_eq!(days.filter(is_open).collect::<Vec<_>>(), sessions);
        assert!(holidays.contains(&date(2022, 6, 20)) && !holidays.contains(&date(2021, 12, 31)));
    }

    #[test]
    fn easter_falls_on_its_published_dates_also_where_the_moon_is_moved() {
        for known in [
            date(1981, 4, 19),
            date(2008, 3, 23),
            date(2038, 4, 25),
            date(2049, 4, 18),
        ] {
            assert_eq!(easter(known.year()), known);
        }
    }

    #[test]
    fn eurex_had_254_sessions_in_2024() {
        let holidays = Exchange::Eurex.holidays();
        let days = date(2024, 1, 1).series(1.day()).take(366);
        let open = days
            .filter(|day| ![Saturday, Sunday].contains(&day.weekday()) && !holidays.contains(day));
        assert_eq!(open.count(), 254);
    }
}
