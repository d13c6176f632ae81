//! Several series in one column, told apart by a column of symbols.

use indexmap::IndexMap;

use super::columns::{Columns, label};
use super::headings::names_symbols;
use super::message::{Checked, listed, quoted};
use super::table::{Content, Table};
use crate::error::InputError;

#[derive(Debug)]
pub(super) struct Stack<'a> {
    table: &'a Table,
    column: usize,
    /// By symbol, in the order of their first rows.
    rows: IndexMap<&'a str, Vec<usize>>,
}

impl<'a> Stack<'a> {
    /// `None` if no column holds symbols.
    pub fn of(table: &'a Table, columns: Columns, rows: &[usize]) -> Option<Self> {
        let column = symbol_column(table, columns, rows)?;
        let mut by_symbol: IndexMap<&str, Vec<usize>> = IndexMap::new();
        for &row in rows {
            by_symbol.entry(table.cell(row, column)).or_default().push(row);
        }
        by_symbol.shift_remove("");
        (!by_symbol.is_empty()).then_some(Self { table, column, rows: by_symbol })
    }

    pub fn symbols(&self) -> impl Iterator<Item = &'a str> {
        self.rows.keys().copied()
    }

    /// The rows of the `wanted` symbol, in any case if none has its own.
    pub fn rows(&self, wanted: &str) -> Checked<&[usize]> {
        let similar = || self.symbols().find(|symbol| symbol.eq_ignore_ascii_case(wanted));
        let rows = self.rows.get(wanted).or_else(|| self.rows.get(similar()?));
        let absent = || self.refusal(format!("no row has the symbol {}", quoted(wanted)));
        rows.map(Vec::as_slice).ok_or_else(absent)
    }

    pub fn require_one(&self) -> Checked<()> {
        let column = label(self.table, self.column);
        let cause = format!("the file holds several series, told apart by column {column}");
        if self.rows.len() > 1 { Err(self.refusal(cause)) } else { Ok(()) }
    }

    fn refusal(&self, cause: String) -> InputError {
        let symbols = listed(self.rows.keys().map(|symbol| quoted(symbol)));
        InputError::new(cause, format!("set `data.symbol` to one of {symbols}"))
    }
}

pub(super) fn no_symbols() -> InputError {
    InputError::new(
        "no column holds symbols",
        "remove `data.symbol`; in a file with a column for each series, set `data.column`",
    )
}

/// A column headed as symbols are, or one of text that tells simultaneous rows apart.
fn symbol_column(table: &Table, columns: Columns, rows: &[usize]) -> Option<usize> {
    let others =
        || (0..table.columns()).filter(|&c| c != columns.values && Some(c) != columns.dates);
    others().find(|&column| names_symbols(table, column)).or_else(|| {
        let texts: Vec<usize> = others().filter(|&c| table.content(c) == Content::Text).collect();
        let (dates, _) = columns.dates.zip(texts.first())?;
        let when =
            |row| (table.cell(row, dates), columns.times.map(|times| table.cell(row, times)));
        [*rows.first()?, rows[rows.len() / 2], *rows.last()?].into_iter().find_map(|probe| {
            let mut simultaneous = rows.iter().filter(|&&row| when(row) == when(probe));
            simultaneous.find_map(|&row| {
                texts.iter().copied().find(|&c| table.cell(row, c) != table.cell(probe, c))
            })
        })
    })
}
