//! Moves too large for their neighbours, and what probably caused them.
//!
//! The thresholds are judgements: lower ones would warn of real crashes, and higher ones miss wrong
//! rows. They only warn, and never change a price.

use std::ops::RangeInclusive;

use super::ValueKind;
use super::account::Account;
use super::message::{exact, listed};
use super::observations::Observations;
use crate::stats::median;

/// How many moves on either side show how large a move is usual.
const NEIGHBOURS: usize = 25;
/// A move that the next one undoes is suspect above this many usual moves.
const SPIKE: f64 = 12.0;
/// A move above `LARGE_MOVE` is a jump if it is also above this many usual moves.
const JUMP: f64 = 10.0;
/// Any move is suspect above this many usual moves.
const EXTREME: f64 = 40.0;
/// The smallest jump, in log percent: a little less than a 4-for-3 split, 100 ln(4/3) = 28.8.
const LARGE_MOVE: f64 = 27.0;
/// Prices that jump and come back within this many rows are taken to be wrong.
const MAX_EXCURSION: usize = 60;
/// Up to this many prices that a jump cuts off at the start or the end are taken to be wrong.
const EDGE_ROWS: usize = 3;
/// A wrong row among this many last ones still weighs on a forecast: at a beta of 0.9, an eighth
/// of its square is left after 20 periods.
const RECENT_ROWS: usize = 20;
const SPLIT_RATIOS: [f64; 17] = [
    1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 100.0, 1000.0,
];
/// A move is undone by one that leaves less than this share of it.
const UNDONE: f64 = 0.2;
/// A normal distribution's standard deviation over the median of its sizes: 1 / Φ⁻¹(3/4).
const SD_PER_MEDIAN: f64 = 1.4826;

type Rows = RangeInclusive<usize>;

#[derive(Default)]
struct Suspects {
    ticks: Vec<Rows>,
    splits: Vec<Rows>,
    extremes: Vec<Rows>,
}

pub(super) fn warn_of_outliers(
    observations: &Observations,
    kind: ValueKind,
    account: &mut Account,
) {
    let rows = &observations.rows;
    let Suspects {
        ticks,
        splits,
        extremes,
    } = match kind {
        // Logarithms make a fall and the rise that undoes it equal.
        ValueKind::Prices => {
            let moves = rows
                .windows(2)
                .map(|pair| 100.0 * libm::log(pair[1].value / pair[0].value));
            suspect_prices(&moves.collect::<Vec<_>>())
        }
        ValueKind::Returns => {
            let moves: Vec<f64> = rows.iter().map(|row| row.value).collect();
            let extremes =
                large_moves(&moves).filter(|&(i, usual)| moves[i].abs() > EXTREME * usual);
            Suspects {
                extremes: extremes.map(|(i, _)| i..=i).collect(),
                ..Suspects::default()
            }
        }
    };
    let value = |i: usize| format!("{} {}", exact(rows[i].value), observations.when(&rows[i]));
    let suspects = [&ticks, &splits, &extremes].into_iter().flatten();
    let latest = suspects.map(|suspect| *suspect.end()).max();
    account.recent_outlier = latest
        .filter(|row| row + RECENT_ROWS >= rows.len())
        .map(value);
    let mut warn = |code, found: Vec<Rows>, what: &str, link: &str, remedy: &str| {
        let describe = |rows: &Rows| {
            let first = *rows.start();
            let last = *rows.end();
            if first == last {
                value(first)
            } else {
                format!("{} {link} {}", value(first), value(last))
            }
        };
        if !found.is_empty() {
            account.warn(
                code,
                format!("{what}: {}; {remedy}", listed(found.iter().map(describe))),
            );
        }
    };
    let mend = "correct or delete any wrong row";
    warn(
        "bad-tick",
        ticks,
        "some prices are far from those around them",
        "through",
        mend,
    );
    let adjust = "use adjusted prices, or correct any wrong row";
    warn(
        "possible-split",
        splits,
        "the price jumps by the ratio of a split",
        "to",
        adjust,
    );
    warn(
        "extreme-return",
        extremes,
        "a move dwarfs those around it",
        "to",
        mend,
    );
}

/// Sorts the large moves into bad ticks, splits and extremes. Move i leads from row i to row i + 1.
fn suspect_prices(moves: &[f64]) -> Suspects {
    let mut suspects = Suspects::default();
    let mut explained = 0;
    for (i, usual) in large_moves(moves) {
        if i < explained {
            continue;
        }
        let size = moves[i].abs();
        let is_jump = size > LARGE_MOVE && size > JUMP * usual;
        let reach = if is_jump {
            MAX_EXCURSION
        } else {
            usize::from(size > SPIKE * usual)
        };
        let undoes = |&j: &usize| (moves[i] + moves[j]).abs() < UNDONE * size;
        // The day's own move may add four usual ones to a split, but never more than 8%.
        let is_split =
            |&ratio: &f64| (size - 100.0 * libm::log(ratio)).abs() < (4.0 * usual).min(8.0);
        if is_jump && i < EDGE_ROWS && !undoes(&(i + 1)) {
            suspects.ticks.push(0..=i);
        } else if let Some(back) = (i + 1..moves.len()).take(reach).find(undoes) {
            suspects.ticks.push(i + 1..=back);
            explained = back + 1;
        } else if is_jump && SPLIT_RATIOS.iter().any(is_split) {
            suspects.splits.push(i..=i + 1);
        } else if is_jump && i + EDGE_ROWS >= moves.len() {
            suspects.ticks.push(i + 1..=moves.len());
        } else if is_jump || size > EXTREME * usual {
            suspects.extremes.push(i..=i + 1);
        }
    }
    suspects
}

/// The moves that are large for the whole series, each with the size that is usual near it.
fn large_moves(moves: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    let overall = usual_size(moves);
    (0..moves.len())
        .filter(move |&i| moves[i].abs() > JUMP * overall)
        .map(move |i| {
            let nearby = &moves[i.saturating_sub(NEIGHBOURS)..moves.len().min(i + NEIGHBOURS + 1)];
            (i, usual_size(nearby).max(overall))
        })
}

/// The median size of the moves that are not zero, scaled to a normal standard deviation.
fn usual_size(moves: &[f64]) -> f64 {
    let mut sizes: Vec<f64> = moves
        .iter()
        .map(|x| x.abs())
        .filter(|&size| size > 0.0)
        .collect();
    SD_PER_MEDIAN * median(&mut sizes)
}
