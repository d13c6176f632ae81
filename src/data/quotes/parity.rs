//! Put-call parity: C - P = discount (F - K).

use super::QuoteRow;
use crate::stats::median;

/// How many strikes nearest the money give the forward. A median of five allows two to be stale.
const FORWARD_STRIKES: usize = 5;
/// How many strikes nearest the money give the discount factor. A judgement: more steady the slope,
/// but reach quotes that are wide or stale.
const SLOPE_STRIKES: usize = 30;

/// A call and a put whose half-spreads add up to more than this share of the spot are left out. A
/// judgement of where they say less of the forward than the spot does.
const MAX_HALF_SPREADS: f64 = 0.02;

/// The call's mid less the put's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Gap {
    pub size: f64,
    pub strike: f64,
}

/// One expiry's gaps, starting from the strike at which the call and the put are nearest in price.
pub(crate) struct Gaps(pub(super) Vec<Gap>);

impl Gaps {
    /// Pairs one expiry's calls and puts, given in the order of a [`QuoteFile`](super::QuoteFile).
    pub fn of(rows: &[QuoteRow]) -> Self {
        let mut gaps: Vec<Gap> = rows
            .chunk_by(|a, b| a.strike == b.strike)
            .filter_map(gap_at_strike)
            .collect();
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

    /// The median fall of the gap from each strike to the next, which a few jumps do not move.
    pub(super) fn local_slope(&self) -> Option<f64> {
        self.median_fall(|_| 1)
    }

    /// The median fall of the gap in the strike, from each strike of the lower half to its fellow
    /// in the upper half. It is the discount factor.
    pub fn slope(&self) -> Option<f64> {
        self.median_fall(|count| count.div_ceil(2))
    }

    /// The mean distance of the gaps from a line of that slope. Parity makes it zero at any rate.
    pub fn scatter(&self) -> Option<f64> {
        let slope = self.slope()?;
        let gaps = self.0.iter().take(SLOPE_STRIKES);
        let mut levels: Vec<f64> = gaps.map(|gap| gap.size + slope * gap.strike).collect();
        let centre = median(&mut levels);
        let total: f64 = levels.iter().map(|level| (level - centre).abs()).sum();
        Some(total / levels.len() as f64)
    }

    /// The median fall of the gap per unit of strike, between strikes `apart(count)` places apart.
    fn median_fall(&self, apart: fn(usize) -> usize) -> Option<f64> {
        let mut gaps: Vec<Gap> = self.0.iter().copied().take(SLOPE_STRIKES).collect();
        gaps.sort_by(|a, b| a.strike.total_cmp(&b.strike));
        let pairs = gaps.iter().zip(gaps.iter().skip(apart(gaps.len())));
        let mut slopes: Vec<f64> = pairs
            .map(|(low, high)| (low.size - high.size) / (high.strike - low.strike))
            .collect();
        (slopes.len() > 2).then(|| median(&mut slopes))
    }
}

/// The gap at one strike, if it has a put and a call with narrow enough spreads.
fn gap_at_strike(pair: &[QuoteRow]) -> Option<Gap> {
    match pair {
        [put, call] if has_narrow_spreads(put, call) => Some(Gap {
            size: call.mid() - put.mid(),
            strike: call.strike,
        }),
        _ => None,
    }
}

fn has_narrow_spreads(put: &QuoteRow, call: &QuoteRow) -> bool {
    let half_spreads = (put.ask - put.bid + call.ask - call.bid) / 2.0;
    put.underlying
        .is_none_or(|spot| half_spreads <= MAX_HALF_SPREADS * spot)
}
