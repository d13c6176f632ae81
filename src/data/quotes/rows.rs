//! The cells of a chain to quotes.

use jiff::civil::Date;

use super::columns::Columns;
use super::quote::AMOUNTS;
use super::symbol::{Symbol, is_call};
use super::{QuoteOptions, QuoteRow, Settlement, classes};
use crate::data::DateOrder;
use crate::data::account::Account;
use crate::data::table::{
    Table, any_date_pairs, any_numbers, any_time, date_in, date_in_titles, section_dates, titles,
};
use crate::error::{Checked, InputError};

/// A quote, with what tells it from others of the same terms.
#[derive(Debug, Clone, Copy)]
pub(super) struct Listed<'a> {
    pub row: QuoteRow,
    /// Microseconds, which order the quotes of one day.
    pub time: i64,
    /// The underlying's name; empty if the file does not give it.
    pub underlying: &'a str,
    /// The class of options; empty if the file does not give it.
    pub root: &'a str,
}

struct Reader<'a, 'b> {
    table: &'a Table,
    rows: Vec<usize>,
    columns: &'b Columns,
    options: &'b QuoteOptions,
    account: &'b mut Account,
}

/// Every quote that can be read. The others are counted.
pub(super) fn read<'a>(
    table: &'a Table,
    columns: &Columns,
    options: &QuoteOptions,
    account: &mut Account,
) -> Checked<Vec<Listed<'a>>> {
    let rows = table.rows(options.table.invalid, account)?;
    // Footers and repeated headers are not quotes.
    account
        .dropped
        .retain(|&reason, _| reason == "too many cells");
    let mut listed = Vec::new();
    for quote in (Reader {
        table,
        rows,
        columns,
        options,
        account,
    })
    .quotes()?
    {
        match quote {
            Ok(quote) => listed.push(quote),
            Err(reason) => account.count_dropped(reason, 1),
        }
    }
    Ok(listed)
}

impl<'a> Reader<'a, '_> {
    fn numbers(&mut self, column: Option<usize>) -> Checked<Vec<Option<f64>>> {
        let Some(column) = column else {
            return Ok(vec![None; self.rows.len()]);
        };
        any_numbers(
            self.table,
            &self.rows,
            column,
            self.options.table.decimal,
            self.account,
        )
    }

    fn dates(&self, columns: [Option<usize>; 2]) -> Checked<Vec<[Option<Date>; 2]>> {
        any_date_pairs(
            self.table,
            &self.rows,
            columns,
            self.options.table.date_order,
        )
    }

    /// Every quote, or why it cannot be read.
    fn quotes(&mut self) -> Checked<Vec<Result<Listed<'a>, &'static str>>> {
        let Self {
            table,
            columns,
            options,
            ..
        } = *self;
        let dates = self.dates([columns.date, columns.expiry])?;
        let common_date = self.common_date()?;
        let sections = columns
            .expiry
            .map(|column| section_dates(table, &self.rows, column));
        // Only an exchange's chain has a known title. Any other's number could be anything.
        let common_spot = spot_in_titles(table).filter(|_| columns.sides.len() == 2);
        let underlying = self.numbers(columns.underlying)?;
        let mut quotes = Vec::new();
        for side in &columns.sides {
            let bids = self.numbers(Some(side.bid))?;
            let asks = self.numbers(Some(side.ask))?;
            let strikes = self.numbers(side.strike)?;
            let volumes = self.numbers(side.volume)?;
            let quote = |(index, &row): (usize, &usize)| {
                let cell = |column: Option<usize>| column.map(|column| table.cell(row, column));
                let symbol = cell(side.contract).and_then(Symbol::parse);
                let [date, expiry] = dates[index];
                let in_section = || completed(cell(columns.expiry)?, sections.as_ref()?[index]?);
                let expiry = expiry
                    .or(symbol.map(|s| s.expiry))
                    .or(options.expiry)
                    .or_else(in_section);
                let is_call = symbol
                    .map(|s| s.is_call)
                    .or(cell(columns.option_type).and_then(is_call));
                let root = symbol
                    .map(|s| s.root)
                    .or(cell(columns.root))
                    .or(cell(columns.symbol));
                let root = root.unwrap_or_default();
                let date = date.or(common_date).ok_or("unreadable date")?;
                let expiry = expiry.ok_or("unreadable expiry")?;
                let at_open = match (options.settlement, cell(columns.at_open)) {
                    (Some(settlement), _) => settlement == Settlement::Open,
                    (None, Some(flag)) => flag == "1",
                    (None, None) => classes::settles_at_open(root, expiry),
                };
                let quote = QuoteRow {
                    line: table.line(row),
                    date,
                    expiry,
                    at_open,
                    is_call: is_call.or(side.is_call).ok_or("unreadable type")?,
                    strike: strikes[index]
                        .or(symbol.map(|s| s.strike))
                        .ok_or("unreadable strike")?,
                    bid: bids[index].ok_or("no price")?,
                    ask: asks[index].ok_or("no price")?,
                    underlying: underlying[index]
                        .or(common_spot)
                        .filter(|spot| AMOUNTS.contains(spot)),
                    volume: side.volume.map(|_| volumes[index].unwrap_or(0.0)),
                };
                let time = columns
                    .time
                    .and_then(|column| any_time(table, row, column))
                    .unwrap_or(0);
                let underlying = classes::underlying(cell(columns.symbol).unwrap_or(root));
                Ok(Listed {
                    row: quote,
                    time,
                    underlying,
                    root: classes::bare(root),
                })
            };
            let rows = self.rows.iter().enumerate();
            quotes.extend(
                rows.filter(|&(_, &row)| columns.names_an_option(table, row, side))
                    .map(quote),
            );
        }
        Ok(quotes)
    }

    /// The date of all quotes, if the rows have none of their own.
    fn common_date(&mut self) -> Checked<Option<Date>> {
        let given = self.options.date;
        if self.columns.date.is_some() {
            let cause = "`data.date` has no effect on a file with a column of quote dates";
            let refusal = || InputError::new(cause, "choose days with `data.from` and `data.to`");
            return given.map_or(Ok(None), |_| Err(refusal()));
        }
        if let Some(date) = given.or_else(|| date_in_titles(self.table)) {
            return Ok(Some(date));
        }
        let trades = self.dates([self.columns.last_trade, None])?;
        let latest = trades
            .into_iter()
            .filter_map(|[date, _]| date)
            .max()
            .ok_or_else(|| {
                let cure = "set `data.date`, or name the column with `data.date_column`";
                InputError::new(
                    "the file does not say on which day the quotes were taken",
                    cure,
                )
            })?;
        let message = format!(
            "the file has no quote date, so that of its latest trade was taken, {latest}; set `data.date` if it is another"
        );
        self.account.warn("assumed-quote-date", message);
        Ok(Some(latest))
    }
}

/// The spot in an exchange's first title, which is the underlying's name and then its last price.
fn spot_in_titles(table: &Table) -> Option<f64> {
    let title = titles(table).next()?;
    title
        .get(1)?
        .trim_start_matches("Last:")
        .trim()
        .parse()
        .ok()
}

/// The section's date, if `cell` abbreviates it. Nasdaq.com writes an expiry as "Apr 21", under a
/// row that gives it in full.
fn completed(cell: &str, section: Date) -> Option<Date> {
    date_in(&format!("{cell} {}", section.year()), DateOrder::Mdy).filter(|&date| date == section)
}
