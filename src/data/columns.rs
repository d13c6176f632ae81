//! Choosing the columns of a series from a table.

use super::headings::Role;
use super::message::{Checked, listed, quoted};
use super::table::{Content, Table};
use super::{SeriesOptions, ValueKind};
use crate::error::InputError;

/// Where a series lies in a table.
#[derive(Debug, Clone, Copy)]
pub(super) struct Columns {
    pub values: usize,
    pub dates: Option<usize>,
    pub times: Option<usize>,
}

impl Columns {
    pub(super) fn choose(table: &Table, options: &SeriesOptions) -> Checked<Self> {
        let dates = dates_column(table, options)?;
        let times = dates.and_then(|dates| table.time_column(dates));
        let holds_values = |column: &usize| ![dates, times].contains(&Some(*column));
        let mut candidates = match &options.column {
            Some(name) => named(table, name, "column")?,
            None => (0..table.columns()).filter(|&column| is_candidate(table, column)).collect(),
        };
        candidates.retain(holds_values);
        let values = match candidates[..] {
            [] if options.column.is_some() => {
                let others: Vec<usize> = (0..table.columns()).filter(holds_values).collect();
                return Err(ask_for(
                    "column",
                    "`data.column` names the dates".into(),
                    table,
                    &others,
                ));
            }
            [] => {
                let cure = "give a table with a column of values beside the dates";
                return Err(InputError::new("no column but the dates holds numbers", cure));
            }
            [only] if options.column.is_some() => only,
            _ => most_fitting(table, &candidates, options)?,
        };
        Ok(Self { values, dates, times })
    }
}

/// Every column but the dates and times, and what is plainly no series: row numbers, and a column
/// without a heading where others have one.
pub(super) fn beside_dates(table: &Table, options: &SeriesOptions) -> Checked<Vec<usize>> {
    let dates = dates_column(table, options)?;
    let times = dates.and_then(|dates| table.time_column(dates));
    let is_named = |column| table.headings(column).any(|name| !name.starts_with("Unnamed: "));
    let has_header = (0..table.columns()).any(is_named);
    let is_filler = |column| match is_named(column) {
        true => table.is_counter(column),
        false => {
            has_header || table.content(column) == Content::Missing || table.is_counter(column)
        }
    };
    let holds_values =
        |&column: &usize| ![dates, times].contains(&Some(column)) && !is_filler(column);
    Ok((0..table.columns()).filter(holds_values).collect())
}

/// All of a column's headings, or else its position: a name that no other column has a part in.
pub(super) fn full_label(table: &Table, column: usize) -> String {
    let name = table.full_name(column).trim().to_owned();
    if name.is_empty() { (column + 1).to_string() } else { name }
}

pub(super) fn dates_column(table: &Table, options: &SeriesOptions) -> Checked<Option<usize>> {
    match &options.date_column {
        Some(name) => Ok(Some(named(table, name, "date_column")?[0])),
        None => Ok(table.date_column()),
    }
}

/// The columns, at least one, that answer to the value of a key.
fn named(table: &Table, name: &str, key: &str) -> Checked<Vec<usize>> {
    let found = table.columns_named(name);
    if !found.is_empty() {
        return Ok(found);
    }
    let likeness =
        |heading: &str| strsim::jaro(&quoted(heading).to_lowercase(), &quoted(name).to_lowercase());
    let mut nearest: Vec<usize> = (0..table.columns()).collect();
    nearest.retain(|&column| table.content(column) != Content::Missing);
    nearest.sort_by_cached_key(|&column| {
        (-1e3 * table.headings(column).map(likeness).fold(0.0, f64::max)) as i32
    });
    Err(ask_for(key, format!("there is no column {}", quoted(name)), table, &nearest))
}

/// A close whose numbers cannot be read is still the close: it is refused, not passed over.
fn is_candidate(table: &Table, column: usize) -> bool {
    let has_digit = |cell: &str| cell.contains(|c: char| c.is_ascii_digit());
    match table.content(column) {
        Content::Number => true,
        Content::Text => {
            Role::of(table, column) < Role::Unknown && table.sample(column).all(has_digit)
        }
        _ => false,
    }
}

/// The one candidate whose role fits best.
fn most_fitting(table: &Table, candidates: &[usize], options: &SeriesOptions) -> Checked<usize> {
    let wants_returns = options.stated_kind() == Some(ValueKind::Returns);
    let is_bookkeeping = |column| {
        table.is_counter(column)
            || table.is_named_for_dates(column)
            || table.sample(column).all(|cell| matches!(cell, "0" | "1"))
    };
    let fit = |&column: &usize| {
        let role = match Role::of(table, column) {
            Role::Unknown if candidates.len() > 1 && is_bookkeeping(column) => Role::Ancillary,
            role => role,
        };
        (!(wants_returns && role == Role::Return), role)
    };
    let best = candidates.iter().map(fit).min();
    let fitting: Vec<usize> = candidates.iter().copied().filter(|c| Some(fit(c)) == best).collect();
    let cause = match (best, &fitting[..]) {
        (Some((_, Role::Ancillary)), _) => {
            "no column of numbers is headed as a close, a price or a return"
        }
        (_, &[only]) => return Ok(only),
        _ => "the file holds several series",
    };
    Err(ask_for("column", cause.into(), table, &fitting))
}

fn ask_for(key: &str, cause: String, table: &Table, choices: &[usize]) -> InputError {
    let choices = listed(choices.iter().map(|&column| label(table, column)));
    InputError::new(cause, format!("set `data.{key}` to one of {choices}"))
}

/// The most telling name that picks out this column and no other.
pub(super) fn name(table: &Table, column: usize) -> Option<String> {
    let mut names: Vec<String> = table.headings(column).map(String::from).collect();
    let role = Role::of(table, column);
    names.sort_by_key(|name| Role::of_heading(name) != role);
    names.push(table.full_name(column));
    let printable = names.iter().map(|name| name.replace(char::is_control, " "));
    printable.into_iter().find(|name| table.columns_named(name) == [column])
}

/// A column's name or else its position, in quotes.
pub(super) fn label(table: &Table, column: usize) -> String {
    quoted(&name(table, column).unwrap_or_else(|| (column + 1).to_string()))
}
