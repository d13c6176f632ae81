use jiff::ToSpan;
use jiff::civil::{Date, date};

use super::*;
use crate::data::{QuoteRow, ReturnKind};
use crate::market::Carry;
use crate::pricing::{Exercise, Market};
use crate::testing::assert_near;

const TODAY: Date = date(2020, 3, 2);
const MARKET: Market = Market {
    spot: 1.0,
    rate: 0.05,
    dividend_yield: 0.0,
    days_per_year: 252.0,
};

/// Calls and puts at Black's prices for a smile in ln(K/F)/√T, beside a stale spot.
fn rows(days: i32, forward: f64, smile: impl Fn(f64) -> f64) -> Vec<QuoteRow> {
    let years = f64::from(days) / 365.0;
    let expiry = TODAY + days.days();
    let row = |(strike, is_call): (f64, bool)| {
        let x = (strike / forward).ln();
        let sign = if is_call { 1.0 } else { -1.0 };
        let sd = smile(x / years.sqrt()) * years.sqrt();
        let cdf = |d: f64| crate::numerics::normal_cdf(sign * d);
        let black = sign * (forward * cdf(sd / 2.0 - x / sd) - strike * cdf(-sd / 2.0 - x / sd));
        let price = black * (-MARKET.rate * years).exp();
        let underlying = Some(99.0);
        QuoteRow {
            line: strike as usize,
            at_open: false,
            date: TODAY,
            expiry,
            is_call,
            strike,
            bid: price,
            ask: price,
            underlying,
            volume: None,
        }
    };
    (88..=112)
        .flat_map(|strike| [(strike.into(), false), (strike.into(), true)])
        .map(row)
        .collect()
}

fn select(rows: &[QuoteRow]) -> (Chain, Vec<(&'static str, usize)>) {
    let filter = QuoteFilter {
        days: [7, 365],
        moneyness: [0.9, 1.1],
        side: Side::OutOfTheMoney,
        min_volume: 0.0,
    };
    let mut selection = Selector {
        filter,
        exercise: Exercise::European,
        dividends: &[],
        market: &MARKET,
        carry: &Carry::default(),
        holidays: &[],
        kind: ReturnKind::Simple,
        dropped: Default::default(),
        wild: Vec::new(),
    };
    (
        selection.chains(rows).remove(0),
        selection.dropped.into_iter().collect(),
    )
}

#[test]
fn parity_finds_the_forwards_and_the_days_rates_lead_to_them() {
    let (chain, dropped) = select(
        &[
            rows(3, 100.0, |_| 0.2),
            rows(18, 100.2, |_| 0.2),
            rows(60, 99.7, |_| 0.2),
        ]
        .concat(),
    );
    assert_eq!(dropped, [("maturity", 50), ("moneyness", 20), ("side", 40)]);
    for (expiry, forward) in chain.grid.expiries.iter().zip([100.2, 99.7]) {
        let days = chain.grid.days[..expiry.steps].iter();
        assert_near(expiry.forward, forward, 1e-9);
        assert_near(
            days.fold(expiry.forward / expiry.growth, |s, day| {
                s * (1.0 + day.rate / 100.0)
            }),
            forward,
            1e-9,
        );
    }
    chain
        .quotes
        .iter()
        .for_each(|quote| assert_near(quote.implied_vol, 0.2, 1e-8));
    let discount = chain.parities[1].unwrap().discount.unwrap();
    assert_near(discount, chain.grid.expiries[1].discount, 1e-9);
}

#[test]
fn one_side_alone_takes_its_forward_from_the_spot_and_a_price_above_it_is_dropped() {
    let mut calls: Vec<_> = rows(30, 100.0, |_| 0.2)
        .into_iter()
        .filter(|row| row.is_call)
        .collect();
    calls[15].bid = 120.0;
    calls[15].ask = 121.0;
    let (chain, dropped) = select(&calls);
    assert_near(
        chain.grid.expiries[0].forward,
        99.0 * (0.05 * 30.0 / 365.0f64).exp(),
        1e-9,
    );
    assert!(
        chain.parities[0].is_none() && dropped.contains(&("outside the no-arbitrage bounds", 1))
    );
}

#[test]
fn a_quadratic_smile_follows_the_forward() {
    let smile = |x: f64| 0.2 - 0.15 * x + 0.3 * x * x;
    let [yesterday, today] = [100.0, 102.5].map(|forward| select(&rows(30, forward, smile)).0);
    for (quote, vol) in today.quotes.iter().zip(quadratic_smile(&yesterday, &today)) {
        assert_near(vol, quote.implied_vol, 1e-8);
    }
}

#[test]
fn a_wild_quote_is_dropped_wherever_it_stands_and_a_steep_smile_is_kept() {
    let sound = rows(30, 100.0, |x| 0.2 - 0.3 * x + 0.8 * x * x);
    let kept = select(&sound).0.quotes;
    assert_eq!(kept.len(), 21);
    for (strike, factor) in [
        (91.0, 8.0),
        (96.0, 3.0),
        (99.0, 0.2),
        (104.0, 20.0),
        (109.0, 10.0),
    ] {
        let spoil = |&row: &QuoteRow| match row.strike == strike && row.is_call == (strike > 100.0)
        {
            true => QuoteRow {
                bid: factor * row.bid,
                ask: factor * row.ask,
                ..row
            },
            false => row,
        };
        let (chain, dropped) = select(&Vec::from_iter(sound.iter().map(spoil)));
        assert!(dropped.contains(&("off the smile", 1)), "{strike}");
        assert!(
            chain
                .quotes
                .iter()
                .all(|quote| quote.contract.strike != strike)
        );
    }
}

#[test]
fn settling_at_the_open_takes_off_a_trading_day_and_the_hours_of_its_session() {
    // The 18th day is a Friday. Until 2015 the same option was dated the Saturday.
    for days in [18, 19] {
        let monthly = rows(days, 100.0, |_| 0.2).into_iter().map(|row| QuoteRow {
            at_open: true,
            ..row
        });
        let all = Vec::from_iter(rows(18, 100.0, |_| 0.2).into_iter().chain(monthly));
        let expiries = select(&all).0.grid.expiries;
        assert_eq!([expiries[0].steps, expiries[1].steps], [13, 14]);
        assert_near(expiries[0].years * 365.0, 18.0 - 6.5 / 24.0, 1e-12);
    }
}

#[test]
fn a_desks_rules_follow_a_smile_that_is_straight_in_the_strike() {
    let line = |strike: f64| 0.2 - 0.004 * (strike - 100.0);
    let years = |days: f64| (days / 365.0).sqrt();
    let yesterday = select(&rows(30, 100.0, |x| line(100.0 * (x * years(30.0)).exp()))).0;
    // The forward falls by 2%, so the lowest strike lies beyond yesterday's.
    let today = select(&rows(30, 98.0, |_| 0.2)).0;
    assert!(today.quotes[0].contract.strike < yesterday.quotes[0].contract.strike);
    for (quote, sticky) in today.quotes.iter().zip(sticky(&yesterday, &today)) {
        let change = 0.98_f64.ln();
        assert_near(sticky.at_strike, line(quote.contract.strike), 1e-8);
        assert_near(
            sticky.with_skew - sticky.at_strike,
            -0.4 * change / 2.0,
            1e-5,
        );
        let surprise = (0.04 + change * change / (30.0 / 365.0 + 1.0 / 12.0)).sqrt() - 0.2;
        for (feature, due) in sticky
            .features
            .into_iter()
            .zip([change / years(30.0), surprise, 0.0])
        {
            assert_near(feature, due, 1e-8);
        }
    }
}

#[test]
fn more_strikes_on_one_smile_make_no_more_cells() {
    let cells = |rows: &[QuoteRow]| {
        let chain = select(rows).0;
        let at = |quote: &Quote| quote.time_value_at(1.05 * quote.implied_vol);
        Cells::new(&chain)
            .errors(&Vec::from_iter(chain.quotes.iter().map(at)))
            .unwrap()
    };
    let all = rows(30, 100.0, |_| 0.2);
    let few = Vec::from_iter(all.iter().filter(|row| row.strike % 2.0 == 0.0).cloned());
    let [all, few] = [cells(&all), cells(&few)];
    assert_eq!(all.len(), few.len());
    assert!(
        all.iter()
            .all(|&error| (0.03..1.05_f64.ln()).contains(&error)),
        "{all}"
    );
}
