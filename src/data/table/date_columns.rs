//! Finding the columns that say when a row was observed.

use std::borrow::Cow;
use std::collections::HashSet;

use super::clock::{Clock, Spelling};
use super::date::{WrittenDate, YEARS, compact_time, count_parts, parse_time};
use super::number::parse_either;
use super::numeric_date::{NumericDate, YearForm, with_marks};
use super::stamps::{Stamp, is_monotone};
use super::{Content, Table, is_missing, mentions, words};
use crate::data::DateOrder;
use crate::stats::median;

const DATE_WORDS: &str = "date dates datetime timestamp tradedate caldt datadate datum fecha dato \
    tarih tanggal дата 日期 日付 날짜 일자";
/// Names of dates in some files, and of something else in others.
const LOOSE_DATE_WORDS: &str = "data time day week month quarter year period unix epoch dt ts t";
const TIME_WORDS: &str = "time zeit uhrzeit heure hora ora czas время";
const YEAR_WORDS: &str = "year yr yyyy jahr annee ano anno 年";
const MONTH_WORDS: &str = "month mon mo mm monat mois mes mese 月";
const QUARTER_WORDS: &str = "quarter qtr quartal trimestre";
const DAY_WORDS: &str = "day dd tag jour dia giorno 日";

/// How surely a column holds dates, from the surest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Certainty {
    HeadedDates,
    HeadedNumbers,
    Dates,
    Numbers,
    /// Dates that cannot be read. They are refused, since without them the rows' order is a guess.
    Unreadable,
}

impl Table {
    /// The clock whose dates are in a given column.
    pub(in crate::data) fn clock_at(&self, dates: usize) -> Clock {
        let own = self.clocks.binary_search_by_key(&dates, |clock| clock.dates);
        let times = own.map_or_else(|_| self.time_column(dates), |index| self.clocks[index].times);
        Clock { dates, spelling: self.spelling(dates), times }
    }

    fn spelling(&self, column: usize) -> Spelling {
        match self.content(column) {
            Content::Number if self.holds_bare_digits(column) => Spelling::Digits,
            Content::Number => self.year_spelling(column).unwrap_or(Spelling::Numeric),
            _ => Spelling::Written,
        }
    }

    /// The surest column of dates, and each later one that is headed alike and has values of its own.
    pub(super) fn find_clocks(&self) -> Vec<Clock> {
        let ranked =
            (0..self.columns()).filter_map(|column| Some((self.certainty(column)?, column)));
        let ranked: Vec<_> = ranked.collect();
        let Some(&(surest, first)) = ranked.iter().min() else { return Vec::new() };
        let mut starts = vec![first];
        for &(certainty, column) in ranked.iter().filter(|&&(_, column)| column > first) {
            let previous = starts[starts.len() - 1];
            let has_values_between =
                (previous + 1..column).any(|c| self.content(c) == Content::Number);
            let is_alike = certainty == surest || self.content(column) == Content::Date;
            if is_alike
                && has_values_between
                && self.is_distinct(|row| self.cell(row, column).into())
            {
                starts.push(column);
            }
        }
        if starts.len() == 1 {
            return vec![self.clock_at(first)];
        }
        let own = |dates: usize| {
            let times = Some(dates + 1).filter(|&next| self.holds_times(next));
            Clock { dates, spelling: self.spelling(dates), times }
        };
        starts.into_iter().map(own).collect()
    }

    fn certainty(&self, column: usize) -> Option<Certainty> {
        let is_headed = self.is_named_for_dates(column);
        match self.content(column) {
            Content::Date if is_headed => Some(Certainty::HeadedDates),
            Content::Date => Some(Certainty::Dates),
            Content::Number if is_headed && self.numeric_dates(column).is_some() => {
                Some(Certainty::HeadedNumbers)
            }
            Content::Number if self.passes_for_dates(column) => Some(Certainty::Numbers),
            _ => self.holds_unreadable_dates(column).then_some(Certainty::Unreadable),
        }
    }

    fn holds_unreadable_dates(&self, column: usize) -> bool {
        let is_year_or_count = |cell: &str| parse_either(cell).is_some_and(|number| number < 1e4);
        let is_headed = self.is_named_for_dates(column);
        match self.content(column) {
            Content::Text if is_headed => true,
            Content::Text => {
                self.sample(column).all(|cell| resembles_a_date(cell, column == 0))
                    && self.is_distinct(|row| self.cell(row, column).into())
            }
            Content::Number if is_headed && !self.sample(column).any(is_year_or_count) => true,
            // A count or a time of day that rises does no harm.
            Content::Number if is_headed || self.is_named(column, LOOSE_DATE_WORDS) => {
                is_falling(self.sample(column).filter_map(parse_either))
            }
            Content::Time => is_falling(self.sample(column).filter_map(parse_time)),
            _ => false,
        }
    }

    /// Whether over nine in ten of the first and the middle rows differ in this text.
    fn is_distinct<'a>(&'a self, text: impl Fn(usize) -> Cow<'a, str>) -> bool {
        let rows = self.layout.body.clone().take(20).chain(self.stretch().skip(20));
        let texts: Vec<_> = rows.map(text).filter(|text| !is_missing(text)).collect();
        10 * HashSet::<&Cow<str>>::from_iter(&texts).len() > 9 * texts.len()
    }

    fn time_column(&self, dates: usize) -> Option<usize> {
        (0..self.columns()).find(|&column| column != dates && self.holds_times(column))
    }

    fn holds_times(&self, column: usize) -> bool {
        match self.content(column) {
            Content::Time => true,
            Content::Number => {
                self.is_named(column, TIME_WORDS)
                    && self.sample(column).all(|cell| compact_time(cell).is_some())
            }
            _ => false,
        }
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

    /// Whether numbers are dates though neither a heading nor their form clearly says so.
    fn passes_for_dates(&self, column: usize) -> bool {
        let may_be = self.headings(column).next().is_none()
            || [DATE_WORDS, LOOSE_DATE_WORDS, YEAR_WORDS]
                .iter()
                .any(|list| self.is_named(column, list));
        let is_in_order = |(form, stamps): (NumericDate, Vec<Stamp>)| {
            is_monotone(&stamps)
                && (may_be || form == NumericDate::Compact || self.ticks_regularly(column))
        };
        let has_values = || {
            (0..self.columns())
                .any(|other| other != column && self.content(other) == Content::Number)
        };
        let is_years = || may_be && self.year_spelling(column).is_some();
        let is_dates = self.numeric_dates(column).is_some_and(is_in_order) || is_years();
        (is_dates || self.holds_bare_digits(column)) && has_values()
    }

    /// Whether most rows are one same step apart, as no price is. A rising count does not pass.
    fn ticks_regularly(&self, column: usize) -> bool {
        let values: Vec<f64> =
            self.stretch().filter_map(|row| parse_either(self.cell(row, column))).collect();
        let steps: Vec<f64> =
            values.array_windows().map(|[a, b]| b - a).filter(|&step| step != 0.0).collect();
        let usual = median(&mut steps.clone());
        // Months of 28 to 31 days are within 11% of one another.
        let regular = steps.iter().filter(|&&step| (step / usual - 1.0).abs() < 0.11).count();
        2 * regular > steps.len().max(20) && steps.iter().any(|&step| step != 1.0)
    }

    /// Whether the numbers are days in order once their digits are parted, and not as they stand.
    fn holds_bare_digits(&self, column: usize) -> bool {
        let written = self.sample(column).map(|cell| WrittenDate::parse(&with_marks(cell)?));
        let Some(written) = written.collect::<Option<Vec<_>>>() else { return false };
        let is_in_order = |order| {
            let dates: Option<Vec<_>> = written.iter().map(|each| each.date(order)).collect();
            dates.is_some_and(|dates| {
                dates.first() != dates.last()
                    && (dates.is_sorted() || is_falling(dates.into_iter()))
            })
        };
        DateOrder::candidates(None).any(is_in_order)
            && !self.sample(column).all(|cell| NumericDate::read(cell).is_some())
    }

    /// How a column of years dates each row, alone or with the columns beside it.
    fn year_spelling(&self, column: usize) -> Option<Spelling> {
        let is_year = |cell: &&str| parse_either(cell).is_some_and(|x| YEARS.contains(&(x as i16)));
        if 10 * self.sample(column).filter(is_year).count() < 9 * self.sample(column).count() {
            return None;
        }
        let beside = |list| {
            (column.saturating_sub(2)..column + 3).find(|&c| c != column && self.is_named(c, list))
        };
        let parts =
            beside(MONTH_WORDS).map(|month| Spelling::Parts { month, day: beside(DAY_WORDS) });
        let parts = parts.or_else(|| beside(QUARTER_WORDS).map(Spelling::Quarters));
        if let Some(spelling) = parts.filter(|_| self.is_named(column, YEAR_WORDS)) {
            let clock = Clock { dates: column, spelling, times: None };
            let is_timed = self.time_column(column).is_some();
            return (is_timed || self.is_distinct(|row| self.date_text(row, clock)))
                .then_some(spelling);
        }
        let cells: Vec<&str> =
            self.stretch().map(|row| self.cell(row, column)).filter(is_year).collect();
        YearForm::of(&cells).map(Spelling::Year)
    }
}

/// Whether text has a date's three parts. In the first column two will do.
fn resembles_a_date(cell: &str, leads: bool) -> bool {
    let is_amount = cell.ends_with(['K', 'M', 'B', '%']);
    !is_amount && count_parts(cell) >= if leads { 2 } else { 3 }
}

fn is_falling<T: PartialOrd>(values: impl Iterator<Item = T>) -> bool {
    let values: Vec<T> = values.collect();
    values.is_sorted_by(|a, b| a >= b) && values.first() > values.last()
}
