//! Rows to chains: each expiry's forward, and the quotes that pass the filters.

use indexmap::IndexMap;
use jiff::ToSpan;
use jiff::civil::Date;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::american::{AmericanDay, EarlyExercise};
use super::chain::option_type_of;
use super::{Chain, Parity, Quote, wild};
use crate::data::{Gaps, QuoteRow, ReturnKind};
use crate::market::calendar::DAYS_IN_YEAR;
use crate::market::{Calendar, Carry, Dividend};
use crate::model::Day;
use crate::pricing::{Contract, Exercise, Expiry, Grid, Market};

/// From the open to the close in New York, as a share of a day.
const SESSION: f64 = 6.5 / 24.0;
/// A forward or a discount that is off by this factor is of something else. A judgement, wide
/// enough for any real carry.
const MAX_FORWARD_FACTOR: f64 = 20.0;

/// Which of the calls and puts are kept.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Side {
    /// Calls from the forward up, and puts below it.
    #[default]
    OutOfTheMoney,
    /// Calls and puts.
    All,
    /// Calls only.
    Calls,
    /// Puts only.
    Puts,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct QuoteFilter {
    /// The least and the most calendar days to expiry.
    pub days: [usize; 2],
    /// The least and the most strike over the forward.
    pub moneyness: [f64; 2],
    pub side: Side,
    pub min_volume: f64,
}

/// Turns rows into chains of the quotes that pass the filters, and counts those that it drops.
pub(crate) struct Selector<'a> {
    pub filter: QuoteFilter,
    pub exercise: Exercise,
    pub market: &'a Market,
    pub carry: &'a Carry,
    /// The ex-dates and amounts of all cash dividends, also those before the valuation date.
    pub dividends: &'a [(Date, f64)],
    pub holidays: &'a [Date],
    pub kind: ReturnKind,
    /// The count of quotes dropped, by reason.
    pub dropped: IndexMap<&'static str, usize>,
    /// The quotes that were dropped for lying far off their smile.
    pub wild: Vec<Quote>,
}

impl Selector<'_> {
    /// Each day's chain, oldest first. The market's spot stands in for a missing one on the last
    /// day only.
    pub fn chains(&mut self, rows: &[QuoteRow]) -> Vec<Chain> {
        let last = rows.last().map(|row| row.date);
        rows.chunk_by(|a, b| a.date == b.date)
            .filter_map(|day| self.chain(day, Some(day[0].date) == last))
            .collect()
    }

    /// The same selection, with nothing dropped yet.
    pub fn afresh(&self) -> Self {
        Self {
            dropped: IndexMap::new(),
            wild: Vec::new(),
            ..*self
        }
    }

    fn count_dropped(&mut self, reason: &'static str, count: usize) {
        *self.dropped.entry(reason).or_default() += count;
    }

    /// The carry from a day on. European quotes have cash dividends on the valuation date only,
    /// since parity gives their forwards.
    fn carry_on(&self, date: Date) -> Carry {
        let calendar = Calendar::new(Some(date), self.holidays, self.carry.calendar.week());
        let is_today = self.carry.calendar.today() == Some(date);
        let to_come = |&(date, amount): &(Date, f64)| {
            calendar.days_to(date).map(|day| Dividend { day, amount })
        };
        let dividends = if is_today || self.exercise == Exercise::American {
            self.dividends.iter().filter_map(to_come).collect()
        } else {
            Vec::new()
        };
        Carry {
            calendar,
            dividends,
            ..self.carry.clone()
        }
    }

    fn chain(&mut self, rows: &[QuoteRow], is_last: bool) -> Option<Chain> {
        let date = rows[0].date;
        let carry = self.carry_on(date);
        let stand_in = is_last.then_some(self.market.spot);
        let is_near_strikes = |spot: &f64| {
            rows.iter()
                .any(|row| (0.5..2.0).contains(&(row.strike / spot)))
        };
        // On a futures exchange each expiry has its own underlying price.
        let own_spot = |rows: &[QuoteRow]| {
            rows.iter()
                .find_map(|row| row.underlying)
                .filter(is_near_strikes)
        };
        let spot = own_spot(rows).or(stand_in.filter(is_near_strikes));

        let mut terms = Vec::new();
        for rows in rows.chunk_by(QuoteRow::shares_expiry) {
            match self.term(&rows[0], &carry.calendar) {
                Ok(term) => terms.push((term, rows)),
                Err(reason) => self.count_dropped(reason, rows.len()),
            }
        }
        terms.sort_by(|(a, _), (b, _)| a.years.total_cmp(&b.years));

        let mut expiries = Vec::new();
        let mut quotes = Vec::new();
        let mut parities = Vec::new();
        let mut american =
            (self.exercise == Exercise::American).then(|| AmericanDay::new(&carry, is_last));
        for (term, rows) in terms {
            let spot = own_spot(rows).or(spot);
            let gross = self.expiry(rows, term, &carry, spot, expiries.first());
            let settled = gross.and_then(|(mut expiry, mut parity)| {
                let early = american
                    .as_mut()
                    .map(|day| day.settle(rows, &mut expiry, &mut parity))
                    .transpose()?;
                Ok((expiry, parity, early))
            });
            match settled {
                Err(reason) => self.count_dropped(reason, rows.len()),
                Ok((expiry, parity, early)) => {
                    let kept = self.quotes(rows, expiry, expiries.len(), early.as_ref());
                    if !kept.is_empty() {
                        quotes.extend(kept);
                        expiries.push(expiry);
                        parities.push(parity);
                    }
                }
            }
        }
        let grid = self.grid(expiries, &mut quotes, &carry.calendar)?;
        Some(Chain {
            date,
            grid,
            quotes,
            parities,
        })
    }

    fn term(&self, row: &QuoteRow, calendar: &Calendar) -> Result<Term, &'static str> {
        let [least, most] = self.filter.days;
        let is_wanted = |&days: &u32| (least..=most).contains(&(days as usize));
        let days = calendar
            .days_to(row.expiry)
            .filter(is_wanted)
            .ok_or("maturity")?;
        let closes: Vec<u32> = calendar
            .trading_days()
            .take_while(|&close| close <= days)
            .collect();
        let (end, steps, days) = match (row.at_open, &closes[..]) {
            (false, [_, ..]) => (row.expiry, closes.len(), f64::from(days)),
            (true, &[.., before, last]) => (
                row.date + i64::from(before).days(),
                closes.len() - 1,
                f64::from(last) - SESSION,
            ),
            _ => return Err("no trading day to expiry"),
        };
        Ok(Term {
            end,
            steps,
            years: days / DAYS_IN_YEAR,
        })
    }

    fn expiry(
        &self,
        rows: &[QuoteRow],
        Term { end, steps, years }: Term,
        carry: &Carry,
        spot: Option<f64>,
        first: Option<&Expiry>,
    ) -> Result<(Expiry, Option<Parity>), &'static str> {
        let market = Market {
            spot: spot.unwrap_or(1.0),
            ..self.market.clone()
        };
        let stated = carry
            .grid(&market, self.kind, (&[steps], Some(&[end])), &[])
            .expiries[0];
        let gaps = Gaps::of(rows);
        let discount = gaps.slope().filter(|&slope| slope > 0.0);
        let spot_forward = spot.and(Some(stated.forward));
        let parity = gaps.forward(stated.discount).map(|forward| Parity {
            forward,
            discount,
            spot_forward,
            scatter_left: None,
        });
        let forward = parity.map(|parity| parity.forward).or(spot_forward);
        let is_sound = |forward: &f64| {
            let ratio = first.map_or(1.0, |first| forward / first.forward);
            let scales = [stated.growth, stated.discount, ratio];
            *forward > 0.0 && scales.iter().all(|x| x.max(x.recip()) < MAX_FORWARD_FACTOR)
        };
        let forward = forward.filter(is_sound).ok_or("no forward")?;
        Ok((
            Expiry {
                forward,
                years,
                ..stated
            },
            parity,
        ))
    }

    /// One expiry's quotes that pass the filters and lie near their smile.
    fn quotes(
        &mut self,
        rows: &[QuoteRow],
        expiry: Expiry,
        index: usize,
        early: Option<&EarlyExercise>,
    ) -> Vec<Quote> {
        let mut sound = Vec::new();
        for row in rows {
            match self.quote(row, expiry, index, early) {
                Ok(quote) => sound.push(quote),
                Err(reason) => self.count_dropped(reason, 1),
            }
        }
        let mut kept = Vec::new();
        for (&quote, is_wild) in sound.iter().zip(wild::find(&sound)) {
            if is_wild {
                self.count_dropped("off the smile", 1);
                self.wild.push(quote);
            } else {
                kept.push(quote);
            }
        }
        kept
    }

    fn quote(
        &self,
        row: &QuoteRow,
        expiry: Expiry,
        index: usize,
        early: Option<&EarlyExercise>,
    ) -> Result<Quote, &'static str> {
        let QuoteFilter {
            moneyness: [low, high],
            side,
            min_volume,
            ..
        } = self.filter;
        // The moneyness waits for the spot that `grid` infers.
        let contract = Contract {
            expiry_index: index,
            expiry,
            strike: row.strike,
            moneyness: 1.0,
        };
        let option_type = option_type_of(row);
        let is_wanted = match side {
            Side::OutOfTheMoney => option_type == contract.out_of_the_money_side(),
            Side::All => true,
            Side::Calls => row.is_call,
            Side::Puts => !row.is_call,
        };
        let faults = [
            (
                !(low..=high).contains(&contract.relative_strike()),
                "moneyness",
            ),
            (!is_wanted, "side"),
            (row.volume.unwrap_or(0.0).max(0.0) < min_volume, "volume"),
        ];
        if let Some(&(_, reason)) = faults.iter().find(|(applies, _)| *applies) {
            return Err(reason);
        }
        let net = early.map(|early| early.net(row)).transpose()?;
        let QuoteRow {
            line,
            expiry,
            at_open,
            bid,
            ask,
            ..
        } = net.map_or(*row, |(net, _)| net);
        let quote = Quote {
            contract,
            line,
            expiry,
            at_open,
            option_type,
            bid,
            ask,
            early_exercise_premium: net.map(|(_, premium)| premium),
            implied_vol: 0.0,
        };
        let implied_vol = contract.implied_volatility(quote.time_value(quote.mid()));
        Ok(Quote {
            implied_vol: implied_vol.ok_or("outside the no-arbitrage bounds")?,
            ..quote
        })
    }

    /// A file's spot may be stale, so the paths start from the first forward less the market's
    /// carry. From there each day's rate leads on to the next forward.
    fn grid(
        &self,
        mut expiries: Vec<Expiry>,
        quotes: &mut [Quote],
        calendar: &Calendar,
    ) -> Option<Grid> {
        let spot = expiries.first().map(|first| first.forward / first.growth)?;
        let mut rates = Vec::new();
        let mut growth = 1.0;
        for expiry in &mut expiries {
            let steps = expiry.steps - rates.len();
            if steps > 0 {
                let log_growth = libm::log(expiry.forward / spot / growth) / steps as f64;
                rates.resize(expiry.steps, self.kind.percent_of_log_growth(log_growth));
                growth = expiry.forward / spot;
            }
            expiry.growth = growth;
        }
        for Quote { contract, .. } in quotes.iter_mut() {
            contract.expiry = expiries[contract.expiry_index];
            contract.moneyness = spot / contract.strike;
        }
        let day = |(rate, span): (f64, u32)| Day::new(rate, span);
        let days = rates.into_iter().zip(calendar.spans()).map(day).collect();
        let contracts = quotes.iter().map(|quote| quote.contract).collect();
        Some(Grid {
            days,
            expiries,
            contracts,
        })
    }
}

/// When an expiry's options stop moving, seen from the day of their quotes.
struct Term {
    /// The date of expiry; or of the last close, for options that settle at the open after it.
    end: Date,
    steps: usize,
    years: f64,
}
