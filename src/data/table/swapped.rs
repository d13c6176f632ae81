//! Dates whose day and month a program swapped wherever both are 12 or less, as Excel and pandas
//! do with dates in the other order than they expect.

use jiff::civil::{Date, Weekday};

use super::stamp::{Stamp, is_monotone};
use crate::data::account::Account;

/// The fewest dates on weekends that are evidence of a swap. A judgement: a few may be real.
const MIN_WEEKEND_DATES: usize = 8;

/// Swaps day and month back if that puts the rows in order, takes the dates off the weekends, or
/// spreads them over the year.
pub(in crate::data) fn repair_swapped(rows: &mut [(Stamp, usize)], account: &mut Account) {
    let stamps: Vec<Stamp> = rows.iter().map(|&(stamp, _)| stamp).collect();
    let weekends = count_weekends(&stamps);
    let is_in_order = is_monotone(&stamps);
    // The first of each month has become the first twelve days of January. Yearly data may lie
    // there too, but a year's first session comes before the 10th.
    let is_bunched = stamps
        .iter()
        .all(|stamp| stamp.date.month() == 1 && stamp.date.day() <= 12)
        && stamps.iter().any(|stamp| stamp.date.day() >= 10)
        && stamps
            .iter()
            .any(|stamp| (stamp.date.year() - stamps[0].date.year()).abs() > 1);
    if is_in_order && weekends < MIN_WEEKEND_DATES && !is_bunched {
        return;
    }
    let swapped: Vec<Stamp> = stamps
        .iter()
        .map(|&stamp| swap(stamp).unwrap_or(stamp))
        .collect();
    let changed = stamps.iter().zip(&swapped).filter(|(old, new)| old != new);
    let count = changed.clone().count();
    let orders_the_rows = !is_in_order && is_monotone(&swapped);
    // Swapping puts two of every seven weekdays on a weekend.
    let clears_weekends =
        weekends >= MIN_WEEKEND_DATES.max(count / 7) && 10 * count_weekends(&swapped) < weekends;
    let Some((old, new)) = changed
        .clone()
        .next()
        .filter(|_| orders_the_rows || clears_weekends || is_bunched)
    else {
        return;
    };
    let message = format!(
        "{count} dates had their day and month swapped, as a spreadsheet does where it can, and were swapped back: {} is read as {}; export the dates as YYYY-MM-DD to be sure",
        old.date, new.date,
    );
    account.warn("swapped-dates", message);
    for (row, stamp) in rows.iter_mut().zip(swapped) {
        row.0 = stamp;
    }
}

fn swap(stamp: Stamp) -> Option<Stamp> {
    let date = Date::new(stamp.date.year(), stamp.date.day(), stamp.date.month()).ok()?;
    Some(stamp.on(date))
}

fn count_weekends(stamps: &[Stamp]) -> usize {
    let is_weekend = |date: Date| matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday);
    stamps.iter().filter(|stamp| is_weekend(stamp.date)).count()
}
