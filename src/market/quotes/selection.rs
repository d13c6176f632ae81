//! Rows to chains: each expiry's forward, and the quotes that pass the filters.

use indexmap::IndexMap;
use jiff::civil::Date;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Chain, Parity, Quote};
use crate::data::{QuoteRow, ReturnKind};
use crate::market::{Calendar, Carry};
use crate::model::Day;
use crate::pricing::{Contract, Expiry, Grid, Market, OptionType};
use crate::stats::median;

/// The strikes nearest the money, whose median forward is taken: two of them may be stale.
const PARITY_STRIKES: usize = 5;
/// Those whose slope gives a discount factor, as a check on the market's rate.
const SLOPE_STRIKES: usize = 30;
/// A forward or a discount that is off by this factor is of something else.
const FARTHEST_FORWARD: f64 = 20.0;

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

pub(crate) struct Selection<'a> {
    pub filter: QuoteFilter,
    pub market: &'a Market,
    pub carry: &'a Carry,
    pub holidays: &'a [Date],
    pub kind: ReturnKind,
    /// The count of quotes dropped, by reason.
    pub dropped: IndexMap<&'static str, usize>,
}

impl Selection<'_> {
    /// Oldest first. The market's spot stands in for a missing one on the last day only.
    pub fn chains(&mut self, rows: &[QuoteRow]) -> Vec<Chain> {
        let last = rows.last().map(|row| row.date);
        let chain = |day: &[QuoteRow]| {
            let stand_in = (Some(day[0].date) == last).then_some(self.market.spot);
            self.chain(day, stand_in)
        };
        rows.chunk_by(|a, b| a.date == b.date).filter_map(chain).collect()
    }

    fn count_dropped(&mut self, reason: &'static str, count: usize) {
        *self.dropped.entry(reason).or_default() += count;
    }

    fn chain(&mut self, rows: &[QuoteRow], stand_in: Option<f64>) -> Option<Chain> {
        let date = rows[0].date;
        let calendar = Calendar::new(Some(date), self.holidays, self.carry.calendar.week());
        let is_today = self.carry.calendar.today() == Some(date);
        let dividends = if is_today { self.carry.dividends.clone() } else { Vec::new() };
        let carry = Carry { calendar, dividends, ..self.carry.clone() };
        let is_near_strikes =
            |spot: &f64| rows.iter().any(|row| (0.5..2.0).contains(&(row.strike / spot)));
        let spot = rows.iter().find_map(|row| row.underlying).filter(is_near_strikes);
        let spot = spot.or(stand_in.filter(is_near_strikes));

        let (mut expiries, mut quotes, mut parities) = (Vec::new(), Vec::new(), Vec::new());
        for rows in rows.chunk_by(|a, b| a.expiry == b.expiry) {
            match self.expiry(rows, &carry, spot, expiries.first()) {
                Err(reason) => self.count_dropped(reason, rows.len()),
                Ok((expiry, parity)) => {
                    let before = quotes.len();
                    for row in rows {
                        match self.quote(row, expiry, expiries.len()) {
                            Ok(quote) => quotes.push(quote),
                            Err(reason) => self.count_dropped(reason, 1),
                        }
                    }
                    if quotes.len() > before {
                        expiries.push(expiry);
                        parities.push(parity);
                    }
                }
            }
        }
        let grid = self.grid(expiries, &mut quotes, &carry.calendar)?;
        Some(Chain { date, grid, quotes, parities })
    }

    fn expiry(
        &self,
        rows: &[QuoteRow],
        carry: &Carry,
        spot: Option<f64>,
        first: Option<&Expiry>,
    ) -> Result<(Expiry, Option<Parity>), &'static str> {
        let (date, [least, most]) = (rows[0].expiry, self.filter.days);
        let days =
            carry.calendar.days_to(date).filter(|&days| (least..=most).contains(&(days as usize)));
        let steps = carry.calendar.steps_to(days.ok_or("maturity")?);
        if steps == 0 {
            return Err("no trading day to expiry");
        }
        let market = Market { spot: spot.unwrap_or(1.0), ..self.market.clone() };
        let stated = carry.grid(&market, self.kind, (&[steps], Some(&[date])), &[]).expiries[0];
        let parity = parity(rows, stated.discount);
        let forward = parity.map(|parity| parity.forward).or(spot.and(Some(stated.forward)));
        let is_sound = |forward: &f64| {
            let ratio = first.map_or(1.0, |first| forward / first.forward);
            let scales = [stated.growth, stated.discount, ratio];
            *forward > 0.0 && scales.iter().all(|x| x.max(x.recip()) < FARTHEST_FORWARD)
        };
        let forward = forward.filter(is_sound).ok_or("no forward")?;
        Ok((Expiry { forward, ..stated }, parity))
    }

    fn quote(&self, row: &QuoteRow, expiry: Expiry, index: usize) -> Result<Quote, &'static str> {
        let QuoteFilter { moneyness: [low, high], side, min_volume, .. } = self.filter;
        // The moneyness waits for the spot that `grid` infers.
        let contract = Contract { expiry_index: index, expiry, strike: row.strike, moneyness: 1.0 };
        let option_type = if row.is_call { OptionType::Call } else { OptionType::Put };
        let is_wanted = match side {
            Side::OutOfTheMoney => option_type == contract.out_of_the_money_side(),
            Side::All => true,
            Side::Calls => row.is_call,
            Side::Puts => !row.is_call,
        };
        let faults = [
            (!(low..=high).contains(&contract.relative_strike()), "moneyness"),
            (!is_wanted, "side"),
            (row.volume.unwrap_or(0.0).max(0.0) < min_volume, "volume"),
        ];
        if let Some(&(_, reason)) = faults.iter().find(|(applies, _)| *applies) {
            return Err(reason);
        }
        let &QuoteRow { expiry, bid, ask, .. } = row;
        let quote = Quote { contract, expiry, option_type, bid, ask, implied_vol: 0.0 };
        let implied_vol = contract.implied_volatility(quote.time_value(quote.mid()));
        Ok(Quote { implied_vol: implied_vol.ok_or("outside the no-arbitrage bounds")?, ..quote })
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
        let (mut rates, mut growth) = (Vec::new(), 1.0);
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
        Some(Grid { days, expiries, contracts })
    }
}

/// The call's mid less the put's.
struct Gap {
    size: f64,
    strike: f64,
}

/// F = K + (C - P) / discount, at the strikes where the call and the put are nearest in price.
fn parity(rows: &[QuoteRow], discount: f64) -> Option<Parity> {
    let gap = |pair: &[QuoteRow]| match pair {
        [put, call] => Some(Gap { size: call.mid() - put.mid(), strike: call.strike }),
        _ => None,
    };
    let mut gaps: Vec<Gap> = rows.chunk_by(|a, b| a.strike == b.strike).filter_map(gap).collect();
    gaps.sort_by(|a, b| a.size.abs().total_cmp(&b.size.abs()));
    let nearest = gaps.iter().take(PARITY_STRIKES);
    let mut forwards: Vec<f64> = nearest.map(|gap| gap.strike + gap.size / discount).collect();
    gaps.truncate(SLOPE_STRIKES);
    (!gaps.is_empty()).then(|| Parity { forward: median(&mut forwards), discount: slope(gaps) })
}

/// The median fall of the gap in the strike, from each strike of the lower half to its fellow in
/// the upper half.
fn slope(mut gaps: Vec<Gap>) -> Option<f64> {
    gaps.sort_by(|a, b| a.strike.total_cmp(&b.strike));
    let pairs = gaps.iter().zip(&gaps[gaps.len().div_ceil(2)..]);
    let mut slopes: Vec<f64> =
        pairs.map(|(low, high)| (low.size - high.size) / (high.strike - low.strike)).collect();
    (slopes.len() > 2).then(|| median(&mut slopes)).filter(|&slope| slope > 0.0)
}
