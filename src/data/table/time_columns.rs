//! Finding the columns that say when a row was observed.

use super::date::compact_time;
use super::stamps::{NumericDate, Stamp, is_monotone};
use super::{Content, Table, mentions, words};

const DATE_WORDS: &str = "date dates datetime timestamp tradedate caldt datadate datum fecha dato \
    tarih дата 日期 日付 날짜 일자";
/// Names of dates in some files, and of something else in others.
const LOOSE_DATE_WORDS: &str = "data time day month period unix epoch dt ts t";
const TIME_WORDS: &str = "time zeit uhrzeit heure hora ora czas время";

impl Table {
    /// The column that most plausibly dates the rows: the first of those with the lowest rank.
    pub(in crate::data) fn date_column(&self) -> Option<usize> {
        let is_year_or_count = |cell: &str| cell.parse().is_ok_and(|number: f64| number < 1e4);
        let rank = |column: usize| match (self.content(column), self.is_named_for_dates(column)) {
            (Content::Date, true) => Some(0),
            (Content::Number, true) if self.numeric_dates(column).is_some() => Some(1),
            (Content::Date, false) => Some(2),
            (Content::Number, false) if self.passes_for_dates(column) => Some(3),
            // Dates in an unknown spelling are refused: without them the rows' order is a guess.
            (Content::Text, true) => Some(4),
            (Content::Number, true) if !self.sample(column).any(is_year_or_count) => Some(4),
            _ => None,
        };
        let ranked = (0..self.columns()).filter_map(|column| Some((rank(column)?, column)));
        ranked.min().map(|(_, column)| column)
    }

    /// The column of times of day that goes with a column of dates.
    pub(in crate::data) fn time_column(&self, dates: usize) -> Option<usize> {
        let holds_times = |&column: &usize| match self.content(column) {
            Content::Time => true,
            Content::Number => {
                self.is_named(column, TIME_WORDS)
                    && self.sample(column).all(|cell| compact_time(cell).is_some())
            }
            _ => false,
        };
        (0..self.columns()).filter(|&column| column != dates).find(holds_times)
    }

    pub(in crate::data) fn is_named_for_dates(&self, column: usize) -> bool {
        self.is_named(column, DATE_WORDS)
    }

    fn is_named(&self, column: usize, list: &str) -> bool {
        self.headings(column).take(2).any(|heading| mentions(&words(heading), list))
    }

    /// A sample of the column as dates, if nearly all of it is dates in one numeric form.
    fn numeric_dates(&self, column: usize) -> Option<(NumericDate, Vec<Stamp>)> {
        let read: Vec<_> = self.sample(column).filter_map(NumericDate::read).collect();
        let &(form, _) = read.first()?;
        let in_form = read.iter().filter(|&&(found, _)| found == form);
        let stamps: Vec<Stamp> = in_form.map(|&(_, stamp)| stamp).collect();
        (10 * stamps.len() >= 9 * self.sample(column).count()).then_some((form, stamps))
    }

    /// Whether numbers are dates though no heading clearly says so.
    fn passes_for_dates(&self, column: usize) -> bool {
        let has_other_numbers = || {
            (0..self.columns())
                .any(|other| other != column && self.content(other) == Content::Number)
        };
        self.numeric_dates(column).is_some_and(|(form, stamps)| {
            let is_unnamed = self.headings(column).next().is_none();
            let may_be = form == NumericDate::Compact
                || is_unnamed
                || self.is_named(column, LOOSE_DATE_WORDS);
            may_be && is_monotone(&stamps) && has_other_numbers()
        })
    }
}
