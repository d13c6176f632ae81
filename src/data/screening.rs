//! Warnings about a series that can be modelled but may mislead.
//!
//! The thresholds are judgements, which trade needless warnings against missed faults.

use super::ValueKind;
use super::account::Account;
use super::message::{listed, rounded};
use super::observations::Observations;
use super::outliers::warn_of_outliers;

/// A gap is long above this many calendar days, and above three usual gaps.
const LONG_GAP_DAYS: u32 = 10;
/// Zero returns are many if they are above this share, and at least `SEVERAL_ZEROS`.
const MANY_ZEROS: f64 = 0.05;
const SEVERAL_ZEROS: usize = 5;
/// This many zero returns in a row draw a warning, whatever their share.
const LONG_STANDSTILL: usize = 10;
/// A sample is short below this many returns: about a year of daily data.
const SHORT_SAMPLE: usize = 250;

pub(super) fn screen(
    observations: &Observations,
    kind: ValueKind,
    returns: &[f64],
    account: &mut Account,
) {
    warn_of_outliers(observations, kind, account);
    if observations.dated {
        warn_of_spacing(observations, account);
    }
    warn_of_zeros(returns, account);
    if returns.len() < SHORT_SAMPLE {
        let message = format!(
            "{} returns say little about how volatility moves, so the priors will weigh heavily; use 500 or more if you can",
            returns.len(),
        );
        account.warn("short-sample", message);
    }
}

fn warn_of_spacing(observations: &Observations, account: &mut Account) {
    let usual = observations.usual_gap();
    let longest_usual = LONG_GAP_DAYS.max(3 * usual);
    let mut long: Vec<(usize, u32)> = observations
        .gaps()
        .enumerate()
        .filter(|&(_, days)| days > longest_usual)
        .collect();
    long.sort_by_key(|&(_, days)| std::cmp::Reverse(days));
    if !long.is_empty() {
        let date = |i: usize| observations.rows[i].stamp.date;
        let gaps = listed(
            long.iter()
                .map(|&(i, days)| format!("{days} days from {} to {}", date(i), date(i + 1))),
        );
        let remedy = "fill it, or leave it out with `data.from` or `data.to`";
        account.warn(
            "long-gap",
            format!("a gap in the dates counts as one period: {gaps}; {remedy}"),
        );
    }

    let same_day = observations.gaps().filter(|&days| days == 0).count();
    let spacing = match usual {
        5.. => format!("the rows are usually {usual} days apart"),
        _ if same_day > 0 => format!("{same_day} of the rows share a day with the one before"),
        _ => return,
    };
    let remedy = "each row is one period, so maturities and horizons count periods; the dates set `market.days_per_year` unless it is given";
    account.warn("not-daily", format!("{spacing}; {remedy}"));
}

fn warn_of_zeros(returns: &[f64], account: &mut Account) {
    let runs = || returns.split(|&x| x != 0.0).map(<[f64]>::len);
    let count = runs().sum::<usize>();
    let longest = runs().max().unwrap_or(0);
    let share = count as f64 / returns.len() as f64;
    if (share > MANY_ZEROS && count >= SEVERAL_ZEROS) || longest >= LONG_STANDSTILL {
        let message = format!(
            "{count} returns ({}%) are exactly zero, up to {longest} in a row, which distorts the variance and the tails; delete days without trading, or use prices with more digits",
            rounded(100.0 * share),
        );
        account.warn("zero-returns", message);
    }
}
