//! Keeping one underlying, one snapshot of each day and one quote of each option.

use indexmap::IndexSet;

use super::rows::Listed;
use super::{QuoteRow, classes};
use crate::data::account::Account;
use crate::data::message::{listed, quoted};
use crate::error::{Checked, InputError};

/// How long one snapshot may last, in microseconds. Half an hour is a judgement: it covers a slow
/// download of a whole chain, and a longer one would mix snapshots.
const SNAPSHOT_LENGTH: i64 = 1_800_000_000;
pub(super) const TELL_APART: &str = "name the column that tells them apart with `data.columns.symbol` \
    or `data.columns.time`";

/// Keeps the quotes of the `wanted` underlying or class. Without one, refuses several underlyings.
pub(super) fn keep_symbol(
    quotes: &mut Vec<Listed>,
    wanted: Option<&str>,
    account: &mut Account,
) -> Checked<()> {
    let names: IndexSet<&str> = quotes
        .iter()
        .map(|quote| quote.underlying)
        .filter(|name| !name.is_empty())
        .collect();
    let refusal = |cause: String| {
        let cure = match listed(names.iter().map(|name| quoted(name))) {
            none if none.is_empty() => {
                "remove `data.symbol`, or name its column with `data.columns.symbol`".into()
            }
            names => format!("set `data.symbol` to one of {names}"),
        };
        Err(InputError::new(cause, cure))
    };
    let Some(wanted) = wanted.map(classes::bare) else {
        return if names.len() > 1 {
            refusal("the file holds options on several underlyings".into())
        } else {
            Ok(())
        };
    };
    let is_wanted = |quote: &Listed| {
        [quote.underlying, quote.root]
            .iter()
            .any(|name| name.eq_ignore_ascii_case(wanted))
    };
    if !quotes.iter().any(is_wanted) {
        return refusal(format!("no quote has the symbol {}", quoted(wanted)));
    }
    account.retain(quotes, "other symbol", is_wanted);
    Ok(())
}

/// Where a day has an option at several times, keeps the day's last snapshot.
pub(super) fn keep_last_snapshots(mut quotes: Vec<Listed>, account: &mut Account) -> Vec<QuoteRow> {
    quotes.sort_by_key(|quote| (quote.row.contract(), quote.time));
    let mut rows = Vec::with_capacity(quotes.len());
    for day in quotes.chunk_by(|a, b| a.row.date == b.row.date) {
        let options = || day.chunk_by(|a, b| a.row.contract() == b.row.contract());
        let latest = |option: &[Listed]| option[option.len() - 1].time;
        let mut times: Vec<i64> = options().map(latest).collect();
        times.sort_unstable();
        let has_snapshots = options().any(|option| option[0].time < latest(option));
        let start = if has_snapshots {
            times[times.len() / 2] - SNAPSHOT_LENGTH
        } else {
            i64::MIN
        };
        for option in options() {
            let last = option
                .iter()
                .filter(|quote| quote.time == latest(option) && quote.time >= start);
            rows.extend(last.map(|quote| quote.row));
        }
    }
    account.count_dropped("earlier snapshot", quotes.len() - rows.len());
    rows
}

/// Keeps the narrowest quote of each option, whatever the order of the file. If over a twentieth of
/// the quotes contradict a duplicate, the file probably mixes different options.
pub(super) fn drop_duplicates(rows: &mut Vec<QuoteRow>, account: &mut Account) -> Checked<()> {
    /// Prices further apart than this factor are not of one option at about one time. A judgement:
    /// a lower one would refuse files whose quotes merely moved.
    const GROSS: f64 = 1.5;
    rows.sort_by_key(|row| {
        (
            row.contract(),
            (row.ask - row.bid).to_bits(),
            row.bid.to_bits(),
        )
    });
    let conflicts = |factor: f64| {
        let are_apart =
            move |a: &QuoteRow, b: &QuoteRow| a.bid > factor * b.ask || b.bid > factor * a.ask;
        rows.array_windows()
            .filter(move |[a, b]| a.contract() == b.contract() && are_apart(a, b))
    };
    let count = conflicts(1.0).count();
    if let Some([a, b]) = conflicts(1.0).next().filter(|_| 20 * count > rows.len()) {
        let cause = format!(
            "{count} options have two quotes that disagree, as at lines {} and {}",
            a.line, b.line
        );
        if 2 * conflicts(GROSS).count() > count {
            return Err(InputError::new(cause, TELL_APART));
        }
        account.warn(
            "conflicting-quotes",
            format!("{cause}, and the narrower was kept; {TELL_APART}"),
        );
    }
    let mut last = None;
    account.retain(rows, "duplicate", |row| {
        last.replace(row.contract()) != Some(row.contract())
    });
    Ok(())
}
