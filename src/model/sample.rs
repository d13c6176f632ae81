//! The returns that a model is run through.

use std::ops::Range;

use super::Outlook;
use crate::data::Series;

/// What is known of a day before its return is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Day {
    /// r, in percent.
    pub rate: f64,
    /// ln d, for d calendar days since the previous close.
    pub log_span: f64,
}

impl Day {
    pub fn new(rate: f64, calendar_days: u32) -> Self {
        Self {
            rate,
            log_span: libm::log(f64::from(calendar_days)),
        }
    }
}

/// Consecutive returns in percent, with what is known beside them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct History<'a> {
    pub returns: &'a [f64],
    /// The calendar days that each return spans, if the returns are dated.
    pub calendar_days: Option<&'a [u32]>,
    /// The regressors that enter each return in turn, and then those of the next. Most models have none.
    pub regressors: &'a [f64],
    /// By regressor, what is known or given of it after those; or empty.
    pub outlooks: &'a [Outlook],
}

impl<'a> History<'a> {
    pub fn new(returns: &'a [f64], calendar_days: Option<&'a [u32]>) -> Self {
        Self {
            returns,
            calendar_days,
            regressors: &[],
            outlooks: &[],
        }
    }

    pub fn of(series: &'a Series) -> Self {
        Self::new(&series.returns, series.calendar_days.as_deref())
    }

    /// The number of regressors for each return.
    pub fn width(self) -> usize {
        self.regressors.len() / (self.returns.len() + 1)
    }

    /// The values of one regressor that enter the returns, and then the next.
    pub fn regressor(self, place: usize) -> Vec<f64> {
        let rows = self.regressors.chunks(self.width());
        rows.map(|row| row[place]).collect()
    }

    /// Whether this is an `earlier` history, with any returns after it.
    pub fn begins_with(self, earlier: History) -> bool {
        let length = earlier.returns.len();
        length <= self.returns.len() && self.part(0..length) == earlier.part(0..length)
    }

    /// Some of the returns, without any outlook.
    pub fn part(self, kept: Range<usize>) -> Self {
        Self {
            calendar_days: self.calendar_days.map(|spans| &spans[kept.clone()]),
            regressors: &self.regressors[kept.start * self.width()..(kept.end + 1) * self.width()],
            returns: &self.returns[kept],
            outlooks: &[],
        }
    }
}

/// A [`History`] that owns its numbers.
#[derive(Debug, Clone)]
pub(crate) struct OwnedHistory {
    pub returns: Vec<f64>,
    pub calendar_days: Option<Vec<u32>>,
    pub regressors: Vec<f64>,
    pub outlooks: Vec<Outlook>,
}

impl OwnedHistory {
    pub fn view(&self) -> History<'_> {
        History {
            returns: &self.returns,
            calendar_days: self.calendar_days.as_deref(),
            regressors: &self.regressors,
            outlooks: &self.outlooks,
        }
    }
}

impl From<History<'_>> for OwnedHistory {
    fn from(history: History) -> Self {
        Self {
            returns: history.returns.to_vec(),
            calendar_days: history.calendar_days.map(<[u32]>::to_vec),
            regressors: history.regressors.to_vec(),
            outlooks: history.outlooks.to_vec(),
        }
    }
}

/// A history as the kernels read it: the returns that are conditioned on, and those that are modelled.
#[derive(Debug, Clone)]
pub(super) struct Sample<'a> {
    pub conditioned: &'a [f64],
    pub returns: &'a [f64],
    /// ln d for each modelled return; empty without a calendar effect.
    log_spans: Vec<f64>,
    regressors: &'a [f64],
    width: usize,
    rate: f64,
    /// Whether any realized measures count in the likelihood, beside the returns.
    pub has_measures: bool,
}

impl<'a> Sample<'a> {
    pub fn new(history: History<'a>, conditioning: usize, rate: f64, has_calendar: bool) -> Self {
        let modelled = history.part(conditioning..history.returns.len());
        let spans = modelled
            .calendar_days
            .filter(|_| has_calendar)
            .unwrap_or_default();
        Self {
            conditioned: &history.returns[..conditioning],
            returns: modelled.returns,
            log_spans: spans
                .iter()
                .map(|&days| libm::log(f64::from(days)))
                .collect(),
            regressors: modelled.regressors,
            width: history.width(),
            rate,
            has_measures: true,
        }
    }

    /// One day with a return of 0, for a forecast that is made before that is taken in.
    pub fn of_day(day: Day) -> Self {
        Self {
            log_spans: vec![day.log_span],
            ..Self::new(History::new(&[0.0], None), 0, day.rate, false)
        }
    }

    #[inline(always)]
    pub fn day(&self, t: usize) -> Day {
        Day {
            rate: self.rate,
            log_span: self.log_spans.get(t).copied().unwrap_or(0.0),
        }
    }

    /// The regressors that enter the modelled return `t`, which may be the one after the last.
    #[inline(always)]
    pub fn regressors(&self, t: usize) -> &[f64] {
        &self.regressors[t * self.width..][..self.width]
    }
}
