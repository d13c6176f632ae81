//! A column of numbers, read as a whole so that its rows settle the decimal mark.

use super::delimited::Separator;
use super::number::{is_digits, parse};
use super::{Content, Table};
use crate::data::DecimalMark::{self, Comma, Point};
use crate::data::account::Account;
use crate::data::message::quoted;
use crate::error::{Checked, InputError};

const SET_THE_MARK: &str = "set `data.decimal` to \"point\" or \"comma\"";
/// How many cells vote on the decimal mark. A judgement: an odd number, enough to outvote typos.
const VOTERS: usize = 15;

/// The numbers in one column of `rows`, none of which may be missing.
pub(in crate::data) fn numbers(
    table: &Table,
    rows: &[usize],
    column: usize,
    given: Option<DecimalMark>,
    account: &mut Account,
) -> Checked<Vec<f64>> {
    let mark = match given {
        Some(mark) => mark,
        None => decimal_mark(table, rows, column, account)?,
    };
    if mark == Comma {
        account.notes.push("decimal commas".into());
    }
    let (name, other) = if mark == Point {
        ("point", Comma)
    } else {
        ("comma", Point)
    };
    let read = |&row: &usize| {
        let cell = table.cell(row, column);
        parse(cell, mark).ok_or_else(|| match parse(cell, other) {
            Some(_) => {
                let error = table.not_a(&format!("number with a decimal {name}"), row, column);
                InputError {
                    cure: format!("use one decimal mark throughout, or {SET_THE_MARK}"),
                    ..error
                }
            }
            None => table.not_a("number", row, column),
        })
    };
    rows.iter().map(read).collect()
}

fn decimal_mark(
    table: &Table,
    rows: &[usize],
    column: usize,
    account: &mut Account,
) -> Checked<DecimalMark> {
    let cells = || rows.iter().map(|&row| table.cell(row, column));
    if let Some(mark) = mark_shown_by(cells()) {
        return Ok(mark);
    }
    let differs = |&&row: &&usize| {
        let cell = table.cell(row, column);
        parse(cell, Point) != parse(cell, Comma)
    };
    let Some(&row) = rows.iter().find(differs) else {
        return Ok(Point);
    };
    let numeric = (0..table.columns()).filter(|&other| table.content(other) == Content::Number);
    if let Some(mark) = mark_shown_by(numeric.flat_map(|other| table.sample(other))) {
        return Ok(mark);
    }

    // Every mark is followed by exactly three digits. 998 beside 1.002 suggests thousands.
    let example = table.cell(row, column);
    let cause = format!(
        "the mark in {} could be a decimal or a thousands mark",
        quoted(example)
    );
    let may_cross_a_thousand = cells().any(|cell| cell.len() == 3 && is_digits(cell));
    let mark = if example.contains(',') { Comma } else { Point };
    match (mark, table.separator) {
        (_, Some(Separator::Semicolon)) if !may_cross_a_thousand => {
            let message = format!("{cause}, and was taken as a decimal mark; {SET_THE_MARK}");
            account.warn("assumed-decimal-mark", message);
            Ok(mark)
        }
        (Point, _) if !may_cross_a_thousand => Ok(Point),
        _ => Err(InputError::new(cause, SET_THE_MARK).at_line(table.line(row))),
    }
}

/// The majority among the first few cells that are a number under only one mark.
fn mark_shown_by<'a>(cells: impl Iterator<Item = &'a str>) -> Option<DecimalMark> {
    let marked = cells.filter(|cell| cell.contains(['.', ',']) || !cell.is_ascii());
    let mut votes: Vec<DecimalMark> = marked.filter_map(only_mark).take(VOTERS).collect();
    votes.sort_by_key(|&mark| mark == Point);
    votes.get(votes.len() / 2).copied()
}

/// The decimal mark that makes a cell a number, if only one of the two does.
fn only_mark(cell: &str) -> Option<DecimalMark> {
    match (parse(cell, Point), parse(cell, Comma)) {
        (Some(_), None) => Some(Point),
        (None, Some(_)) => Some(Comma),
        _ => None,
    }
}
