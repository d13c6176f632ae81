//! What a stretch of numbers shows of a table's columns, whatever their headings say.

use super::account::Account;
use super::table::{Table, any_numbers, stamped};
use super::{DecimalMark, SeriesOptions};
use crate::stats::median;

/// The fewest rows that a comparison needs. A judgement: with fewer, columns agree by chance.
const MIN_ROWS: usize = 20;

/// A column's values on consecutive rows, oldest first, with NaN for a gap.
pub(super) struct Moves(Vec<f64>);

/// The rows of a table's stretch, oldest first if their dates can be read.
pub(super) struct Stretch<'a> {
    table: &'a Table,
    rows: Vec<usize>,
    mark: Option<DecimalMark>,
}

impl<'a> Stretch<'a> {
    pub fn of(table: &'a Table, options: &SeriesOptions) -> Self {
        let mut rows: Vec<usize> = table.stretch().collect();
        let stamped = stamped(
            table,
            rows.clone(),
            table.clock(0),
            options,
            &mut Account::default(),
        );
        if let Ok([(first, _), .., (last, _)]) = stamped.as_deref()
            && first.instant > last.instant
        {
            rows.reverse();
        }
        Self {
            table,
            rows,
            mark: options.decimal,
        }
    }

    pub fn moves(&self, column: usize) -> Moves {
        let numbers = any_numbers(
            self.table,
            &self.rows,
            column,
            self.mark,
            &mut Account::default(),
        );
        Moves(
            numbers
                .unwrap_or_default()
                .into_iter()
                .map(|x| x.unwrap_or(f64::NAN))
                .collect(),
        )
    }

    /// The close among columns that include an open, a high, a low and a close. The factors 5 and
    /// 0.8 are judgements: looser ones would find a close among unrelated series.
    pub fn close_among(&self, columns: &[usize]) -> Option<usize> {
        let all: Vec<Moves> = columns.iter().map(|&column| self.moves(column)).collect();
        let prices: Vec<usize> = (0..all.len()).filter(|&i| all[i].is_price_like()).collect();
        let pairs = || {
            prices
                .iter()
                .flat_map(|&a| prices.iter().map(move |&b| (a, b)))
        };
        let is_between = |i: usize, (low, high): (usize, usize)| {
            all[low].stays_below(&all[i]) && all[i].stays_below(&all[high])
        };
        // A day's range is a few of its moves. Series that merely keep their order lie further apart.
        let is_range = |&(low, high): &(usize, usize)| {
            all[high].distance(&all[low], 0) < 5.0 * all[high].distance(&all[high], 1)
        };
        let is_bar = |&(open, close): &(usize, usize)| {
            let cross = !all[open].stays_below(&all[close]) && !all[close].stays_below(&all[open]);
            let holds_both = |range| is_between(open, range) && is_between(close, range);
            cross
                && pairs()
                    .filter(|&range| holds_both(range))
                    .any(|range| is_range(&range))
        };
        // An open is nearer to the close before it than a close is to the open before it.
        let overnight = |&(open, close): &(usize, usize)| all[open].distance(&all[close], 1);
        let (open, close) = pairs()
            .filter(is_bar)
            .min_by(|a, b| overnight(a).total_cmp(&overnight(b)))?;
        if overnight(&(open, close)) < 0.8 * overnight(&(close, open)) {
            return Some(columns[close]);
        }
        // Where the numbers leave it open, the usual order is open, high, low, close.
        (columns[open].abs_diff(columns[close]) == 3).then(|| columns[open.max(close)])
    }
}

impl Moves {
    /// Each value with that of `other` from `lag` rows before, where both are there.
    fn beside<'a>(&'a self, other: &'a Self, lag: usize) -> impl Iterator<Item = (f64, f64)> + 'a {
        let pairs = self
            .0
            .iter()
            .skip(lag)
            .copied()
            .zip(other.0.iter().copied());
        pairs.filter(|(a, b)| !a.is_nan() && !b.is_nan())
    }

    /// The median of |a / b - 1|, with b from `other` and `lag` rows before a; infinite if too few.
    pub fn distance(&self, other: &Self, lag: usize) -> f64 {
        let mut gaps: Vec<f64> = self
            .beside(other, lag)
            .map(|(a, b)| (a / b - 1.0).abs())
            .collect();
        if gaps.len() < MIN_ROWS {
            f64::INFINITY
        } else {
            median(&mut gaps)
        }
    }

    /// Whether the values are at most those of `other`, but for a few wrong rows.
    pub fn stays_below(&self, other: &Self) -> bool {
        is_usual(self.beside(other, 0).map(|(a, b)| a <= b), 0.98)
    }

    /// Whether the values are above zero and move, but by less than a volume does.
    pub fn is_price_like(&self) -> bool {
        let steps = || self.beside(self, 1);
        is_usual(steps().map(|(a, _)| a > 0.0), 0.9)
            && steps().any(|(a, b)| a != b)
            && self.distance(self, 1) < 0.1
    }

    /// Whether the values mostly rise and fall when those of `other` do.
    pub fn follows(&self, other: &Self) -> bool {
        let steps = self
            .0
            .windows(2)
            .zip(other.0.windows(2))
            .map(|(a, b)| (a[1] - a[0], b[1] - b[0]));
        let moved = steps.filter(|(a, b)| !a.is_nan() && b.abs() > 0.0);
        is_usual(moved.map(|(a, b)| a * b > 0.0), 0.75)
    }

    /// The median change in the values' ratio to `other`, as a share of their own median change.
    pub fn drift_from(&self, other: &Self) -> f64 {
        let ratios = Self(self.0.iter().zip(&other.0).map(|(a, b)| a / b).collect());
        ratios.distance(&ratios, 1) / self.distance(self, 1)
    }

    /// Whether the values are those of `other` from the row before, as a previous close's are.
    pub fn lags(&self, other: &Self) -> bool {
        is_usual(self.beside(other, 1).map(|(a, b)| a == b), 0.9) && self.distance(other, 0) > 0.0
    }
}

/// Whether there are enough trials, and at least this share of them succeed. Each caller's share is
/// a judgement, which tolerates some wrong rows but not agreement by chance.
fn is_usual(trials: impl Iterator<Item = bool>, share: f64) -> bool {
    let (count, successes) =
        trials.fold((0, 0), |(n, s), success| (n + 1, s + usize::from(success)));
    count >= MIN_ROWS && successes as f64 >= share * count as f64
}
