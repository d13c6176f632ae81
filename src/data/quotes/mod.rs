//! A file of option quotes to sound rows. A faulty quote is dropped and counted.
//!
//! `headings` and `columns` find the columns, and `rows` reads them. `blends` parts what must not be
//! mixed, and `units` holds the rest against put-call parity.

mod blends;
mod classes;
mod columns;
mod headings;
mod options;
mod parity;
mod rows;
mod symbol;
#[cfg(test)]
mod tests;
mod units;

use std::path::Path;

use indexmap::{IndexMap, IndexSet};
use jiff::civil::Date;

use self::columns::Columns;
pub(crate) use self::options::{Field, PriceUnits, QuoteOptions, QuotedPrices, Settlement};
pub(crate) use self::parity::Gaps;
use super::account::Account;
use super::message::Checked;
use super::table::{Extent, Table, read_bytes};
use super::{SeriesOptions, fingerprint};
use crate::error::InputError;
use crate::warning::Warning;

/// The limits of strikes and prices, within which their squares and ratios are finite.
const AMOUNTS: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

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

#[derive(Debug, Clone)]
pub(crate) struct QuoteFile {
    /// The quotes, sorted by date, expiry, strike and type, and distinct in these.
    pub rows: Vec<QuoteRow>,
    pub dropped: IndexMap<&'static str, usize>,
    /// The columns that were read, by what they hold.
    pub columns: IndexMap<String, String>,
    pub has_spreads: bool,
    pub warnings: Vec<Warning>,
    pub sha256: String,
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
    fn contract(&self) -> (Date, Date, bool, u64, bool) {
        (self.date, self.expiry, !self.at_open, self.strike.to_bits(), self.is_call)
    }

    /// The first reason to drop the quote.
    fn fault(&self, options: &SeriesOptions, has_spreads: bool) -> Option<&'static str> {
        let is_outside = options.from.is_some_and(|from| self.date < from)
            || options.to.is_some_and(|to| self.date > to);
        let is_amount = |x| AMOUNTS.contains(&x);
        let faults = [
            (is_outside, "outside the dates"),
            (self.expiry == self.date, "expires on the quote day"),
            (self.expiry < self.date, "expired"),
            (self.bid == 0.0, if has_spreads { "zero bid" } else { "zero price" }),
            (self.ask == 0.0, "no price"),
            (self.bid > self.ask, "crossed"),
            (![self.strike, self.bid, self.ask].into_iter().all(is_amount), "impossible amount"),
        ];
        faults.into_iter().find_map(|(applies, reason)| applies.then_some(reason))
    }
}

impl QuoteFile {
    pub fn open(path: &Path, options: &QuoteOptions) -> Checked<Self> {
        Self::parse(&read_bytes(path)?, options)
    }

    fn parse(bytes: &[u8], options: &QuoteOptions) -> Checked<Self> {
        let mut account = Account::default();
        let table = Table::parse(bytes, &options.table, Extent::Whole, &mut account)?;
        let columns = Columns::of(&table, options, &mut account)?;
        let has_spreads = columns.has_spreads();
        let mut listed = rows::read(&table, &columns, options, &mut account)?;
        blends::keep_symbol(&mut listed, options.symbol.as_deref(), &mut account)?;
        let mut rows = blends::keep_last_snapshots(listed, &mut account);
        if columns.has_other_prices {
            require_a_market(&rows, &mut account)?;
        }

        rows.sort_by_key(|row| row.line);
        rows.retain(|row| {
            let fault = row.fault(&options.table, has_spreads);
            fault.inspect(|reason| account.count_dropped(reason, 1)).is_none()
        });
        require_uncrossed(&rows, &account)?;
        blends::drop_duplicates(&mut rows, &mut account)?;
        units::settle(&mut rows, options, &mut account)?;
        units::require_one_forward(&rows, has_spreads)?;

        let Account { dropped, mut warnings, .. } = account;
        let mut codes = IndexSet::new();
        warnings.retain(|warning| codes.insert(warning.code));
        let columns = columns.describe(&table);
        Ok(Self { rows, dropped, columns, has_spreads, warnings, sha256: fingerprint([bytes]) })
    }
}

/// Refuses a chain in which no option has a bid or an ask, and warns if most have none. One that is
/// fetched out of hours has only last trades.
fn require_a_market(rows: &[QuoteRow], account: &mut Account) -> Checked<()> {
    let empty = rows.iter().filter(|row| row.bid == 0.0 && row.ask == 0.0).count();
    let doubt =
        format!("{empty} of {} options have neither a bid nor an ask, as out of hours", rows.len());
    let cure = "set `data.use` to \"last\" to read the last trades, which may be stale";
    if empty > 0 && empty == rows.len() {
        return Err(InputError::new(doubt, cure));
    }
    if 2 * empty > rows.len() {
        account.warn("no-market", format!("{doubt}; {cure}"));
    }
    Ok(())
}

fn require_uncrossed(rows: &[QuoteRow], account: &Account) -> Checked<()> {
    match account.dropped.get("crossed") {
        Some(&crossed) if crossed > rows.len().max(5) => Err(InputError::new(
            format!("{crossed} bids, which is most of them, are above their asks"),
            "name the columns with `data.columns`",
        )),
        _ => Ok(()),
    }
}
