//! Days of quotes, with the returns that lead up to each.

use jiff::civil::Date;

use super::{Chain, ImpliedSettings, QuotedDay};
use crate::data::Series;
use crate::model::History;

#[derive(Clone, Copy)]
pub(crate) struct Panel<'a> {
    /// At least one chain, oldest first.
    pub chains: &'a [Chain],
    pub series: Option<&'a Series>,
    /// Those of one model, as its history holds them.
    pub regressors: &'a [f64],
    pub implied: ImpliedSettings,
    /// Whether the quotes have bids and asks, and not single prices.
    pub has_spreads: bool,
}

impl<'a> Panel<'a> {
    pub fn last(&self) -> &'a Chain {
        &self.chains[self.chains.len() - 1]
    }

    /// The last `window` returns up to a day; of undated ones, the last of all.
    pub fn history(&self, day: Date, window: usize) -> Option<History<'a>> {
        let series = self.series?;
        let up_to = |dates: &Vec<Date>| dates.partition_point(|&date| date <= day);
        let end = series.dates.as_ref().map_or(series.returns.len(), up_to);
        let history = History {
            regressors: self.regressors,
            ..History::of(series)
        };
        Some(history.part(end.saturating_sub(window)..end))
    }

    pub fn has_return_on(&self, day: Date) -> bool {
        let dates = self.series.and_then(|series| series.dates.as_ref());
        dates.is_some_and(|dates| dates.binary_search(&day).is_ok())
    }

    /// Every day with its returns: `window` of them up to the first, and then more and more.
    pub fn growing(&self, window: usize) -> Vec<QuotedDay<'a>> {
        let count = |chain: &Chain| {
            self.history(chain.date, usize::MAX)
                .map_or(0, |all| all.returns.len())
        };
        let skipped = count(&self.chains[0]).saturating_sub(window);
        let day = |chain: &'a Chain| QuotedDay {
            chain,
            history: self.history(chain.date, count(chain) - skipped),
        };
        self.chains.iter().map(day).collect()
    }

    /// The days that are fitted together, up to the one of index `last`, each with `window` returns.
    /// The earlier ones need their day's return, and more before it than a model's `conditioning`.
    pub fn pooled(&self, last: usize, window: usize, conditioning: usize) -> Vec<QuotedDay<'a>> {
        let day = |chain: &'a Chain| QuotedDay {
            chain,
            history: self.history(chain.date, window),
        };
        let is_linked = |day: &QuotedDay| {
            self.has_return_on(day.chain.date)
                && day
                    .history
                    .is_some_and(|past| past.returns.len() > conditioning)
        };
        let earlier = &self.chains[(last + 1).saturating_sub(self.implied.days)..last];
        earlier
            .iter()
            .map(day)
            .filter(is_linked)
            .chain([day(&self.chains[last])])
            .collect()
    }
}
