//! A file of option quotes to sound rows. A faulty quote is dropped and counted.

mod columns;
mod symbol;
#[cfg(test)]
mod tests;

use std::path::Path;

use indexmap::IndexMap;
use jiff::civil::Date;

use self::columns::Columns;
use self::symbol::{Symbol, is_call};
use super::SeriesOptions;
use super::account::Account;
use super::fingerprint;
use super::message::Checked;
use super::table::{Table, read_bytes};
use crate::error::InputError;
use crate::warning::Warning;

/// Of strikes and prices, so that their squares and ratios are finite.
const AMOUNTS: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct QuoteRow {
    pub date: Date,
    pub expiry: Date,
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
    /// By date, expiry, strike and type, and distinct in these.
    pub rows: Vec<QuoteRow>,
    pub dropped: IndexMap<&'static str, usize>,
    pub has_spreads: bool,
    pub warnings: Vec<Warning>,
    pub sha256: String,
}

impl QuoteRow {
    pub fn mid(&self) -> f64 {
        (self.bid + self.ask) / 2.0
    }

    /// Positive amounts have the order of their bits.
    fn contract(&self) -> (Date, Date, u64, bool) {
        (self.date, self.expiry, self.strike.to_bits(), self.is_call)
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
            (self.bid > self.ask, "crossed"),
            (![self.strike, self.bid, self.ask].into_iter().all(is_amount), "impossible amount"),
        ];
        faults.into_iter().find_map(|(applies, reason)| applies.then_some(reason))
    }
}

impl QuoteFile {
    /// `date` is that of a file which gives none.
    pub fn open(path: &Path, options: &SeriesOptions, date: Option<Date>) -> Checked<Self> {
        Self::parse(&read_bytes(path)?, options, date)
    }

    fn parse(bytes: &[u8], options: &SeriesOptions, date: Option<Date>) -> Checked<Self> {
        let (encoding, sheet) = (options.encoding.as_deref(), options.sheet.as_deref());
        let mut account = Account::default();
        let table = Table::parse(bytes, encoding, sheet, &mut account)?;
        let columns = Columns::of(&table, options.date_column.as_deref())?;
        let rows = table.rows(&mut account)?;
        let mut reader = Reader { table: &table, rows, columns: &columns, options, account };
        let found = reader.quotes(date)?;

        let mut account = reader.account;
        // Footers and repeated headers are not quotes.
        account.dropped.clear();
        account.warnings.dedup_by_key(|warning| warning.code);
        let has_spreads = columns.sides.iter().all(|side| side.bid != side.ask);
        let mut rows = Vec::new();
        for quote in found {
            match quote.and_then(|row| row.fault(options, has_spreads).map_or(Ok(row), Err)) {
                Ok(row) => rows.push(row),
                Err(reason) => account.count_dropped(reason, 1),
            }
        }
        // Of duplicates the narrowest is kept, whatever the order of the file.
        rows.sort_by_key(|row| (row.contract(), (row.ask - row.bid).to_bits(), row.bid.to_bits()));
        let mut last = None;
        account.retain(&mut rows, "duplicate", |row| {
            last.replace(row.contract()) != Some(row.contract())
        });
        let Account { dropped, warnings, .. } = account;
        Ok(Self { rows, dropped, has_spreads, warnings, sha256: fingerprint([bytes]) })
    }
}

struct Reader<'a> {
    table: &'a Table,
    rows: Vec<usize>,
    columns: &'a Columns,
    options: &'a SeriesOptions,
    account: Account,
}

impl Reader<'_> {
    fn numbers(&mut self, column: Option<usize>) -> Checked<Vec<Option<f64>>> {
        let Some(column) = column else { return Ok(vec![None; self.rows.len()]) };
        self.table.any_numbers(&self.rows, column, self.options.decimal, &mut self.account)
    }

    fn dates(&self, columns: [Option<usize>; 2]) -> Checked<Vec<[Option<Date>; 2]>> {
        self.table.any_date_pairs(&self.rows, columns, self.options.date_order)
    }

    /// Every quote, or why it cannot be read.
    fn quotes(&mut self, given: Option<Date>) -> Checked<Vec<Result<QuoteRow, &'static str>>> {
        let (table, columns) = (self.table, self.columns);
        let dates = self.dates([columns.date, columns.expiry])?;
        let common_date = self.common_date(given)?;
        // Only an exchange's chain has a known title. Any other's number could be anything.
        let common_spot = spot_in_titles(table).filter(|_| columns.sides.len() == 2);
        let underlying = self.numbers(columns.underlying)?;
        let mut quotes = Vec::new();
        for side in &columns.sides {
            let (bids, asks) = (self.numbers(Some(side.bid))?, self.numbers(Some(side.ask))?);
            let (strikes, volumes) = (self.numbers(side.strike)?, self.numbers(side.volume)?);
            let quote = |(index, &row): (usize, &usize)| {
                let symbol = side.symbol.and_then(|column| Symbol::parse(table.cell(row, column)));
                let stated =
                    columns.option_type.and_then(|column| is_call(table.cell(row, column)));
                let ([date, expiry], spot) = (dates[index], underlying[index].or(common_spot));
                Ok(QuoteRow {
                    date: date.or(common_date).ok_or("unreadable date")?,
                    expiry: expiry.or(symbol.map(|s| s.expiry)).ok_or("unreadable expiry")?,
                    is_call: (symbol.map(|s| s.is_call).or(stated).or(side.is_call))
                        .ok_or("unreadable type")?,
                    strike: (strikes[index].or(symbol.map(|s| s.strike)))
                        .ok_or("unreadable strike")?,
                    bid: bids[index].ok_or("no price")?,
                    ask: asks[index].ok_or("no price")?,
                    underlying: spot.filter(|spot| AMOUNTS.contains(spot)),
                    volume: side.volume.map(|_| volumes[index].unwrap_or(0.0)),
                })
            };
            quotes.extend(self.rows.iter().enumerate().map(quote));
        }
        Ok(quotes)
    }

    /// The date of all quotes, if the rows have none of their own.
    fn common_date(&mut self, given: Option<Date>) -> Checked<Option<Date>> {
        if self.columns.date.is_some() {
            let cause = "`data.date` has no effect on a file with a column of quote dates";
            let refusal = || InputError::new(cause, "choose days with `data.from` and `data.to`");
            return given.map_or(Ok(None), |_| Err(refusal()));
        }
        if let Some(date) = given.or_else(|| self.table.date_in_titles()) {
            return Ok(Some(date));
        }
        let trades = self.dates([self.columns.last_trade, None])?;
        let latest = trades.into_iter().filter_map(|[date, _]| date).max().ok_or_else(|| {
            let cure = "set `data.date`, or name the column with `data.date_column`";
            InputError::new("the file does not say on which day the quotes were taken", cure)
        })?;
        let message = format!(
            "the file has no quote date, so that of its latest trade was taken, {latest}; set `data.date` if it is another"
        );
        self.account.warn("assumed-quote-date", message);
        Ok(Some(latest))
    }
}

/// An exchange's first title is the underlying's name, and then its last price.
fn spot_in_titles(table: &Table) -> Option<f64> {
    let title = table.titles().next()?;
    title.get(1)?.trim_start_matches("Last:").trim().parse().ok()
}
