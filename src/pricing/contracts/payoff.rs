//! Payoffs along a path: a user's own, and those of the contracts.

use super::closes::{Close, Closes};
use super::pair::{Claim, Pair};
use super::{Knock, PayoffKind, Terms};
use crate::numerics::{Lanes, Pack, Real, in_lanes};

/// An amount that is paid on the last of some days, and depends on their closing prices.
///
/// ```
/// use volbayes::{Payoff, Real};
///
/// /// A call on the mean of the next 21 closes.
/// struct AsianCall {
///     strike: f64,
/// }
///
/// impl Payoff for AsianCall {
///     fn days(&self) -> Vec<usize> {
///         (1..=21).collect()
///     }
///
///     #[inline(always)]
///     fn value<R: Real>(&self, closes: &[R]) -> R {
///         let mut sum = closes[0].constant(0.0);
///         for &close in closes {
///             sum = sum + close;
///         }
///         (sum * (1.0 / 21.0) - self.strike).positive_part()
///     }
/// }
/// ```
pub trait Payoff: Sync {
    /// The days whose closes it looks at, in increasing order. Tomorrow is 1.
    fn days(&self) -> Vec<usize>;

    /// The amount paid, given one close for each of the days. A ruined path has closes of 0.
    fn value<R: Real>(&self, closes: &[R]) -> R;
}

/// A payoff on some closes, in today's money.
pub(super) struct Discounted<'a, P> {
    payoff: &'a P,
    /// One for each of its days.
    closes: Vec<Close>,
}

impl<'a, P: Payoff> Discounted<'a, P> {
    pub fn new(payoff: &'a P, closes: &Closes) -> Self {
        Self {
            payoff,
            closes: payoff
                .days()
                .into_iter()
                .map(|day| closes.by_day[day])
                .collect(),
        }
    }
}

impl<P: Payoff> Claim for Discounted<'_, P> {
    fn pay(&self, pair: &Pair, scale: f64) -> Pack {
        let discount = self.closes[self.closes.len() - 1].discount;
        in_lanes!(|simd| {
            let mut total = Lanes::splat(simd, 0.0);
            let mut closes = vec![total; self.closes.len()];
            for path in &pair.paths {
                for (stop, close) in self.closes.iter().enumerate() {
                    closes[stop] =
                        Lanes::load(simd, path.prices[stop]) * (scale * close.risky) + close.escrow;
                }
                total = total + self.payoff.value(&closes);
            }
            (total * (discount / 2.0)).pack()
        })
    }
}

/// What a contract pays at expiry.
pub(super) struct AtExpiry<'a> {
    pub terms: &'a Terms,
    /// Today's close, which no bump of the price moves.
    pub spot: f64,
}

impl AtExpiry<'_> {
    /// The highest close for a `sign` of 1, and the lowest for -1.
    #[inline(always)]
    fn extreme<R: Real>(&self, closes: &[R], sign: f64) -> R {
        let mut highest = closes[0].constant(sign * self.spot);
        for &close in closes {
            highest = (highest - close * sign).if_negative(close * sign, highest);
        }
        highest * sign
    }
}

impl Payoff for AtExpiry<'_> {
    fn days(&self) -> Vec<usize> {
        (1..=self.terms.maturity).collect()
    }

    #[inline(always)]
    fn value<R: Real>(&self, closes: &[R]) -> R {
        let terms = self.terms;
        let sign = terms.option_type.sign();
        let last = closes[closes.len() - 1];
        let zero = last.constant(0.0);
        let Some(strike) = terms.strike else {
            return (last - self.extreme(closes, -sign)) * sign;
        };
        let mut underlier = last;
        match terms.payoff {
            PayoffKind::Digital => return ((last - strike) * sign).if_positive(zero + 1.0, zero),
            PayoffKind::AssetDigital => return ((last - strike) * sign).if_positive(last, zero),
            PayoffKind::Lookback => underlier = self.extreme(closes, sign),
            PayoffKind::Asian => {
                underlier = zero;
                for &close in closes {
                    underlier = underlier + close;
                }
                underlier = underlier * (closes.len() as f64).recip();
            }
            PayoffKind::GeometricAsian => {
                let mut sum = zero;
                for &close in closes {
                    // The floor gives a ruined price a logarithm.
                    sum = sum + (close + 1e-300).ln();
                }
                underlier = (sum * (closes.len() as f64).recip()).exp();
            }
            PayoffKind::Vanilla | PayoffKind::Barrier => {}
        }
        let amount = ((underlier - strike) * sign).positive_part();
        let Some(barrier) = terms.barrier else {
            return amount;
        };
        let side = (barrier - self.spot).signum();
        let beyond = (self.extreme(closes, side) - barrier) * side;
        match terms.knock {
            Some(Knock::In) => beyond.if_negative(zero, amount),
            _ => beyond.if_negative(amount, zero),
        }
    }
}
