//! An option's rights to early exercise, in today's money.
//!
//! A call is held as a put plus a forward contract, whose value is known. So either type pays the
//! put's bounded payoff at expiry, and an amount that is linear in X if it is exercised before.

use super::Terms;
use super::closes::Closes;
use crate::numerics::Real;
use crate::pricing::OptionType;

/// An amount that is linear in X.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Line {
    pub level: f64,
    pub slope: f64,
}

impl Line {
    #[inline(always)]
    pub fn at<R: Real>(self, x: R) -> R {
        x.mul_add(x.constant(self.slope), x.constant(self.level))
    }

    pub fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            level: self.level + factor * other.level,
            slope: self.slope + factor * other.slope,
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Rights {
    pub option_type: OptionType,
    /// A sale at the strike on the last day. The payoff then is its positive part.
    pub sale: Line,
    /// What exercise gives, by day from today to the eve of expiry. `None` where it is not allowed,
    /// or cannot pay at any price.
    pub by_day: Vec<Option<Line>>,
}

impl Rights {
    pub fn new(terms: &Terms, strike: f64, closes: &Closes) -> Self {
        let sale_on = |day: usize| {
            let close = closes.by_day[day];
            Line {
                level: close.discount * (strike - close.escrow),
                slope: -close.discount * close.risky,
            }
        };
        let sale = sale_on(terms.maturity);
        let right = |day: usize| {
            let line = match terms.option_type {
                OptionType::Put => sale_on(day),
                OptionType::Call => sale.plus(-1.0, sale_on(day)),
            };
            // By Jensen's inequality, waiting is worth at least the payoff at today's X.
            let gains = [
                line.level - sale.level,
                line.at(-sale.level / sale.slope),
                line.slope,
            ];
            let rounding = 1e-13 * (sale.level - sale.slope);
            let can_pay = gains.into_iter().any(|gain| gain > rounding);
            (can_pay && terms.allows_exercise(day)).then_some(line)
        };
        Self {
            option_type: terms.option_type,
            sale,
            by_day: (0..terms.maturity).map(right).collect(),
        }
    }

    /// The strike, as a value of X at expiry.
    pub fn strike(&self) -> f64 {
        -self.sale.level / self.sale.slope
    }

    /// Whether exercise may pay after today and before expiry.
    pub fn has_later_rights(&self) -> bool {
        self.by_day[1..].iter().any(Option::is_some)
    }

    /// The forward contract that a call holds beside these rights.
    pub fn forward(&self) -> Line {
        let count = f64::from(self.option_type == OptionType::Call);
        Line::default().plus(-count, self.sale)
    }

    /// What exercise today gives, with the forward contract.
    pub fn today(&self) -> Option<Line> {
        Some(self.by_day[0]?.plus(1.0, self.forward()))
    }
}
