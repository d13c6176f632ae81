//! Several series in one column, told apart by a column of symbols.

use indexmap::IndexMap;

use super::account::Account;
use super::catalog::Catalog;
use super::columns::Columns;
use super::labels::label;
use super::message::{listed, quoted};
use super::observations::Observations;
use super::table::Table;
use crate::error::{Checked, InputError};

#[derive(Debug)]
pub(super) struct Stack<'a> {
    table: &'a Table,
    column: usize,
    /// Each symbol's rows, with the symbols in the order of their first rows.
    rows: IndexMap<&'a str, Vec<usize>>,
}

impl<'a> Stack<'a> {
    /// Groups the rows by symbol; `None` if no column holds symbols.
    pub fn of(
        table: &'a Table,
        catalog: &Catalog,
        columns: Columns,
        rows: &[usize],
    ) -> Option<Self> {
        let column = symbol_column(table, catalog, columns, rows)?;
        let mut by_symbol: IndexMap<&str, Vec<usize>> = IndexMap::new();
        for &row in rows {
            by_symbol
                .entry(table.cell(row, column))
                .or_default()
                .push(row);
        }
        by_symbol.shift_remove("");
        (!by_symbol.is_empty()).then_some(Self {
            table,
            column,
            rows: by_symbol,
        })
    }

    pub fn symbols(&self) -> impl Iterator<Item = &'a str> {
        self.rows.keys().copied()
    }

    /// The rows of the `wanted` symbol, ignoring case if there is no exact match.
    pub fn rows(&self, wanted: &str) -> Checked<&[usize]> {
        let similar = || {
            self.symbols()
                .find(|symbol| symbol.eq_ignore_ascii_case(wanted))
        };
        let rows = self.rows.get(wanted).or_else(|| self.rows.get(similar()?));
        let absent = || self.refusal(format!("no row has the symbol {}", quoted(wanted)));
        rows.map(Vec::as_slice).ok_or_else(absent)
    }

    /// Whether the rows have several symbols.
    pub fn is_mixed(&self) -> bool {
        self.rows.len() > 1
    }

    /// Refuses symbols whose rows do not each end before those of the next begin.
    pub fn require_runs(&self) -> Checked<()> {
        let is_in_runs = self
            .rows
            .values()
            .is_sorted_by(|earlier, later| earlier.last() < later.first());
        if is_in_runs {
            Ok(())
        } else {
            Err(self.several_series())
        }
    }

    /// Refuses all but one series under its successive names: the dates run on from each to the
    /// next, and so does a price. The observations are in the file's order.
    pub fn require_renamed(
        &self,
        observations: &Observations,
        account: &mut Account,
    ) -> Checked<()> {
        /// A longer pause, or a larger jump, is taken for a change of asset. Both are judgements:
        /// looser ones would join two assets, and tighter ones refuse a renamed one.
        const MAX_PAUSE_DAYS: i64 = 100;
        const MAX_JUMP: f64 = 1.3;
        let rows = &observations.rows;
        let is_in_order = rows.is_sorted_by(|a, b| a.stamp.instant < b.stamp.instant)
            || rows.is_sorted_by(|a, b| a.stamp.instant > b.stamp.instant);
        let are_prices = rows.iter().all(|row| row.value >= 0.0);
        let joins = |own: &Vec<usize>| {
            let start = rows.partition_point(|row| row.place < self.table.line(own[0]));
            let Some([a, b]) = rows.get(start.wrapping_sub(1)..start + 1) else {
                return true;
            };
            let pause = a.stamp.date.duration_since(b.stamp.date).as_hours().abs() / 24;
            let jump = (a.value / b.value).max(b.value / a.value);
            pause <= MAX_PAUSE_DAYS && (!are_prices || jump <= MAX_JUMP)
        };
        if !(observations.dated && is_in_order && self.rows.values().all(joins)) {
            return Err(self.several_series());
        }
        account.notes.push(format!(
            "one series, under the symbols {} in turn",
            self.listing()
        ));
        Ok(())
    }

    fn several_series(&self) -> InputError {
        let column = label(self.table, self.column);
        self.refusal(format!(
            "the file holds several series, told apart by column {column}"
        ))
    }

    fn listing(&self) -> String {
        listed(self.rows.keys().map(|symbol| quoted(symbol)))
    }

    fn refusal(&self, cause: String) -> InputError {
        InputError::new(
            cause,
            format!("set `data.symbol` to one of {}", self.listing()),
        )
    }
}

pub(super) fn no_symbols() -> InputError {
    InputError::new(
        "no column holds symbols",
        "remove `data.symbol`; in a file with a column for each series, set `data.column`",
    )
}

/// A column headed as symbols are, or one of text that tells simultaneous rows apart.
fn symbol_column(
    table: &Table,
    catalog: &Catalog,
    columns: Columns,
    rows: &[usize],
) -> Option<usize> {
    let is_other = |&column: &usize| {
        column != columns.values && !columns.clock.is_some_and(|clock| clock.uses(column))
    };
    catalog.symbols.iter().copied().find(is_other).or_else(|| {
        let texts: Vec<usize> = catalog.texts.iter().copied().filter(is_other).collect();
        let (clock, _) = columns.clock.zip(texts.first())?;
        [*rows.first()?, rows[rows.len() / 2], *rows.last()?]
            .into_iter()
            .find_map(|probe| {
                let when = table.moment_text(probe, clock);
                let mut simultaneous = rows
                    .iter()
                    .filter(|&&row| table.moment_text(row, clock) == when);
                simultaneous.find_map(|&row| {
                    texts
                        .iter()
                        .copied()
                        .find(|&c| table.cell(row, c) != table.cell(probe, c))
                })
            })
    })
}
