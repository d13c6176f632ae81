//! Runs every entry over a panel, day by day, and scores all on the same quotes.

use jiff::civil::Date;
use rayon::prelude::*;
use serde::Serialize;

use super::candidates::{Candidate, DayPrices};
use super::fits::{Backtest, Setback};
use super::scores::{Record, pair_tests};
use crate::error::Result;
use crate::progress::{Observer, Silenced, tick};
use crate::results::{BacktestScore, BacktestTests, Estimator, FailedDay, OptionType};
use crate::warning::Warning;

/// A row of `backtest.csv`, after its model's name.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct BacktestPrice {
    estimator: Option<Estimator>,
    date: Date,
    expiry: Date,
    option_type: OptionType,
    strike: f64,
    forward: f64,
    bid: f64,
    ask: f64,
    market_vol: f64,
    price: f64,
    implied_vol: f64,
    /// The 90% predictive interval of `market_vol`.
    interval: [f64; 2],
}

impl BacktestPrice {
    pub const HEADER: &str = "model,estimator,date,expiry,type,strike,forward,bid,ask,market_vol,price,implied_vol,vol_q05,vol_q95";
}

pub(crate) struct Backtested {
    pub scores: Vec<BacktestScore>,
    pub tests: BacktestTests,
    /// The prices behind each of the scores.
    pub prices: Vec<Vec<BacktestPrice>>,
}

pub(crate) fn run_backtest(
    backtest: &Backtest,
    observer: &dyn Observer,
    warnings: &mut Vec<Warning>,
) -> Result<Backtested> {
    let chains = backtest.panel.chains;
    let muted = &Silenced(observer);
    let follows = |&day: &usize| chains[day].follows(&chains[day - 1]);
    let days: Vec<usize> = (1..chains.len()).filter(follows).collect();

    let mut runs = Vec::new();
    let mut failures = Vec::new();
    for candidate in backtest.candidates(observer)? {
        observer.begin(&format!("{}: backtest", candidate.model), days.len() as u64);
        let attempt = |&day: &usize| match backtest.price(&candidate, day, muted) {
            Ok(prices) => tick(observer, 1).map(|()| Ok(prices)),
            Err(Setback::Failed(cause)) => tick(observer, 1).map(|()| Err(cause)),
            Err(Setback::Stopped(error)) => Err(error),
        };
        let run: Vec<_> = days
            .par_iter()
            .with_max_len(1)
            .map(attempt)
            .collect::<Result<_>>()?;
        let before = failures.len();
        let Candidate {
            model, estimator, ..
        } = candidate;
        failures.extend(days.iter().zip(&run).filter_map(|(&day, attempt)| {
            let cause = *attempt.as_ref().err()?;
            Some(FailedDay {
                date: chains[day].date,
                model: model.into(),
                estimator,
                cause,
            })
        }));
        let is_scored = 2 * (failures.len() - before) <= days.len();
        warnings.extend(failed(&failures[before..], days.len(), is_scored));
        runs.extend(is_scored.then_some((model, estimator, run)));
    }

    let common: Vec<usize> = (0..days.len())
        .filter(|&k| runs.iter().all(|(.., run)| run[k].is_ok()))
        .collect();
    let mut records = Vec::new();
    let mut scores = Vec::new();
    let mut prices = Vec::new();
    for (model, estimator, run) in runs.iter().filter(|_| !common.is_empty()) {
        let mut record = Record::default();
        for &k in &common {
            let Ok(DayPrices { errors, shapes }) = &run[k] else {
                continue;
            };
            record.add(&chains[days[k] - 1], &chains[days[k]], errors, shapes);
        }
        scores.push(record.score(model, *estimator, backtest.panel.has_spreads));
        prices.push(rows(&record, *estimator));
        records.push(record);
    }
    let tests = BacktestTests {
        pairs: pair_tests(&records, &scores),
        failures,
    };
    Ok(Backtested {
        scores,
        tests,
        prices,
    })
}

fn failed(failures: &[FailedDay], days: usize, is_scored: bool) -> Option<Warning> {
    let FailedDay {
        date,
        model,
        estimator,
        cause,
    } = failures.first()?;
    let whose = estimator.map(|estimator| format!(" of \"{}\"", estimator.name()));
    let upshot = if is_scored {
        "those days are scored for no model"
    } else {
        "it is not scored"
    };
    let message = format!(
        "the backtest{} failed on {} of {days} days, first on {date}, when {cause}; {upshot}",
        whose.unwrap_or_default(),
        failures.len()
    );
    Some(Warning::new("backtest-failed", message).about(model))
}

fn rows(record: &Record, estimator: Option<Estimator>) -> Vec<BacktestPrice> {
    let errors = record
        .by_day()
        .flat_map(|(date, errors)| errors.iter().map(move |error| (date, error)));
    let rows = errors
        .zip(record.intervals())
        .map(|((date, error), &interval)| BacktestPrice {
            estimator,
            date,
            expiry: error.quote.expiry,
            option_type: error.quote.option_type,
            strike: error.quote.contract.strike,
            forward: error.quote.contract.expiry.forward,
            bid: error.quote.bid,
            ask: error.quote.ask,
            market_vol: error.quote.implied_vol,
            price: error.price,
            implied_vol: error.implied_vol,
            interval,
        });
    rows.collect()
}
