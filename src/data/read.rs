//! A file to a series.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::account::Account;
use super::columns::{self, Columns};
use super::fingerprint;
use super::headings::{self, Role};
use super::message::Checked;
use super::observations::{Observation, Observations, Origin, keep_window};
use super::returns::Hints;
use super::stack::{Stack, no_symbols};
use super::table::{Stamp, Table, is_missing, read_bytes};
use super::{Series, SeriesOptions, ValueKind};
use crate::error::{InputError, Result};

/// Reads the prices or returns in a text file or a workbook.
pub(crate) fn read_series(path: &Path, options: &SeriesOptions) -> Result<Series> {
    Ok(SeriesFile::open(path, options)?.column(options)?.series(options)?)
}

/// A parsed file, from which any number of series can be taken.
#[derive(Debug)]
pub(crate) struct SeriesFile {
    /// `None` for bytes that came from no file.
    path: Option<PathBuf>,
    table: Table,
    rows: Vec<usize>,
    /// Of the parsing.
    account: Account,
    sha256: String,
}

/// One column of values of such a file, which may stack several series.
#[derive(Debug)]
pub(crate) struct SeriesColumn<'a> {
    file: &'a SeriesFile,
    columns: Columns,
    /// Made when a symbol is first asked for.
    stack: OnceLock<Option<Stack<'a>>>,
}

impl SeriesFile {
    /// Of the options, only the encoding and the sheet count here.
    pub fn open(path: &Path, options: &SeriesOptions) -> Checked<Self> {
        let file = read_bytes(path).and_then(|bytes| Self::parse(&bytes, options));
        Ok(Self { path: Some(path.into()), ..file.map_err(|error| error.in_file(path))? })
    }

    pub(super) fn parse(bytes: &[u8], options: &SeriesOptions) -> Checked<Self> {
        let (encoding, sheet) = (options.encoding.as_deref(), options.sheet.as_deref());
        let mut account = Account::default();
        let table = Table::parse(bytes, encoding, sheet, &mut account)?;
        if headings::is_option_chain(&table) {
            return Err(InputError::new(
                "this is a table of option quotes, not a history of prices",
                "give the underlying's prices, with a row for each date",
            ));
        }
        let rows = table.rows(&mut account)?;
        Ok(Self { path: None, table, rows, account, sha256: fingerprint([bytes]) })
    }

    /// The column that the options choose.
    pub fn column(&self, options: &SeriesOptions) -> Checked<SeriesColumn<'_>> {
        let columns = self.placed(Columns::choose(&self.table, options))?;
        Ok(SeriesColumn { file: self, columns, stack: OnceLock::new() })
    }

    /// The full name of every column that may hold a series.
    pub fn column_names(&self, options: &SeriesOptions) -> Checked<Vec<String>> {
        let columns = self.placed(columns::beside_dates(&self.table, options))?;
        Ok(columns.into_iter().map(|column| columns::full_label(&self.table, column)).collect())
    }

    /// The full name of the one column that answers to `name`.
    pub fn full_name(&self, name: &str) -> Option<String> {
        let [column] = self.table.columns_named(name)[..] else { return None };
        Some(columns::full_label(&self.table, column))
    }

    fn placed<T>(&self, outcome: Checked<T>) -> Checked<T> {
        outcome.map_err(|error| InputError { file: self.path.clone(), ..error })
    }
}

impl<'a> SeriesColumn<'a> {
    /// Every symbol in the file, also one that has no value in this column.
    pub fn symbols(&self) -> Checked<Vec<String>> {
        Ok(self.file.placed(self.stack())?.symbols().map(String::from).collect())
    }

    fn stack(&self) -> Checked<&Stack<'a>> {
        let SeriesFile { table, rows, .. } = self.file;
        self.stack
            .get_or_init(|| Stack::of(table, self.columns, rows))
            .as_ref()
            .ok_or_else(no_symbols)
    }

    /// The options are those that chose the column, but for the symbol.
    pub fn series(&self, options: &SeriesOptions) -> Checked<Series> {
        self.file.placed(self.extract(options))
    }

    fn extract(&self, options: &SeriesOptions) -> Checked<Series> {
        let (table, columns, mut account) =
            (&self.file.table, self.columns, self.file.account.clone());
        let mut rows = match &options.symbol {
            Some(symbol) => self.stack()?.rows(symbol)?.to_vec(),
            None => self.file.rows.clone(),
        };
        account.retain(&mut rows, "missing value", |&row| {
            !is_missing(table.cell(row, columns.values))
        });
        if options.symbol.is_none() {
            Stack::of(table, columns, &rows).map_or(Ok(()), |stack| stack.require_one())?;
        }

        let stamps = match columns.dates {
            Some(dates) => {
                if !table.is_named_for_dates(dates) {
                    account.notes.push(format!("dates from column {}", dates + 1));
                }
                table.stamps(
                    &rows,
                    (dates, columns.times),
                    options.date_order,
                    &mut account.notes,
                )?
            }
            None => vec![Stamp::default(); rows.len()],
        };
        let dated = columns.dates.is_some();
        let mut stamped = stamps.into_iter().zip(rows).collect();
        keep_window(&mut stamped, dated, options, &mut account)?;
        let (stamps, rows): (Vec<Stamp>, Vec<usize>) = stamped.into_iter().unzip();
        let values = table.numbers(&rows, columns.values, options.decimal, &mut account)?;

        let observe = |((stamp, value), row)| Observation { stamp, value, place: table.line(row) };
        let rows = stamps.into_iter().zip(values).zip(rows).map(observe).collect();
        let observations = Observations { rows, dated, origin: Origin::File };
        let hints = hints(table, columns.values);
        let mut series =
            Series::new(observations, hints, options, account, self.file.sha256.clone())?;
        series.summary.column = columns::name(table, columns.values);
        Ok(series)
    }
}

pub(super) fn hints(table: &Table, column: usize) -> Hints {
    let percent_signs = table.sample(column).any(|cell| cell.contains('%'));
    let kind = match Role::of(table, column) {
        _ if percent_signs => Some(ValueKind::Returns),
        Role::Return => Some(ValueKind::Returns),
        Role::AdjustedClose | Role::Close => Some(ValueKind::Prices),
        Role::Price | Role::Unknown | Role::Ancillary => None,
    };
    let units = headings::stated_units(table, column);
    Hints { kind, units, percent_signs, log: headings::names_log_returns(table, column) }
}
