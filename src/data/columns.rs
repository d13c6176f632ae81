//! Choosing the columns of a series from a table.

use super::SeriesOptions;
use super::catalog::Catalog;
use super::headings::Role;
use super::labels::ask_for;
use super::message::quoted;
use super::ranking::most_fitting;
use super::table::{Clock, Content, Table, clock_at};
use crate::error::{Checked, InputError};

/// Where a series lies in a table.
#[derive(Debug, Clone, Copy)]
pub(super) struct Columns {
    pub values: usize,
    pub clock: Option<Clock>,
}

impl Columns {
    pub(super) fn choose(
        table: &Table,
        catalog: &Catalog,
        options: &SeriesOptions,
    ) -> Checked<Self> {
        let clocks = Clocks::of(table, options)?;
        let mut candidates = match &options.column {
            Some(name) => named(table, name, "column")?.to_vec(),
            None => (0..table.columns())
                .filter(|&c| is_candidate(table, catalog, c))
                .collect(),
        };
        candidates.retain(|&column| !clocks.use_column(column));
        let values = match candidates[..] {
            [] if options.column.is_some() => {
                let others: Vec<usize> = (0..table.columns())
                    .filter(|&c| !clocks.use_column(c))
                    .collect();
                return Err(ask_for(
                    "column",
                    "`data.column` names the dates".into(),
                    table,
                    &others,
                ));
            }
            [] => {
                let cure = "give a table with a column of values beside the dates";
                return Err(InputError::new(
                    "no column but the dates holds numbers",
                    cure,
                ));
            }
            [only] if options.column.is_some() => only,
            _ => most_fitting(table, catalog, &candidates, options)?,
        };
        Ok(Self {
            values,
            clock: clocks.of_column(values),
        })
    }
}

/// The dates of each column: those that the user names, or else those that the table has.
pub(super) enum Clocks<'a> {
    Given(Option<Clock>),
    Found(&'a Table),
}

impl<'a> Clocks<'a> {
    pub(super) fn of(table: &'a Table, options: &SeriesOptions) -> Checked<Self> {
        Ok(match options.date_column.as_deref() {
            Some("none") if table.columns_named("none").is_empty() => Self::Given(None),
            Some(name) => Self::Given(Some(clock_at(table, named(table, name, "date_column")?[0]))),
            None => Self::Found(table),
        })
    }

    pub(super) fn of_column(&self, column: usize) -> Option<Clock> {
        match self {
            Self::Given(clock) => *clock,
            Self::Found(table) => table.clock(column),
        }
    }

    fn use_column(&self, column: usize) -> bool {
        self.of_column(column)
            .is_some_and(|clock| clock.uses(column))
    }
}

/// Every column but the dates and times, and what is plainly no series: row numbers, and a column
/// without a heading where others have one.
pub(super) fn beside_dates(table: &Table, options: &SeriesOptions) -> Checked<Vec<usize>> {
    let clocks = Clocks::of(table, options)?;
    let is_named = |column| table.has_own_heading(column);
    let has_header = (0..table.columns()).any(is_named);
    let is_filler = |column| {
        let is_blank = has_header || table.content(column) == Content::Missing;
        table.is_counter(column) || !is_named(column) && is_blank
    };
    Ok((0..table.columns())
        .filter(|&c| !clocks.use_column(c) && !is_filler(c))
        .collect())
}

/// All of a column's headings, or else its position: a name that no other column has a part in.
pub(super) fn full_label(table: &Table, column: usize) -> String {
    let name = table.full_name(column).trim().to_owned();
    if name.is_empty() {
        (column + 1).to_string()
    } else {
        name
    }
}

/// The columns, at least one, that answer to the value of a key.
pub(super) fn named<'a>(table: &'a Table, name: &str, key: &str) -> Checked<&'a [usize]> {
    let found = table.columns_named(name);
    if !found.is_empty() {
        return Ok(found);
    }
    let likeness = |heading: &str| {
        strsim::jaro(
            &quoted(heading).to_lowercase(),
            &quoted(name).to_lowercase(),
        )
    };
    let mut nearest: Vec<usize> = (0..table.columns()).collect();
    nearest.retain(|&column| table.content(column) != Content::Missing);
    nearest.sort_by_cached_key(|&column| {
        (-1e3 * table.headings(column).map(likeness).fold(0.0, f64::max)) as i32
    });
    Err(ask_for(
        key,
        format!("there is no column {}", quoted(name)),
        table,
        &nearest,
    ))
}

/// A close whose numbers cannot be read is still the close: it is refused, not passed over.
fn is_candidate(table: &Table, catalog: &Catalog, column: usize) -> bool {
    let has_digit = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
    match table.content(column) {
        Content::Number => true,
        Content::Text => {
            catalog.role(column) < Role::Unknown && table.sample(column).all(has_digit)
        }
        _ => false,
    }
}
