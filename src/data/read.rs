//! A file to a series.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::account::Account;
use super::catalog::Catalog;
use super::columns::{self, Columns};
use super::headings::{self, Role};
use super::labels::{self, label};
use super::observations::{Observations, keep_window};
use super::returns::Hints;
use super::sessions::Sessions;
use super::stack::{Stack, no_symbols};
use super::table::{
    Extent, Table, any_numbers, is_missing_number, parse_table, read_bytes, stamped,
};
use super::{Series, SeriesOptions, ValueKind, fingerprint, range};
use crate::error::Checked;
use crate::error::{InputError, Result};

/// An adjusted close within this share of the close differs from it by rounding only. A judgement:
/// it is a cent on a price of 100.
const ROUNDING: f64 = 1e-4;

/// Reads the prices or returns in a text file or a workbook.
pub(crate) fn read_series(path: &Path, options: &SeriesOptions) -> Result<Series> {
    Ok(SeriesFile::open(path, options)?
        .column(options)?
        .series(options)?)
}

/// A parsed file, from which any number of series can be taken.
#[derive(Debug)]
pub(crate) struct SeriesFile {
    /// The file's path; `None` for bytes that came from no file.
    path: Option<PathBuf>,
    table: Table,
    catalog: Catalog,
    rows: Vec<usize>,
    /// The notes, dropped rows and warnings from parsing, which every series starts from.
    account: Account,
    sha256: String,
}

/// One column of values of a [`SeriesFile`], which may stack several series.
#[derive(Debug)]
pub(crate) struct SeriesColumn<'a> {
    file: &'a SeriesFile,
    columns: Columns,
    /// The rows by symbol, grouped when a symbol is first asked for.
    stack: OnceLock<Option<Stack<'a>>>,
}

impl SeriesFile {
    /// Reads and parses a file. The options that choose a series are not used yet.
    pub fn open(path: &Path, options: &SeriesOptions) -> Checked<Self> {
        let file = read_bytes(path).and_then(|bytes| Self::parse(&bytes, options));
        Ok(Self {
            path: Some(path.into()),
            ..file.map_err(|error| error.in_file(path))?
        })
    }

    pub(super) fn parse(bytes: &[u8], options: &SeriesOptions) -> Checked<Self> {
        let mut account = Account::default();
        let table = parse_table(bytes, options, Extent::FirstTable, &mut account)?;
        if headings::is_option_chain(&table) {
            return Err(InputError::new(
                "this is a table of option quotes, not a history of prices",
                "give the underlying's prices, with a row for each date",
            ));
        }
        let rows = table.rows(options.invalid, &mut account)?;
        let catalog = Catalog::of(&table, options);
        Ok(Self {
            path: None,
            table,
            catalog,
            rows,
            account,
            sha256: fingerprint([bytes]),
        })
    }

    /// The column that the options choose.
    pub fn column(&self, options: &SeriesOptions) -> Checked<SeriesColumn<'_>> {
        let columns = self.placed(Columns::choose(&self.table, &self.catalog, options))?;
        Ok(SeriesColumn {
            file: self,
            columns,
            stack: OnceLock::new(),
        })
    }

    /// The full name of every column that may hold a series.
    pub fn column_names(&self, options: &SeriesOptions) -> Checked<Vec<String>> {
        let columns = self.placed(columns::beside_dates(&self.table, options))?;
        Ok(columns
            .into_iter()
            .map(|column| columns::full_label(&self.table, column))
            .collect())
    }

    /// The full name of the one column that answers to `name`.
    pub fn full_name(&self, name: &str) -> Option<String> {
        let &[column] = self.table.columns_named(name) else {
            return None;
        };
        Some(columns::full_label(&self.table, column))
    }

    fn placed<T>(&self, outcome: Checked<T>) -> Checked<T> {
        outcome.map_err(|error| InputError {
            file: self.path.clone(),
            ..error
        })
    }
}

impl<'a> SeriesColumn<'a> {
    /// Every symbol in the file, also one that has no value in this column.
    pub fn symbols(&self) -> Checked<Vec<String>> {
        Ok(self
            .file
            .placed(self.stack())?
            .symbols()
            .map(String::from)
            .collect())
    }

    fn stack(&self) -> Checked<&Stack<'a>> {
        let SeriesFile {
            table,
            catalog,
            rows,
            ..
        } = self.file;
        self.stack
            .get_or_init(|| Stack::of(table, catalog, self.columns, rows))
            .as_ref()
            .ok_or_else(no_symbols)
    }

    /// The column's series. `options` must be those that chose the column, but for the symbol.
    pub fn series(&self, options: &SeriesOptions) -> Checked<Series> {
        self.file.placed(self.extract(options))
    }

    fn extract(&self, options: &SeriesOptions) -> Checked<Series> {
        let SeriesFile {
            table,
            catalog,
            sha256,
            ..
        } = self.file;
        let Columns {
            values: column,
            clock,
        } = self.columns;
        let mut account = self.file.account.clone();
        let (rows, renamed) = self.rows(options, &mut account)?;
        if let Some(clock) = clock {
            account
                .notes
                .push(format!("dates from column {}", label(table, clock.dates)));
        }
        let mut stamped = stamped(table, rows, clock, options, &mut account)?;
        let dates = stamped.iter().map(|(stamp, _)| stamp.date);
        let sessions = clock.and_then(|_| Sessions::of(dates));
        keep_window(&mut stamped, clock.is_some(), options, &mut account)?;
        let rows: Vec<usize> = stamped.iter().map(|&(_, row)| row).collect();
        let mut observations = Observations::read(
            table,
            column,
            stamped,
            clock.is_some(),
            options,
            &mut account,
        )?;

        if headings::names_crsp_prices(table, column) {
            take_midpoints(&mut observations, &mut account);
        }
        if let Some(stack) = renamed {
            stack.require_renamed(&observations, &mut account)?;
        }
        if let Some(close) = self.quoted_close() {
            range::check(table, catalog, close, &rows, options, &mut account)?;
        }
        let spot = self.unadjusted_close(&rows, &observations, options, &mut account);

        let hints = hints(table, catalog, column);
        let mut series = Series::new(
            observations,
            sessions,
            hints,
            options,
            account,
            sha256.clone(),
        )?;
        series.summary.column = labels::name(table, column);
        series.summary.unadjusted_close = spot.filter(|_| series.summary.last_price.is_some());
        Ok(series)
    }

    /// The rows that have a value, and their symbols if several follow one another.
    fn rows(
        &self,
        options: &SeriesOptions,
        account: &mut Account,
    ) -> Checked<(Vec<usize>, Option<Stack<'a>>)> {
        let SeriesFile { table, catalog, .. } = self.file;
        let mut rows = match &options.symbol {
            Some(symbol) => self.stack()?.rows(symbol)?.to_vec(),
            None => self.file.rows.clone(),
        };
        let has_value = |&row: &usize| !is_missing_number(table.cell(row, self.columns.values));
        account.retain(&mut rows, "missing value", has_value);
        if options.symbol.is_some() {
            return Ok((rows, None));
        }
        let mixed = Stack::of(table, catalog, self.columns, &rows).filter(Stack::is_mixed);
        mixed.iter().try_for_each(Stack::require_runs)?;
        Ok((rows, mixed))
    }

    /// The quoted close beside the last adjusted price, if the two differ.
    fn unadjusted_close(
        &self,
        rows: &[usize],
        observations: &Observations,
        options: &SeriesOptions,
        account: &mut Account,
    ) -> Option<f64> {
        let table = &self.file.table;
        let close = self
            .quoted_close()
            .filter(|&close| close != self.columns.values)?;
        let prices = observations.rows.iter().filter(|row| row.value > 0.0);
        let last = prices.max_by_key(|row| row.stamp.instant)?;
        let closes =
            any_numbers(table, rows, close, options.decimal, &mut Account::default()).ok()?;
        let name = label(table, close);
        let index = rows.partition_point(|&row| table.line(row) < last.place);
        let Some(price) = closes[index].filter(|&price| price > 0.0) else {
            let message = format!(
                "the last row has no close in column {name}, so the spot is the adjusted one; set `market.spot` if they differ"
            );
            account.warn("adjusted-spot", message);
            return None;
        };
        ((price / last.value - 1.0).abs() > ROUNDING).then(|| {
            account.notes.push(format!("spot from column {name}"));
            price
        })
    }

    /// The column of the price as it was quoted: this one, or the close beside an adjusted close.
    fn quoted_close(&self) -> Option<usize> {
        let catalog = &self.file.catalog;
        let column = self.columns.values;
        match catalog.role(column) {
            Role::AdjustedClose => catalog.quoted_price(column),
            role => Role::QUOTED.contains(&role).then_some(column),
        }
    }
}

/// Removes the minus by which CRSP marks a bid-ask midpoint. Returns under the same heading keep
/// their signs, and are known by sizes that mostly change by over a quarter from row to row.
fn take_midpoints(observations: &mut Observations, account: &mut Account) {
    let sizes = observations
        .rows
        .array_windows()
        .map(|[a, b]| (b.value / a.value).abs());
    if 2 * sizes.filter(|ratio| (0.8..1.25).contains(ratio)).count() < observations.rows.len() {
        return;
    }
    observations.drop_missing_codes(None, account);
    account.retain(&mut observations.rows, "missing value", |row| {
        row.value != 0.0
    });
    let midpoints = observations
        .rows
        .iter()
        .filter(|row| row.value < 0.0)
        .count();
    if midpoints > 0 {
        account.notes.push(format!(
            "{midpoints} negative prices are bid-ask midpoints, as CRSP marks them"
        ));
        observations
            .rows
            .iter_mut()
            .for_each(|row| row.value = row.value.abs());
    }
}

pub(super) fn hints(table: &Table, catalog: &Catalog, column: usize) -> Hints {
    let percent_signs = table.sample(column).any(|cell| cell.contains('%'));
    let kind = match catalog.role(column) {
        _ if percent_signs => Some(ValueKind::Returns),
        Role::Return => Some(ValueKind::Returns),
        Role::AdjustedClose | Role::Close | Role::Last => Some(ValueKind::Prices),
        _ => None,
    };
    let units = headings::stated_units(table, column);
    Hints {
        kind,
        units,
        percent_signs,
        log: headings::names_logarithms(table, column),
    }
}
