//! The early-exercise premium at a constant volatility, on Leisen and Reimer's (1996) binomial tree.
//!
//! Cash dividends are escrowed: the volatility is that of the spot less their present value, and
//! exercise delivers the sum of the two.

use super::{Expiry, OptionType};

/// Odd, as the tree requires. It leaves about 0.03 points of error in an implied volatility.
const STEPS: usize = 101;
/// The tree is centred on the strike, unless that is more standard deviations away than this:
/// farther out, the probability of one move tends to 1.
const FARTHEST_CENTRE: f64 = 3.0;

/// A cash dividend before the expiry.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CashDividend {
    /// The years to the last close at which exercise earns it.
    pub years: f64,
    pub amount: f64,
}

/// What the options of one expiry share, at any strike and volatility.
#[derive(Debug, Clone)]
pub(crate) struct BinomialTree {
    expiry: Expiry,
    /// Today, and the end of each step.
    levels: Vec<Level>,
}

/// What exercise exchanges at one time, in today's money.
#[derive(Debug, Clone, Copy)]
struct Level {
    discount: f64,
    /// The expected price less the dividends to come.
    risky: f64,
    /// The dividends to come.
    escrow: f64,
    /// The dividends whose last close fell within the step that ends here.
    missed: f64,
    /// The share of that step that had passed by then.
    lateness: f64,
}

impl BinomialTree {
    /// The spot less its dividends grows by `expiry.growth` to the forward. That growth and the
    /// interest each run at a constant rate.
    pub fn new(expiry: Expiry, dividends: &[CashDividend]) -> Self {
        let level = |step: usize| {
            let share = step as f64 / STEPS as f64;
            let discount = libm::pow(expiry.discount, share);
            let mut level = Level {
                discount,
                risky: discount * expiry.forward * libm::pow(expiry.growth, share - 1.0),
                escrow: 0.0,
                missed: 0.0,
                lateness: 0.0,
            };
            for dividend in dividends {
                let steps_ahead = STEPS as f64 * dividend.years / expiry.years - step as f64;
                if steps_ahead >= 0.0 {
                    level.escrow += dividend.present_value(&expiry);
                } else if steps_ahead > -1.0 {
                    level.missed += dividend.present_value(&expiry);
                    level.lateness = 1.0 + steps_ahead;
                }
            }
            level
        };
        Self {
            expiry,
            levels: (0..=STEPS).map(level).collect(),
        }
    }

    /// The American value without volatility: that of exercise at the best time.
    pub fn intrinsic_value(&self, option_type: OptionType, strike: f64) -> f64 {
        let payoff = |level: &Level| {
            option_type.sign() * (level.risky + level.escrow - strike * level.discount)
        };
        self.levels.iter().map(payoff).fold(0.0, f64::max)
    }

    /// The American value less the European. Both are the tree's, so most of its error cancels.
    pub fn premium(&self, option_type: OptionType, strike: f64, volatility: f64) -> f64 {
        let sd = volatility * self.expiry.years.sqrt();
        let centre =
            (libm::log(self.expiry.forward / strike) / sd).clamp(-FARTHEST_CENTRE, FARTHEST_CENTRE);
        let p = peizer_pratt(centre - sd / 2.0);
        let p_share = peizer_pratt(centre + sd / 2.0);
        let up = p_share / p;
        let down = (1.0 - p_share) / (1.0 - p);
        // After i steps with j rises, the risky part is its mean times down^i (up / down)^j.
        let falls = powers(down);
        let rises = powers(up / down);
        let sign = option_type.sign();
        let exercise = |step: usize| {
            let level = &self.levels[step];
            let slope = sign * level.risky * falls[step];
            (slope, sign * (level.escrow - strike * level.discount))
        };

        let (slope, cash) = exercise(STEPS);
        let mut payoffs = rises.map(|rise| (slope * rise + cash).max(0.0));
        let european = binomial_mean(&payoffs, p);
        let mut values = &mut payoffs;
        let mut later = &mut [0.0; STEPS + 1];
        for (step, level) in self.levels.iter().enumerate().rev() {
            let (slope, cash) = exercise(step);
            if step < STEPS {
                std::mem::swap(&mut values, &mut later);
                let moves = later.iter().zip(&later[1..]);
                let nodes = values[..=step].iter_mut().zip(&rises);
                for ((value, rise), (lower, upper)) in nodes.zip(moves) {
                    let held = (1.0 - p) * lower + p * upper;
                    let exercised = slope * rise + cash;
                    *value = if exercised > held { exercised } else { held };
                }
            }
            // A last close between two steps gets a share of the gain from exercise at the later.
            if level.missed > 0.0 {
                for (value, rise) in values[..=step].iter_mut().zip(&rises) {
                    let gain = slope * rise + cash + sign * level.missed - *value;
                    *value += level.lateness * gain.max(0.0);
                }
            }
        }
        (values[0] - european).max(0.0)
    }
}

impl CashDividend {
    /// Its worth today, at the expiry's zero rate.
    pub fn present_value(&self, expiry: &Expiry) -> f64 {
        self.amount * libm::pow(expiry.discount, self.years / expiry.years)
    }
}

/// The probability of a rise with which most steps rise as often as a normal is below `z`.
fn peizer_pratt(z: f64) -> f64 {
    let n = STEPS as f64;
    let scaled = z / (n + 1.0 / 3.0 + 0.1 / (n + 1.0));
    let spread = -libm::expm1(-scaled * scaled * (n + 1.0 / 6.0));
    0.5 + 0.5 * spread.sqrt().copysign(z)
}

fn powers(base: f64) -> [f64; STEPS + 1] {
    let mut powers = [1.0; STEPS + 1];
    for index in 1..=STEPS {
        powers[index] = powers[index - 1] * base;
    }
    powers
}

/// The mean of the last level's values, when each step rises with probability `p`.
fn binomial_mean(values: &[f64; STEPS + 1], p: f64) -> f64 {
    let odds = p / (1.0 - p);
    let mut weight = libm::pow(1.0 - p, STEPS as f64);
    let mut mean = 0.0;
    for (rises, value) in values.iter().enumerate() {
        mean += weight * value;
        weight *= odds * (STEPS - rises) as f64 / (rises + 1) as f64;
    }
    mean
}

#[cfg(test)]
mod tests {
    use OptionType::{Call, Put};

    use super::*;
    use crate::testing::assert_near;

    fn tree(spot: f64, rate: f64, years: f64, dividends: &[CashDividend]) -> BinomialTree {
        let growth = (rate * years).exp();
        let mut expiry = Expiry {
            steps: 1,
            date: None,
            years,
            growth,
            forward: spot * growth,
            discount: growth.recip(),
        };
        for dividend in dividends {
            expiry.forward -= growth * dividend.present_value(&expiry);
        }
        BinomialTree::new(expiry, dividends)
    }

    /// The puts of Longstaff and Schwartz (2001), Table 1, with exercise at any time, by QuantLib.
    #[test]
    fn the_premiums_of_puts_are_right_to_a_cent() {
        for (spot, volatility, years, american, european) in [
            (36.0, 0.2, 1.0, 4.48667, 3.84431),
            (40.0, 0.2, 1.0, 2.31957, 2.0664),
            (44.0, 0.2, 1.0, 1.11296, 1.01692),
            (36.0, 0.2, 2.0, 4.8483, 3.763),
            (40.0, 0.4, 1.0, 5.31829, 5.05962),
            (36.0, 0.4, 2.0, 8.51418, 7.70004),
            (44.0, 0.4, 2.0, 5.64673, 5.202),
        ] {
            let premium = tree(spot, 0.06, years, &[]).premium(Put, 40.0, volatility);
            assert_near(premium, american - european, 0.01);
        }
    }

    /// QuantLib's finite differences, with 252 days a year.
    #[test]
    fn the_premiums_under_escrowed_dividends_are_right_to_two_cents() {
        let quarterly = [40.0, 103.0, 166.0, 229.0].map(|day| (day, 1.5));
        for (days, paid, option_type, strike, american, european) in [
            (126.0, &[(63.0, 3.0)][..], Call, 90.0, 12.824, 12.155),
            (126.0, &[(63.0, 3.0)], Call, 110.0, 3.231, 3.198),
            (126.0, &[(63.0, 3.0)], Put, 100.0, 7.376, 7.102),
            (252.0, &quarterly, Call, 100.0, 9.251, 8.94),
            (252.0, &quarterly, Put, 100.0, 10.085, 9.905),
            (21.0, &[(20.0, 2.0)], Call, 90.0, 10.514, 8.732),
            (21.0, &[(20.0, 2.0)], Call, 100.0, 2.953, 2.125),
        ] {
            let dividend = |&(day, amount): &(f64, f64)| CashDividend {
                years: day / 252.0,
                amount,
            };
            let dividends: Vec<_> = paid.iter().map(dividend).collect();
            let tree = tree(100.0, 0.05, days / 252.0, &dividends);
            let premium = tree.premium(option_type, strike, 0.25);
            assert_near(premium, american - european, 0.02);
        }
    }

    #[test]
    fn without_dividends_the_sign_of_the_rate_says_which_side_has_a_premium() {
        for (rate, has_premium) in [
            (0.05, [false, true]),
            (0.0, [false, false]),
            (-0.02, [true, false]),
        ] {
            let tree = tree(100.0, rate, 1.0, &[]);
            let premiums = [Call, Put].map(|side| tree.premium(side, 100.0, 0.2));
            assert_eq!(premiums.map(|premium| premium > 1e-10), has_premium);
        }
    }

    #[test]
    fn a_premium_stays_below_the_interest_on_the_strike_at_any_volatility() {
        let tree = tree(100.0, 0.05, 1.0, &[]);
        for strike in [1.0, 100.0, 1e4] {
            for volatility in [1e-12, 1e-3, 0.3, 5.0] {
                let premium = tree.premium(Put, strike, volatility);
                let interest = strike * (1.0 - (-0.05f64).exp());
                assert!((0.0..=interest + 1e-8).contains(&premium), "{premium}");
            }
        }
    }
}
