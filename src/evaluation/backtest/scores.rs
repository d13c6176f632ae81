//! A backtest's tables and tests (Fiorentini, León and Rubio, section 6).

use std::ops::Range;

use jiff::civil::Date;

use super::intervals::Widths;
use crate::fit::{PricingError, mean_of};
use crate::market::{Chain, Quote, flat_volatility};
use crate::results::{
    BacktestScore, DailyError, ErrorGroup, ErrorRegression, Estimator, PairTest, PricingErrors,
    RegressionTerm,
};
use crate::stats::{WhiteRegression, equal_shares, mean, newey_west_lags, zero_mean};

/// A figure of a quote, with the name and the upper end of each class of it.
type Classes = (
    &'static str,
    fn(&Quote) -> f64,
    &'static [(&'static str, f64)],
);

const CLASSES: [Classes; 3] = [
    (
        "type",
        |quote| -quote.option_type.sign(),
        &[("call", 0.0), ("put", f64::MAX)],
    ),
    (
        "moneyness",
        |quote| quote.contract.relative_strike(),
        &[
            ("below 0.97", 0.97),
            ("0.97 to 0.99", 0.99),
            ("0.99 to 1.01", 1.01),
            ("1.01 to 1.03", 1.03),
            ("from 1.03", f64::MAX),
        ],
    ),
    (
        "maturity",
        |quote| quote.calendar_days() as f64,
        &[
            ("below 15", 15.0),
            ("15 to 30", 30.0),
            ("30 to 60", 60.0),
            ("60 to 180", 180.0),
            ("from 180", f64::MAX),
        ],
    ),
];

const TERMS: [&str; 7] = [
    "constant",
    "moneyness",
    "maturity",
    "spread",
    "volatility",
    "skewness",
    "kurtosis",
];

/// One entry's scored prices.
#[derive(Default)]
pub(super) struct Record<'a> {
    errors: Vec<PricingError<'a>>,
    /// For each, the 90% predictive interval of the mid's implied volatility.
    intervals: Vec<[f64; 2]>,
    widths: Widths,
    days: Vec<(Date, Range<usize>)>,
    /// The terms after the constant.
    regressors: [Vec<f64>; 6],
}

impl<'a> Record<'a> {
    /// Keeps those of today's prices whose expiry was quoted yesterday.
    pub fn add(
        &mut self,
        yesterday: &Chain,
        today: &Chain,
        errors: &[PricingError<'a>],
        shapes: &[Option<[f64; 2]>],
    ) {
        let start = self.errors.len();
        let volatility = flat_volatility(yesterday);
        let spread = mean_of(errors, |PricingError { quote, .. }| {
            (quote.ask - quote.bid) / quote.mid()
        });
        for &error in errors
            .iter()
            .filter(|error| yesterday.has_expiry_of(error.quote))
        {
            let contract = &error.quote.contract;
            let shape = shapes.get(contract.expiry_index).copied().flatten();
            let [skewness, kurtosis] = shape.unwrap_or([0.0, 3.0]);
            let moneyness = contract.relative_strike();
            let years = contract.expiry.years;
            let row = [moneyness, years, spread, volatility, skewness, kurtosis];
            self.regressors
                .iter_mut()
                .zip(row)
                .for_each(|(column, x)| column.push(x));
            self.errors.push(error);
        }
        self.intervals
            .extend(self.widths.next_day(yesterday, &self.errors[start..]));
        self.days.push((today.date, start..self.errors.len()));
    }

    pub fn by_day(&self) -> impl Iterator<Item = (Date, &[PricingError<'a>])> {
        self.days
            .iter()
            .map(|(date, range)| (*date, &self.errors[range.clone()]))
    }

    pub fn intervals(&self) -> &[[f64; 2]] {
        &self.intervals
    }

    fn daily(&self, figure: fn(&PricingError) -> f64) -> impl Iterator<Item = f64> {
        self.by_day()
            .map(move |(_, errors)| mean_of(errors, figure))
    }

    pub fn score(
        &self,
        model: &str,
        estimator: Option<Estimator>,
        has_spreads: bool,
    ) -> BacktestScore {
        let mut groups = Vec::new();
        for (by, figure, classes) in CLASSES {
            let mut rest = self.errors.clone();
            for &(group, end) in classes {
                let own: Vec<PricingError> = rest
                    .extract_if(.., |error| figure(error.quote) < end)
                    .collect();
                groups.extend((!own.is_empty()).then(|| ErrorGroup {
                    by,
                    group,
                    mean: mean_of(&own, |error| figure(error.quote)),
                    errors: PricingErrors::of(&own, has_spreads),
                }));
            }
        }
        let day = |(date, errors)| DailyError {
            date,
            iv_rmse: PricingErrors::of(errors, false).iv_rmse,
        };
        let with_intervals = self.errors.iter().zip(&self.intervals);
        let (covered, widths): (Vec<f64>, Vec<f64>) = with_intervals
            .map(|(error, &[low, high])| {
                (
                    f64::from((low..=high).contains(&error.quote.implied_vol)),
                    high - low,
                )
            })
            .unzip();
        BacktestScore {
            coverage: mean(&covered),
            interval_width: 100.0 * mean(&widths),
            model: model.into(),
            estimator,
            errors: PricingErrors::of(&self.errors, has_spreads),
            groups,
            days: self.by_day().map(day).collect(),
            regression: self.regression(),
        }
    }

    fn regression(&self) -> Option<ErrorRegression> {
        let errors: Vec<f64> = self.errors.iter().map(PricingError::relative).collect();
        let WhiteRegression { terms, r_squared } = WhiteRegression::fit(&errors, &self.regressors)?;
        let terms = TERMS.into_iter().zip(terms).filter_map(|(name, term)| {
            term.map(|(estimate, se, test)| (name, RegressionTerm { estimate, se, test }))
        });
        Some(ErrorRegression {
            terms: terms.collect(),
            r_squared,
        })
    }
}

/// A day's errors move together, so the t tests are on daily means.
pub(super) fn pair_tests(records: &[Record], scores: &[BacktestScore]) -> Vec<PairTest> {
    let pair = |first: usize, second: usize| {
        let gaps = |figure| -> Vec<f64> {
            records[first]
                .daily(figure)
                .zip(records[second].daily(figure))
                .map(|(a, b)| a - b)
                .collect()
        };
        let t_test = |gaps: &[f64]| {
            (gaps.len() > 2)
                .then(|| zero_mean(gaps, newey_west_lags(gaps)))
                .flatten()
        };
        let z_test = |share: fn(&PricingErrors) -> Option<f64>| {
            let a = &scores[first].errors;
            let b = &scores[second].errors;
            equal_shares(share(a)?, share(b)?, a.quotes)
        };
        let prices = gaps(|error| error.price);
        PairTest {
            first,
            second,
            price_difference: mean(&prices),
            price_test: t_test(&prices),
            accuracy_test: t_test(&gaps(|error| error.in_points().powi(2))),
            outside_test: z_test(|errors| Some(errors.below_bid? + errors.above_ask?)),
            below_bid_test: z_test(|errors| errors.below_bid),
            above_ask_test: z_test(|errors| errors.above_ask),
        }
    };
    let count = records.len();
    (0..count)
        .flat_map(|a| (a + 1..count).map(move |b| (a, b)))
        .map(|(a, b)| pair(a, b))
        .collect()
}
