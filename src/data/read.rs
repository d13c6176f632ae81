//! A file to a series.

use std::path::Path;

use super::account::Account;
use super::columns::{self, Columns};
use super::headings::{self, Role};
use super::message::Checked;
use super::observations::{Observation, Observations, Origin, keep_window};
use super::returns::Hints;
use super::series::fingerprint;
use super::table::{Stamp, Table, is_missing, read_bytes};
use super::{Series, SeriesOptions, ValueKind};
use crate::error::{InputError, Result};

/// Reads the prices or returns in a text file or a workbook.
pub(crate) fn read_series(path: &Path, options: &SeriesOptions) -> Result<Series> {
    let series = read_bytes(path).and_then(|bytes| parse_series(&bytes, options));
    Ok(series.map_err(|error| error.in_file(path))?)
}

pub(super) fn parse_series(bytes: &[u8], options: &SeriesOptions) -> Checked<Series> {
    let mut account = Account::default();
    let table =
        Table::parse(bytes, options.encoding.as_deref(), options.sheet.as_deref(), &mut account)?;
    if headings::is_option_chain(&table) {
        return Err(InputError::new(
            "this is a table of option quotes, not a history of prices",
            "give the underlying's prices, with a row for each date",
        ));
    }
    let mut rows = table.rows(&mut account)?;
    let columns = Columns::choose(&table, options)?;
    account.retain(&mut rows, "missing value", |&row| !is_missing(table.cell(row, columns.values)));
    columns.keep_one_symbol(&table, &mut rows, options.symbol.as_deref(), &mut account)?;

    let stamps = match columns.dates {
        Some(dates) => {
            if !table.is_named_for_dates(dates) {
                account.notes.push(format!("dates from column {}", dates + 1));
            }
            table.stamps(&rows, (dates, columns.times), options.date_order, &mut account.notes)?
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
    let hints = hints(&table, columns.values);
    let mut series = Series::new(observations, hints, options, account, fingerprint(bytes))?;
    series.summary.column = columns::name(&table, columns.values);
    Ok(series)
}

fn hints(table: &Table, column: usize) -> Hints {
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
