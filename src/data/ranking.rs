//! Which of several columns of numbers is the series.

use super::catalog::Catalog;
use super::headings::{Role, is_plain};
use super::labels::ask_for;
use super::moves::{Moves, Stretch};
use super::table::{Table, is_named_for_dates};
use super::{SeriesOptions, ValueKind};
use crate::error::Checked;

/// The most columns that are searched in pairs for a previous close. A judgement, which bounds the
/// time: a wider table is one of many series.
const MAX_COMPARED: usize = 64;
/// The most columns that are searched for an open, a high, a low and a close. A judgement, lower
/// because that search tries every four.
const MAX_BAR_COLUMNS: usize = 16;

struct Candidate {
    column: usize,
    role: Role,
    is_plain: bool,
    moves: Moves,
}

/// The one column whose role fits best. The numbers can rule it out, tie it, or settle a tie.
pub(super) fn most_fitting(
    table: &Table,
    catalog: &Catalog,
    columns: &[usize],
    options: &SeriesOptions,
) -> Checked<usize> {
    let stretch = Stretch::of(table, options);
    let candidate = |&column: &usize| {
        let role = match catalog.role(column) {
            Role::Unknown if columns.len() > 1 && is_bookkeeping(table, column) => Role::Ancillary,
            Role::High | Role::Low => Role::Ancillary,
            role => role,
        };
        Candidate {
            column,
            role,
            is_plain: is_plain(table, column),
            moves: stretch.moves(column),
        }
    };
    let mut all: Vec<Candidate> = columns.iter().map(candidate).collect();
    if all.len() <= MAX_COMPARED {
        rule_out_previous_closes(&mut all);
    }
    let wants_returns = options.stated_kind() == Some(ValueKind::Returns);
    let best = all
        .iter()
        .min_by_key(|each| (!(wants_returns && each.role == Role::Return), each.role));
    let Some(best) = best.filter(|best| best.role != Role::Ancillary) else {
        let cause = "no column of numbers is headed as a close, a price or a return";
        return Err(ask_for("column", cause.into(), table, columns));
    };
    // "Value" may be a turnover, and "VIX Close" the close of something else.
    let is_doubtful = best.role == Role::Value
        || best.role < Role::Price && !best.is_plain && !catalog.has_partners(best.column);
    let is_rival = |each: &&Candidate| {
        each.role == best.role
            || is_doubtful && each.role <= Role::Unknown && each.moves.is_price_like()
    };
    let tied: Vec<&Candidate> = all.iter().filter(is_rival).collect();
    let is_bars = best.role >= Role::Value && tied.len() > 1 && all.len() <= MAX_BAR_COLUMNS;
    let close = is_bars.then(|| stretch.close_among(columns)).flatten();
    let close = tied.iter().find(|each| Some(each.column) == close);
    match (
        close.filter(|close| !tied.iter().any(|other| other.adjusts(close))),
        &tied[..],
    ) {
        (Some(only), _) | (None, [only]) => Ok(only.column),
        _ => {
            let tied: Vec<usize> = tied.iter().map(|each| each.column).collect();
            Err(ask_for(
                "column",
                "the file holds several series".into(),
                table,
                &tied,
            ))
        }
    }
}

impl Candidate {
    /// Whether this column is a steady multiple of `close`, as an adjusted close is. The limits are
    /// judgements: it differs by more than rounding, and the multiple barely moves.
    fn adjusts(&self, close: &Self) -> bool {
        self.moves.distance(&close.moves, 0) > 1e-4 && self.moves.drift_from(&close.moves) < 0.1
    }
}

/// A column that repeats another a row later is its previous close, in whatever words. But a plain
/// "Close" is not ruled out by a "close ahead".
fn rule_out_previous_closes(all: &mut [Candidate]) {
    let is_previous: Vec<bool> = all
        .iter()
        .map(|own| all.iter().any(|other| is_previous_close(own, other)))
        .collect();
    for (each, _) in all
        .iter_mut()
        .zip(is_previous)
        .filter(|&(_, is_previous)| is_previous)
    {
        each.role = Role::Ancillary;
    }
}

/// Whether `own` repeats `other` a row later, and their headings allow `other` to be the close.
fn is_previous_close(own: &Candidate, other: &Candidate) -> bool {
    let may_lead = other.role <= Role::Unknown && (other.is_plain || !own.is_plain);
    own.role < Role::Return && may_lead && own.moves.lags(&other.moves)
}

fn is_bookkeeping(table: &Table, column: usize) -> bool {
    table.is_counter(column)
        || is_named_for_dates(table, column)
        || table.sample(column).all(|cell| matches!(cell, "0" | "1"))
}
