//! Classes of options: several may have one underlying, and some settle at the open.

use jiff::civil::{Date, Weekday};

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
        // Good Friday and Juneteenth are the only holidays that fall there.
        -1 => [3, 4, 6].contains(&expiry.month()),
        _ => false,
    };
    INDICES.iter().any(|&(index, _)| index == bare(root))
        && expiry
            .nth_weekday_of_month(3, Weekday::Friday)
            .is_ok_and(is_monthly)
}
