//! Classes of options: several may have one underlying, and some settle at the open.

use jiff::ToSpan;
use jiff::civil::{Date, Weekday};

use crate::data::sessions::easter;

/// Cboe's index options whose monthly class settles at the open, each with its classes that settle
/// at the close.
const INDICES: [(&str, &[&str]); 4] = [
    ("SPX", &["SPXW", "SPXQ", "SPXPM"]),
    ("NDX", &["NDXP"]),
    ("RUT", &["RUTW", "RUTQ"]),
    ("DJX", &["DJXW"]),
];

/// A name without the marks that vendors put before it, as in ^SPX and O:SPX.
pub(super) fn bare(name: &str) -> &str {
    name.trim_start_matches("O:")
        .trim_start_matches(['^', '$', '.', '_'])
}

/// The underlying of a class. Futures of several months, such as ESM3 and ESU3, count as one.
pub(super) fn underlying(root: &str) -> &str {
    const MONTH_CODES: [char; 12] = ['F', 'G', 'H', 'J', 'K', 'M', 'N', 'Q', 'U', 'V', 'X', 'Z'];
    let root = bare(root);
    let stem = root.trim_end_matches(|c: char| c.is_ascii_digit());
    let has_year = (1..=2).contains(&(root.len() - stem.len()));
    match INDICES.iter().find(|(_, classes)| classes.contains(&root)) {
        Some((index, _)) => index,
        None if root == "VIXW" => "VIX",
        None => stem
            .strip_suffix(MONTH_CODES)
            .filter(|future| has_year && future.len() > 1)
            .unwrap_or(root),
    }
}

/// Whether an option is one of Cboe's monthly index options, which expire on the third Friday.
/// Until 2015 they were dated the Saturday after it, and a holiday moves them to the Thursday.
pub(super) fn settles_at_open(root: &str, expiry: Date) -> bool {
    let is_monthly = |friday: Date| match expiry.day() - friday.day() {
        0 | 1 => true,
        -1 => is_holiday(friday),
        _ => false,
    };
    INDICES.iter().any(|&(index, _)| index == bare(root))
        && expiry
            .nth_weekday_of_month(3, Weekday::Friday)
            .is_ok_and(is_monthly)
}

/// Whether a third Friday is Good Friday or Juneteenth, the only holidays that fall on one.
/// Juneteenth has been one since 2022, and is kept on the 18th if the 19th is a Saturday.
fn is_holiday(friday: Date) -> bool {
    let is_juneteenth =
        friday.year() >= 2022 && matches!((friday.month(), friday.day()), (6, 18 | 19));
    is_juneteenth || friday == easter(friday.year()) - 2.days()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thursday_is_the_monthly_expiry_only_before_a_holiday() {
        let at_open = |day: &str| settles_at_open("SPX", day.parse().unwrap());
        for day in [
            "2008-03-20",
            "2019-04-18",
            "2025-04-17",
            "2026-06-18",
            "2027-06-17",
        ] {
            assert!(at_open(day), "{day}");
        }
        for day in ["2020-06-18", "2023-03-16", "2023-04-20", "2024-06-20"] {
            assert!(!at_open(day), "{day}");
        }
    }
}
