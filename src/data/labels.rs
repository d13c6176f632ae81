//! How messages name a column, so that a user can copy the name into a config.

use super::headings::Role;
use super::message::{listed, quoted};
use super::table::Table;
use crate::error::InputError;

pub(super) fn ask_for(key: &str, cause: String, table: &Table, choices: &[usize]) -> InputError {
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
    printable
        .into_iter()
        .find(|name| table.columns_named(name) == [column])
}

/// A column's name or else its position, in quotes.
pub(super) fn label(table: &Table, column: usize) -> String {
    quoted(&name(table, column).unwrap_or_else(|| (column + 1).to_string()))
}
