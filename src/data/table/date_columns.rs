//! Finding the columns that say when a row was observed.

use std::borrow::Cow;
use std::collections::HashSet;

use super::clock::{Clock, Spelling};
use super::date::{WrittenDate, YEARS, compact_time, count_parts, parse_time};
use super::number::parse_either;
use super::numeric_date::{NumericDate, YearForm, with_marks};
use super::stamp::{Stamp, is_monotone};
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

/// The clock whose dates are in a given column.
pub(in crate::data) fn clock_at(table: &Table, dates: usize) -> Clock {
    let own = table
        .clocks
        .binary_search_by_key(&dates, |clock| clock.dates);
    let times = own.map_or_else(
        |_| time_column(table, dates),
        |index| table.clocks[index].times,
    );
    Clock {
        dates,
        spelling: spelling(table, dates),
        times,
    }
}

fn spelling(table: &Table, column: usize) -> Spelling {
    match table.content(column) {
        Content::Number if holds_bare_digits(table, column) => Spelling::Digits,
        Content::Number => year_spelling(table, column).unwrap_or(Spelling::Numeric),
        _ => Spelling::Written,
    }
}

/// The surest column of dates, and each later one that is headed alike and has values of its own.
pub(super) fn find_clocks(table: &Table) -> Vec<Clock> {
    let ranked =
        (0..table.columns()).filter_map(|column| Some((certainty(table, column)?, column)));
    let ranked: Vec<_> = ranked.collect();
    let Some(&(surest, first)) = ranked.iter().min() else {
        return Vec::new();
    };
    let mut starts = vec![first];
    for &(certainty, column) in ranked.iter().filter(|&&(_, column)| column > first) {
        let previous = starts[starts.len() - 1];
        let has_values_between =
            (previous + 1..column).any(|c| table.content(c) == Content::Number);
        let is_alike = certainty == surest || table.content(column) == Content::Date;
        if is_alike
            && has_values_between
            && is_distinct(table, |row| table.cell(row, column).into())
        {
            starts.push(column);
        }
    }
    if starts.len() == 1 {
        return vec![clock_at(table, first)];
    }
    let own = |dates: usize| {
        let times = Some(dates + 1).filter(|&next| holds_times(table, next));
        Clock {
            dates,
            spelling: spelling(table, dates),
            times,
        }
    };
    starts.into_iter().map(own).collect()
}

fn certainty(table: &Table, column: usize) -> Option<Certainty> {
    let is_headed = is_named_for_dates(table, column);
    match table.content(column) {
        Content::Date if is_headed => Some(Certainty::HeadedDates),
        Content::Date => Some(Certainty::Dates),
        Content::Number if is_headed && numeric_dates(table, column).is_some() => {
            Some(Certainty::HeadedNumbers)
        }
        Content::Number if passes_for_dates(table, column) => Some(Certainty::Numbers),
        _ => holds_unreadable_dates(table, column).then_some(Certainty::Unreadable),
    }
}

fn holds_unreadable_dates(table: &Table, column: usize) -> bool {
    let is_year_or_count = |cell: &str| parse_either(cell).is_some_and(|number| number < 1e4);
    let is_headed = is_named_for_dates(table, column);
    match table.content(column) {
        Content::Text if is_headed => true,
        Content::Text => {
            table
                .sample(column)
                .all(|cell| resembles_a_date(cell, column == 0))
                && is_distinct(table, |row| table.cell(row, column).into())
        }
        Content::Number if is_headed && !table.sample(column).any(is_year_or_count) => true,
        // A count or a time of day that rises does no harm.
        Content::Number if is_headed || is_named(table, column, LOOSE_DATE_WORDS) => {
            is_falling(table.sample(column).filter_map(parse_either))
        }
        Content::Time => is_falling(table.sample(column).filter_map(parse_time)),
        _ => false,
    }
}

/// Whether over nine in ten of the first and the middle rows differ in this text.
fn is_distinct<'a>(table: &'a Table, text: impl Fn(usize) -> Cow<'a, str>) -> bool {
    let rows = table
        .layout
        .body
        .clone()
        .take(20)
        .chain(table.stretch().skip(20));
    let texts: Vec<_> = rows.map(text).filter(|text| !is_missing(text)).collect();
    10 * HashSet::<&Cow<str>>::from_iter(&texts).len() > 9 * texts.len()
}

fn time_column(table: &Table, dates: usize) -> Option<usize> {
    (0..table.columns()).find(|&column| column != dates && holds_times(table, column))
}

fn holds_times(table: &Table, column: usize) -> bool {
    match table.content(column) {
        Content::Time => true,
        Content::Number => {
            is_named(table, column, TIME_WORDS)
                && table
                    .sample(column)
                    .all(|cell| compact_time(cell).is_some())
        }
        _ => false,
    }
}

pub(in crate::data) fn is_named_for_dates(table: &Table, column: usize) -> bool {
    is_named(table, column, DATE_WORDS)
}

fn is_named(table: &Table, column: usize, list: &str) -> bool {
    table
        .headings(column)
        .take(2)
        .any(|heading| mentions(&words(heading), list))
}

/// A sample of the column as dates, if nearly all of it is dates in one numeric form.
fn numeric_dates(table: &Table, column: usize) -> Option<(NumericDate, Vec<Stamp>)> {
    let read: Vec<_> = table.sample(column).filter_map(NumericDate::read).collect();
    let &(form, _) = read.first()?;
    let in_form = read.iter().filter(|&&(found, _)| found == form);
    let stamps: Vec<Stamp> = in_form.map(|&(_, stamp)| stamp).collect();
    (10 * stamps.len() >= 9 * table.sample(column).count()).then_some((form, stamps))
}

/// Whether numbers are dates though neither a heading nor their form clearly says so.
fn passes_for_dates(table: &Table, column: usize) -> bool {
    let may_be = table.headings(column).next().is_none()
        || [DATE_WORDS, LOOSE_DATE_WORDS, YEAR_WORDS]
            .iter()
            .any(|list| is_named(table, column, list));
    let is_in_order = |(form, stamps): (NumericDate, Vec<Stamp>)| {
        is_monotone(&stamps)
            && (may_be || form == NumericDate::Compact || ticks_regularly(table, column))
    };
    let has_values = || {
        (0..table.columns()).any(|other| other != column && table.content(other) == Content::Number)
    };
    let is_years = || may_be && year_spelling(table, column).is_some();
    let is_dates = numeric_dates(table, column).is_some_and(is_in_order) || is_years();
    (is_dates || holds_bare_digits(table, column)) && has_values()
}

/// Whether most rows are one same step apart, as no price is. A rising count does not pass.
fn ticks_regularly(table: &Table, column: usize) -> bool {
    let values: Vec<f64> = table
        .stretch()
        .filter_map(|row| parse_either(table.cell(row, column)))
        .collect();
    let steps: Vec<f64> = values
        .array_windows()
        .map(|[a, b]| b - a)
        .filter(|&step| step != 0.0)
        .collect();
    let usual = median(&mut steps.clone());
    // Months of 28 to 31 days are within 11% of one another.
    let regular = steps
        .iter()
        .filter(|&&step| (step / usual - 1.0).abs() < 0.11)
        .count();
    2 * regular > steps.len().max(20) && steps.iter().any(|&step| step != 1.0)
}

/// Whether the numbers are days in order once their digits are parted, and not as they stand.
fn holds_bare_digits(table: &Table, column: usize) -> bool {
    let written = table
        .sample(column)
        .map(|cell| WrittenDate::parse(&with_marks(cell)?));
    let Some(written) = written.collect::<Option<Vec<_>>>() else {
        return false;
    };
    let is_in_order = |order| {
        let dates: Option<Vec<_>> = written.iter().map(|each| each.date(order)).collect();
        dates.is_some_and(|dates| {
            dates.first() != dates.last() && (dates.is_sorted() || is_falling(dates.into_iter()))
        })
    };
    DateOrder::candidates(None).any(is_in_order)
        && !table
            .sample(column)
            .all(|cell| NumericDate::read(cell).is_some())
}

/// How a column of years dates each row, alone or with the columns beside it.
fn year_spelling(table: &Table, column: usize) -> Option<Spelling> {
    let is_year = |cell: &&str| parse_either(cell).is_some_and(|x| YEARS.contains(&(x as i16)));
    if 10 * table.sample(column).filter(is_year).count() < 9 * table.sample(column).count() {
        return None;
    }
    let beside = |list| {
        (column.saturating_sub(2)..column + 3).find(|&c| c != column && is_named(table, c, list))
    };
    let parts = beside(MONTH_WORDS).map(|month| Spelling::Parts {
        month,
        day: beside(DAY_WORDS),
    });
    let parts = parts.or_else(|| beside(QUARTER_WORDS).map(Spelling::Quarters));
    if let Some(spelling) = parts.filter(|_| is_named(table, column, YEAR_WORDS)) {
        let clock = Clock {
            dates: column,
            spelling,
            times: None,
        };
        let is_timed = time_column(table, column).is_some();
        return (is_timed || is_distinct(table, |row| table.date_text(row, clock)))
            .then_some(spelling);
    }
    let cells: Vec<&str> = table
        .stretch()
        .map(|row| table.cell(row, column))
        .filter(is_year)
        .collect();
    YearForm::of(&cells).map(Spelling::Year)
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
