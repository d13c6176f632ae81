//! The quotes of a plan, the window of its backtest, and the returns that lead up to each day.

use jiff::civil::Date;

use crate::config::{Fault, ImpliedSettings, Keys, Valid};
use crate::data::Series;
use crate::market::{Chain, History, QuoteFilter};
use crate::results::QuoteSummary;
use crate::stats::{mean, variance};

pub(super) const SHORTEST_WINDOW: usize = 100;
const DEFAULT_WINDOW: usize = 1000;

#[derive(Debug, Clone)]
pub(crate) struct PlannedQuotes {
    /// Oldest first, and not empty.
    pub chains: Vec<Chain>,
    pub summary: QuoteSummary,
    pub has_spreads: bool,
    pub filter: QuoteFilter,
    pub implied: ImpliedSettings,
    /// The returns in each day's fit, if there is a backtest.
    pub window: Option<usize>,
}

impl PlannedQuotes {
    pub(in crate::study) fn last(&self) -> &Chain {
        &self.chains[self.chains.len() - 1]
    }

    /// Settles the window of any backtest.
    pub(in crate::study) fn with_backtest(
        self,
        keys: &Keys,
        series: Option<&Series>,
    ) -> Valid<Self> {
        let Some(backtest) = keys.backtest else { return Ok(self) };
        let refuse = |key, cause: String, cure: &str| Err(Fault::new(key, cause, cure));
        let Some(dates) = series.and_then(|series| series.dates.as_ref()) else {
            return refuse(
                "backtest",
                "a backtest needs dated returns".into(),
                "give them in [data]",
            );
        };
        if !self.chains.windows(2).any(|pair| pair[1].follows(&pair[0])) {
            let cause = "no expiry is quoted on two days running".into();
            return refuse("backtest", cause, "give a panel of several days, or remove [backtest]");
        }
        let (first, known) =
            (self.summary.first, dates.partition_point(|&day| day <= self.summary.first));
        let window = backtest.window.unwrap_or(DEFAULT_WINDOW.min(known));
        if !(SHORTEST_WINDOW..=known).contains(&window) {
            let cause =
                format!("the window is {window} returns, and there are {known} up to {first}");
            let cure = format!("give a window of {SHORTEST_WINDOW} or more, and a history as long");
            return refuse("backtest.window", cause, &cure);
        }
        Ok(Self { window: Some(window), ..self })
    }

    /// The mean and standard deviation that scale the models' defaults, where those of all returns
    /// will not do: a backtest must not know its future, and quotes may come without returns.
    pub(in crate::study) fn scale(
        &self,
        series: Option<&Series>,
        days_per_year: f64,
    ) -> Option<(f64, f64)> {
        let Some(series) = series else {
            return Some((
                0.0,
                100.0 * self.last().at_the_money_volatility() / days_per_year.sqrt(),
            ));
        };
        let known = history(series, self.summary.first, self.window?).returns;
        Some((mean(known), variance(known).sqrt())).filter(|&(_, sd)| sd > 0.0)
    }
}

/// The last `window` returns up to a day; of undated ones, the last of all.
pub(super) fn history(series: &Series, day: Date, window: usize) -> History<'_> {
    let up_to = |dates: &Vec<Date>| dates.partition_point(|&date| date <= day);
    let end = series.dates.as_ref().map_or(series.returns.len(), up_to);
    let all = History { returns: &series.returns, calendar_days: series.calendar_days.as_deref() };
    all.part(end.saturating_sub(window)..end)
}

pub(super) fn has_return_on(series: &Series, day: Date) -> bool {
    series.dates.as_ref().is_some_and(|dates| dates.binary_search(&day).is_ok())
}
