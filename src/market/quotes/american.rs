//! American quotes less their early-exercise premium, and the forward that parity then gives.
//!
//! A quote's premium is the tree's, at the volatility that makes the American value equal to the
//! mid. It depends on the forward, and the forward on it, so the two are found in turn.

use super::Parity;
use super::chain::option_type_of;
use crate::data::{Gaps, QuoteRow};
use crate::market::Carry;
use crate::market::calendar::DAYS_IN_YEAR;
use crate::pricing::{BinomialTree, CashDividend, Contract, Expiry};

/// How many strikes nearest the spot are netted for the forward, and for the discount. Those
/// nearest a far forward may be worth exercising at once, and then say nothing of either.
const FORWARD_STRIKES: usize = 7;
const SLOPE_STRIKES: usize = 30;
/// A guard on both searches, far above the three to ten steps that they take.
const MAX_STEPS: usize = 60;
/// A relative step below this ends a search. It is far below the tree's own error.
const TOLERANCE: f64 = 1e-5;
/// A forward that still moves by this share after all its steps is none. A smaller cycle comes from
/// a quote that has a volatility at one forward, and not at the next.
const MAX_CYCLE: f64 = 1e-3;
/// A mid within this share of the forward above its intrinsic value fits any low volatility. It is
/// a cent in a hundred, and about as well as the spot is known.
const LEAST_TIME_VALUE: f64 = 1e-4;
/// No volatility is sought whose standard deviation at expiry is above this.
const MAX_SD: f64 = 5.0;

/// Takes one day's expiries in order of time.
pub(super) struct AmericanDay<'a> {
    carry: &'a Carry,
    /// Whether parity's discount is wanted, which costs more than the forward.
    checks_discount: bool,
    /// A file's spot may be stale, so this is the first forward less the market's carry. The later
    /// forwards then show their own carry. Futures have none, and each is its own spot.
    spot: Option<f64>,
}

/// The early exercise of one expiry's options.
pub(super) struct EarlyExercise {
    expiry: Expiry,
    /// The spot that the tree starts from.
    spot: f64,
    tree: BinomialTree,
}

impl<'a> AmericanDay<'a> {
    pub fn new(carry: &'a Carry, checks_discount: bool) -> Self {
        Self {
            carry,
            checks_discount,
            spot: None,
        }
    }

    /// Corrects an expiry and its parity, which were found as if its `rows` were European.
    pub fn settle(
        &mut self,
        rows: &[QuoteRow],
        expiry: &mut Expiry,
        parity: &mut Option<Parity>,
    ) -> Result<EarlyExercise, &'static str> {
        if let Some(gross) = *parity {
            *parity = self.parity(rows, *expiry, gross);
            let forward = parity.map(|net| net.forward).or(gross.spot_forward);
            expiry.forward = forward
                .filter(|&forward| forward > 0.0)
                .ok_or("no forward")?;
        }
        let early = self.early_exercise(*expiry, self.spot.filter(|_| parity.is_some()));
        if !self.carry.is_future {
            self.spot.get_or_insert(early.spot);
        }
        Ok(early)
    }

    fn parity(&self, rows: &[QuoteRow], expiry: Expiry, gross: Parity) -> Option<Parity> {
        // The strikes are chosen again once the forward is near, since the spot may follow it.
        let rough = self.forward(rows, expiry)?;
        let expiry = self.forward(rows, rough)?;
        let mut parity = Parity {
            forward: expiry.forward,
            discount: None,
            ..gross
        };
        if self.checks_discount {
            let early = self.early_exercise(expiry, self.spot);
            let (quoted, net) = early.netted(&nearest_pairs(rows, early.spot, SLOPE_STRIKES));
            let quoted = Gaps::of(&quoted);
            let net = Gaps::of(&net);
            parity.discount = net.slope().filter(|&slope| slope > 0.0);
            parity.scatter_left = net.scatter().zip(quoted.scatter()).map(|(a, b)| a / b);
        }
        Some(parity)
    }

    /// The expiry at the forward that parity gives back when the premiums at it are taken off.
    fn forward(&self, rows: &[QuoteRow], mut expiry: Expiry) -> Option<Expiry> {
        let mut early = self.early_exercise(expiry, self.spot);
        let pairs = nearest_pairs(rows, early.spot, FORWARD_STRIKES);
        let mut step = 0.0;
        for _ in 0..MAX_STEPS {
            let (_, net) = early.netted(&pairs);
            let forward = Gaps::of(&net).forward(expiry.discount);
            let forward = forward.filter(|&forward| forward > 0.0)?;
            step = (forward / expiry.forward - 1.0).abs();
            expiry.forward = forward;
            if step < TOLERANCE {
                break;
            }
            early = self.early_exercise(expiry, self.spot);
        }
        (step < MAX_CYCLE).then_some(expiry)
    }

    /// The tree that leads from `spot` to the forward; without one, at the market's carry.
    fn early_exercise(&self, expiry: Expiry, spot: Option<f64>) -> EarlyExercise {
        let dividends = self.dividends(&expiry);
        let escrow: f64 = dividends
            .iter()
            .map(|dividend| dividend.present_value(&expiry))
            .sum();
        let growth = spot
            .filter(|&spot| spot > escrow)
            .map_or(expiry.growth, |spot| expiry.forward / (spot - escrow));
        EarlyExercise {
            expiry,
            spot: expiry.forward / growth + escrow,
            tree: BinomialTree::new(Expiry { growth, ..expiry }, &dividends),
        }
    }

    /// The dividends up to an expiry. Exercise earns each until the close before its ex-date.
    fn dividends(&self, expiry: &Expiry) -> Vec<CashDividend> {
        let calendar = &self.carry.calendar;
        let end = expiry.date.and_then(|date| calendar.days_to(date));
        let mut dividends = Vec::new();
        for dividend in &self.carry.dividends {
            if end.is_some_and(|end| dividend.day <= end) {
                let closes = calendar.trading_days();
                let last_close = closes.take_while(|&close| close < dividend.day).last();
                dividends.push(CashDividend {
                    years: f64::from(last_close.unwrap_or(0)) / DAYS_IN_YEAR,
                    amount: dividend.amount,
                });
            }
        }
        dividends
    }
}

impl EarlyExercise {
    /// The quote as a European option's and the premium that was taken off, or why there is none.
    pub fn net(&self, row: &QuoteRow) -> Result<(QuoteRow, f64), &'static str> {
        let premium = self.premium(row)?;
        // The bid stops at zero, and the ask then falls further, so that the mid is still right.
        let off_bid = premium.min(row.bid);
        let net = QuoteRow {
            bid: row.bid - off_bid,
            ask: row.ask - (2.0 * premium - off_bid),
            ..*row
        };
        Ok((net, premium))
    }

    /// The rows that have a volatility: as they are quoted, and net.
    fn netted(&self, rows: &[QuoteRow]) -> (Vec<QuoteRow>, Vec<QuoteRow>) {
        rows.iter()
            .filter_map(|row| Some((*row, self.net(row).ok()?.0)))
            .unzip()
    }

    /// The secant method on the American value less the mid, with bisection as its safeguard.
    fn premium(&self, row: &QuoteRow) -> Result<f64, &'static str> {
        let option_type = option_type_of(row);
        let mid = row.mid();
        let intrinsic = self.tree.intrinsic_value(option_type, row.strike);
        if intrinsic > 0.0 && mid < intrinsic + LEAST_TIME_VALUE * self.expiry.forward {
            return Err("no time value");
        }
        let contract = Contract {
            expiry_index: 0,
            expiry: self.expiry,
            strike: row.strike,
            moneyness: self.spot / row.strike,
        };
        let root_years = self.expiry.years.sqrt();
        let european = |vol: f64| contract.price(option_type, contract.black(vol * root_years));
        let implied =
            |price: f64| contract.implied_volatility((price - european(0.0)) / contract.unit());
        let premium = |vol| self.tree.premium(option_type, row.strike, vol);

        // The premium is not negative, so the volatility is at most the European one.
        let most = MAX_SD / root_years;
        let mut low = 0.0;
        let mut high = implied(mid).map_or(most, |vol| vol.min(most));
        let first = premium(high);
        let mut last = (high, european(high) + first - mid);
        if high == most && last.1 < 0.0 {
            return Err("outside the no-arbitrage bounds");
        }
        // What is left of no premium is rounding.
        if high < most && first < 1e-9 * mid {
            return Ok(0.0);
        }
        let mut vol = implied(mid - first).map_or(high / 2.0, |vol| vol.min(high));
        for _ in 0..MAX_STEPS {
            if (vol - last.0).abs() < TOLERANCE * vol {
                break;
            }
            let excess = european(vol) + premium(vol) - mid;
            if excess > 0.0 {
                high = vol;
            } else {
                low = vol;
            }
            let secant = vol - excess * (vol - last.0) / (excess - last.1);
            last = (vol, excess);
            vol = match secant > 0.0 && (low..=high).contains(&secant) {
                true => secant,
                false => (low + high) / 2.0,
            };
        }
        Ok((mid - european(vol)).max(0.0))
    }
}

/// The puts and calls of the `count` strikes nearest the spot that parity can use.
fn nearest_pairs(rows: &[QuoteRow], spot: f64, count: usize) -> Vec<QuoteRow> {
    let mut pairs: Vec<&[QuoteRow]> = rows
        .chunk_by(|a, b| a.strike == b.strike)
        .filter(|pair| Gaps::of(pair).forward(1.0).is_some())
        .collect();
    let distance = |pair: &[QuoteRow]| (pair[0].strike - spot).abs();
    pairs.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    pairs.truncate(count);
    pairs.concat()
}
