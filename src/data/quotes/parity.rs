//! Put-call parity: C - P = discount (F - K).

use super::QuoteRow;
use crate::stats::median;

/// The strikes nearest the money, whose median forward is taken: two of them may be stale.
const FORWARD_STRIKES: usize = 5;
/// Those whose slope gives a discount factor.
const SLOPE_STRIKES: usize = 30;

/// The call's mid less the put's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Gap {
    pub size: f64,
    pub strike: f64,
}

/// Those of one expiry, from the strike at which the call and the put are nearest in price.
pub(crate) struct Gaps(pub(super) Vec<Gap>);

impl Gaps {
    /// The rows are in the order of a [`QuoteFile`](super::QuoteFile).
    pub fn of(rows: &[QuoteRow]) -> Self {
        let gap = |pair: &[QuoteRow]| match pair {
            [put, call] => Some(Gap { size: call.mid() - put.mid(), strike: call.strike }),
            _ => None,
        };
        let mut gaps: Vec<Gap> =
            rows.chunk_by(|a, b| a.strike == b.strike).filter_map(gap).collect();
        gaps.sort_by(|a, b| a.size.abs().total_cmp(&b.size.abs()));
        Self(gaps)
    }

    /// F = K + (C - P) / discount.
    pub fn forward(&self, discount: f64) -> Option<f64> {
        self.near_the_money(|gap| gap.strike + gap.size / discount)
    }

    /// The median of a figure over the strikes nearest the money.
    pub(super) fn near_the_money(&self, figure: impl Fn(&Gap) -> f64) -> Option<f64> {
        let mut figures: Vec<f64> = self.0.iter().take(FORWARD_STRIKES).map(figure).collect();
        (!figures.is_empty()).then(|| median(&mut figures))
    }

    /// The median fall of the gap in the strike, from each strike of the lower half to its fellow
    /// in the upper half. It is the discount factor.
    pub fn slope(&self) -> Option<f64> {
        let mut gaps: Vec<Gap> = self.0.iter().copied().take(SLOPE_STRIKES).collect();
        gaps.sort_by(|a, b| a.strike.total_cmp(&b.strike));
        let pairs = gaps.iter().zip(&gaps[gaps.len().div_ceil(2)..]);
        let mut slopes: Vec<f64> =
            pairs.map(|(low, high)| (low.size - high.size) / (high.strike - low.strike)).collect();
        (slopes.len() > 2).then(|| median(&mut slopes))
    }
}
