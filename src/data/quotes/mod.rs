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
mod quote;
mod rows;
mod symbol;
#[cfg(test)]
mod tests;
mod units;

use std::path::Path;

use indexmap::{IndexMap, IndexSet};

use self::columns::Columns;
pub(crate) use self::options::{Field, PriceUnits, QuoteOptions, QuotedPrices, Settlement};
pub(crate) use self::parity::Gaps;
pub(crate) use self::quote::QuoteRow;
use super::account::Account;
use super::fingerprint;
use super::table::{Extent, parse_table, read_bytes};
use crate::error::{Checked, InputError};
use crate::warning::Warning;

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

impl QuoteFile {
    pub fn open(path: &Path, options: &QuoteOptions) -> Checked<Self> {
        Self::parse(&read_bytes(path)?, options)
    }

    fn parse(bytes: &[u8], options: &QuoteOptions) -> Checked<Self> {
        let mut account = Account::default();
        let table = parse_table(bytes, &options.table, Extent::Whole, &mut account)?;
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
            fault
                .inspect(|reason| account.count_dropped(reason, 1))
                .is_none()
        });
        require_uncrossed(&rows, &account)?;
        blends::drop_duplicates(&mut rows, &mut account)?;
        units::settle(&mut rows, options, &mut account)?;
        units::require_one_forward(&rows, has_spreads)?;

        let Account {
            dropped,
            mut warnings,
            ..
        } = account;
        let mut codes = IndexSet::new();
        warnings.retain(|warning| codes.insert(warning.code));
        let columns = columns.describe(&table);
        Ok(Self {
            rows,
            dropped,
            columns,
            has_spreads,
            warnings,
            sha256: fingerprint([bytes]),
        })
    }
}

/// Refuses a chain in which no option has a bid or an ask, and warns if most have none. One that is
/// fetched out of hours has only last trades.
fn require_a_market(rows: &[QuoteRow], account: &mut Account) -> Checked<()> {
    let empty = rows
        .iter()
        .filter(|row| row.bid == 0.0 && row.ask == 0.0)
        .count();
    let cause = format!(
        "{empty} of {} options have neither a bid nor an ask, as out of hours",
        rows.len()
    );
    let cure = "set `data.use` to \"last\" to read the last trades, which may be stale";
    if empty > 0 && empty == rows.len() {
        return Err(InputError::new(cause, cure));
    }
    if 2 * empty > rows.len() {
        account.warn("no-market", format!("{cause}; {cure}"));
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
