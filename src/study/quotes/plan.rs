//! The quotes of a plan, and the window of its backtest.

use crate::config::{Fault, Keys, Valid};
use crate::data::Series;
use crate::market::{Chain, ImpliedSettings, Panel, QuoteFilter};
use crate::results::QuoteSummary;
use crate::stats::{mean, variance};

pub(crate) const MIN_WINDOW: usize = 100;
/// Four years of daily returns.
const DEFAULT_WINDOW: usize = 1000;

#[derive(Debug, Clone)]
pub(crate) struct PlannedQuotes {
    /// At least one chain, oldest first.
    pub chains: Vec<Chain>,
    pub summary: QuoteSummary,
    pub has_spreads: bool,
    pub filter: QuoteFilter,
    pub implied: ImpliedSettings,
    /// The returns in each day's fit, if there is a backtest.
    pub window: Option<usize>,
}

impl PlannedQuotes {
    pub fn last(&self) -> &Chain {
        &self.chains[self.chains.len() - 1]
    }

    pub fn panel<'a>(&'a self, series: Option<&'a Series>) -> Panel<'a> {
        Panel {
            chains: &self.chains,
            series,
            regressors: &[],
            implied: self.implied,
            has_spreads: self.has_spreads,
        }
    }

    /// Settles the window of any backtest.
    pub fn with_backtest(self, keys: &Keys, series: Option<&Series>) -> Valid<Self> {
        let Some(backtest) = keys.backtest else {
            return Ok(self);
        };
        let refuse = |key, cause: String, cure: &str| Err(Fault::new(key, cause, cure));
        let Some(dates) = series.and_then(|series| series.dates.as_ref()) else {
            return refuse(
                "backtest",
                "a backtest needs dated returns".into(),
                "give them in [data]",
            );
        };
        if !self.chains.windows(2).any(|pair| pair[1].follows(&pair[0])) {
            let cause = "no expiry is quoted on two days running";
            return match self.summary.dropped.get("no forward") {
                Some(count) => refuse(
                    "backtest",
                    format!("{cause}, and {count} quotes were dropped for want of a forward"),
                    "give calls and puts at the same strikes, or a column `underlying`",
                ),
                None => refuse(
                    "backtest",
                    cause.into(),
                    "give a panel of several days, or remove [backtest]",
                ),
            };
        }
        let first = self.summary.first;
        let known = dates.partition_point(|&day| day <= self.summary.first);
        let window = backtest.window.unwrap_or(DEFAULT_WINDOW.min(known));
        if !(MIN_WINDOW..=known).contains(&window) {
            let needed = window.max(MIN_WINDOW);
            let cause = match window < MIN_WINDOW && known >= MIN_WINDOW {
                true => format!("the window is only {window} returns"),
                false => format!(
                    "the window needs {needed} returns, and there are {known} up to {first}"
                ),
            };
            let cure = format!("give a window of {MIN_WINDOW} or more, and a history as long");
            return refuse("backtest.window", cause, &cure);
        }
        Ok(Self {
            window: Some(window),
            ..self
        })
    }

    /// The mean and standard deviation that scale the models' defaults, where those of all returns
    /// will not do: a backtest must not know its future, and quotes may come without returns.
    pub fn scale(&self, series: Option<&Series>, days_per_year: f64) -> Option<(f64, f64)> {
        if series.is_none() {
            return Some((
                0.0,
                100.0 * self.last().at_the_money_volatility() / days_per_year.sqrt(),
            ));
        }
        let known = self
            .panel(series)
            .history(self.summary.first, self.window?)?
            .returns;
        Some((mean(known), variance(known).sqrt())).filter(|&(_, sd)| sd > 0.0)
    }
}
