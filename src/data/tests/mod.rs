//! The reader, from bytes to a series.

mod choices;
mod dates;
mod dialects;
mod properties;
mod reference;
mod refusals;
mod vendors;
mod warnings;
mod workbooks;

use jiff::ToSpan;
use jiff::civil::{Date, date};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::error::Checked;

/// Daily prices in whole cents from about 1,200, starting on 20 December 1999.
fn history(length: usize, seed: u64) -> Vec<(Date, f64)> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut price = 1200.0f64;
    let step = |day| {
        price *= 1.0 + rng.random_range(-0.02..0.02);
        (day, (100.0 * price).round() / 100.0)
    };
    date(1999, 12, 20)
        .series(1.day())
        .take(length)
        .map(step)
        .collect()
}

/// The rows that most tests write in one way or another.
fn usual() -> Vec<(Date, f64)> {
    history(300, 1)
}

fn simple_returns(rows: &[(Date, f64)]) -> Vec<f64> {
    rows.windows(2)
        .map(|pair| 100.0 * (pair[1].1 / pair[0].1 - 1.0))
        .collect()
}

fn write(head: &str, rows: &[(Date, f64)], line: impl Fn(Date, f64) -> String) -> String {
    rows.iter().fold(head.to_owned(), |text, &(day, value)| {
        text + &line(day, value) + "\n"
    })
}

fn plain(rows: &[(Date, f64)]) -> String {
    write("date,close\n", rows, |day, price| format!("{day},{price}"))
}

/// The usual rows' returns, divided by `scale`, under a heading.
fn returns_file(heading: &str, scale: f64) -> String {
    simple_returns(&usual())
        .iter()
        .fold(format!("{heading}\n"), |text, x| {
            format!("{text}{}\n", x / scale)
        })
}

/// `text` with one line, counted from 1, replaced.
fn with_line(text: &str, line: usize, replacement: &str) -> String {
    let mut lines: Vec<&str> = text.lines().collect();
    lines[line - 1] = replacement;
    lines.join("\n")
}

fn options(set: impl FnOnce(&mut SeriesOptions)) -> SeriesOptions {
    let mut options = SeriesOptions::default();
    set(&mut options);
    options
}

fn column(name: &str) -> SeriesOptions {
    options(|o| o.column = Some(name.into()))
}

#[track_caller]
fn read_with(file: impl AsRef<[u8]>, options: &SeriesOptions) -> Series {
    parse_series(file.as_ref(), options).unwrap()
}

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Series {
    read_with(file, &SeriesOptions::default())
}

#[track_caller]
fn assert_holds(series: &Series, rows: &[(Date, f64)]) {
    assert_eq!(series.returns, simple_returns(rows));
    assert_eq!(
        series.dates,
        Some(rows[1..].iter().map(|row| row.0).collect())
    );
    assert_eq!(series.summary.last_price, rows.last().map(|row| row.1));
}

#[track_caller]
fn assert_refused_with(file: impl AsRef<[u8]>, options: &SeriesOptions, phrases: &[&str]) {
    let message = parse_series(file.as_ref(), options)
        .map(|series| series.summary)
        .unwrap_err()
        .to_string();
    assert!(
        phrases.iter().all(|phrase| message.contains(phrase)),
        "{message}"
    );
}

#[track_caller]
fn assert_refused(file: impl AsRef<[u8]>, phrases: &[&str]) {
    assert_refused_with(file, &SeriesOptions::default(), phrases);
}

#[track_caller]
fn assert_usual(head: &str, line: impl Fn(Date, f64) -> String) -> Series {
    let series = read(write(head, &usual(), line));
    assert_holds(&series, &usual());
    series
}

fn newest_first(file: &str) -> String {
    let (head, body) = file.split_once('\n').unwrap();
    [head]
        .into_iter()
        .chain(body.lines().rev())
        .collect::<Vec<_>>()
        .join("\n")
}

/// The usual prices on other dates.
fn on_dates(dates: impl Iterator<Item = Date>) -> Vec<(Date, f64)> {
    dates.zip(usual()).map(|(day, row)| (day, row.1)).collect()
}

fn codes(series: &Series) -> Vec<&'static str> {
    series.warnings.iter().map(|warning| warning.code).collect()
}

fn parse_series(bytes: &[u8], options: &SeriesOptions) -> Checked<Series> {
    SeriesFile::parse(bytes, options)?
        .column(options)?
        .series(options)
}
