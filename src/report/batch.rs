//! A batch's summary, for a spreadsheet, a browser and a terminal.

use std::fmt;
use std::path::Path;

use indexmap::IndexMap;

use super::document::{Block, Section};
use super::table::{Rows, Table};
use super::text::{count, counted, decimals, in_percent, keyword, one_line, p_value, significant};
use super::{render, tidy};
use crate::error::{Error, Result};
use crate::study::results::{BatchResults, SummaryRow};

pub(crate) const BATCH_FILES: [&str; 2] = ["summary.csv", "report.html"];
const MOST_TERMINAL_ROWS: usize = 60;

/// The [`BATCH_FILES`], with their bytes.
pub(crate) fn batch_files(
    results: &BatchResults,
    title: &str,
) -> Result<Vec<(&'static str, Vec<u8>)>> {
    const FOOTER: &str = "In the batch's folder, summary.csv has every column at full precision, and series/ has each run.";
    let warnings = results.warnings.iter().map(|warning| one_line(&warning.message));
    let link = |rows: &[SummaryRow]| {
        Some((rows[0].series.clone(), format!("{}/report.html", rows[0].folder.as_ref()?)))
    };
    let sections = [
        findings(results),
        Section::new("Summary").with(table(estimated(results))),
        Section::new("Warnings").with(Block::Warnings(warnings.collect())),
        Section::new("Reports").with(Block::Links(series(results).filter_map(link).collect())),
    ];
    let sections: Vec<_> =
        sections.into_iter().filter(|section| !section.blocks.is_empty()).collect();
    let files =
        [tidy::summary(&results.summary), render::html(title, &sections, FOOTER).map(Into::into)];
    let named = BATCH_FILES.into_iter().zip(files);
    named
        .map(|(name, bytes)| Ok((name, bytes.map_err(Error::io("make", Path::new(name)))?)))
        .collect()
}

/// The first rows of the summary, set for a terminal of 100 columns. The warnings are left out.
impl fmt::Display for BatchResults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rest = match estimated(self).count().saturating_sub(MOST_TERMINAL_ROWS) {
            0 => String::new(),
            hidden => format!("summary.csv has {} more.", counted(hidden, "row")),
        };
        let summary = Section::new("Summary").with(table(estimated(self).take(MOST_TERMINAL_ROWS)));
        f.write_str(&render::terminal(&[summary.text(rest), findings(self)]))
    }
}

fn series(results: &BatchResults) -> impl Iterator<Item = &[SummaryRow]> {
    results.summary.chunk_by(|a, b| a.series == b.series)
}

fn estimated(results: &BatchResults) -> impl Iterator<Item = &SummaryRow> {
    results.summary.iter().filter(|row| row.error.is_none())
}

fn entry(row: &SummaryRow) -> String {
    let parts = row.model.clone().into_iter().chain(row.estimator.map(keyword));
    parts.collect::<Vec<_>>().join(", ")
}

fn findings(results: &BatchResults) -> Section {
    let (all, failed) =
        (series(results).count(), series(results).filter(|rows| rows[0].error.is_some()).count());
    let outcome = match failed {
        0 => format!("Every series has results: {} in all.", count(all)),
        _ => format!("Of {} series, {} failed; the warnings say why.", count(all), count(failed)),
    };
    let winners = [
        ("probability", 1.0, "The most probable model"),
        ("bic", -1.0, "The lowest BIC"),
        ("log_score", 1.0, "The best log score out of sample"),
    ];
    let winners = winners.map(|(column, sign, subject)| {
        Some(format!("{subject}: {}.", wins(results, column, sign)?))
    });
    Section::new("Findings").with(Block::Points(
        [Some(outcome)].into_iter().chain(winners).chain([rejections(results)]).flatten().collect(),
    ))
}

/// For how many series each entry has the highest `sign` times a figure, where it has a rival.
fn wins(results: &BatchResults, column: &str, sign: f64) -> Option<String> {
    let mut wins: IndexMap<String, usize> = IndexMap::new();
    for rows in series(results) {
        // Mean scores over different days do not compare.
        let days = rows.iter().filter_map(|row| row.figure("days")).reduce(f64::max);
        let is_rival = |row: &&SummaryRow| column != "log_score" || row.figure("days") == days;
        let figures = || {
            rows.iter().filter(is_rival).filter_map(|row| Some((row, sign * row.figure(column)?)))
        };
        if let Some((best, _)) =
            figures().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| figures().count() > 1)
        {
            *wins.entry(entry(best)).or_default() += 1;
        }
    }
    wins.sort_by_key(|_, &wins| std::cmp::Reverse(wins));
    let phrases: Vec<_> =
        wins.iter().map(|(entry, &wins)| format!("{entry} in {} series", count(wins))).collect();
    (!phrases.is_empty()).then(|| phrases.join("; "))
}

/// The last of the columns that begin so, and the rest of its name.
fn last_column<'a>(row: Option<&&'a SummaryRow>, stem: &str) -> (&'a str, &'a str) {
    let mut columns = row.into_iter().flat_map(|row| row.figures.keys());
    let column = columns.rfind(|column| column.starts_with(stem));
    column.map_or(("", ""), |column| (column, &column[stem.len()..]))
}

/// In how many series each entry's value at risk fails, at the highest level.
fn rejections(results: &BatchResults) -> Option<String> {
    let (column, level) = last_column(results.summary.first().as_ref(), "christoffersen_p_");
    let mut tallies: IndexMap<String, (usize, usize)> = IndexMap::new();
    for (row, p) in results.summary.iter().filter_map(|row| Some((row, row.figure(column)?))) {
        let (rejected, tested) = tallies.entry(entry(row)).or_default();
        (*rejected, *tested) = (*rejected + usize::from(p < 0.05), *tested + 1);
    }
    let phrase = |(entry, (rejected, tested)): (String, _)| {
        format!("{entry} in {} of {} series", count(rejected), count(tested))
    };
    let phrases: Vec<String> = tallies.into_iter().map(phrase).collect();
    (!phrases.is_empty()).then(|| {
        format!(
            "Christoffersen's test rejects the {level}% value at risk, at the 5% level: {}.",
            phrases.join("; ")
        )
    })
}

fn shortened(name: &str) -> String {
    const LONGEST: usize = 28;
    let letters: Vec<char> = name.chars().collect();
    match letters.len() > LONGEST {
        true => letters[..LONGEST / 2]
            .iter()
            .chain(&['…'])
            .chain(&letters[letters.len() - LONGEST / 2 + 1..])
            .collect(),
        false => name.into(),
    }
}

fn table<'a>(rows: impl Iterator<Item = &'a SummaryRow>) -> Table {
    let rows: Vec<&SummaryRow> = rows.collect();
    let last = |stem| last_column(rows.first(), stem);
    let [(exceedances, level), (kupiec, _), (both, _)] =
        ["exceedances_", "kupiec_p_", "christoffersen_p_"].map(last);
    let [(risk, risk_terms), (volatility, maturity)] = ["value_at_risk_", "implied_vol_"].map(last);
    let table: Rows<&SummaryRow> =
        Table::of("summary", "Each series and model", rows.iter().copied());
    table
        .key("Series", "", |row| shortened(&row.series))
        .key("Model", "", |row| entry(row))
        .detail("Returns", "", |row| row.returns.map(count))
        .column("Persistence", "", |row| Some(decimals(row.figure("persistence")?, 3)))
        .column("Long-run", "vol. %", |row| Some(in_percent(row.figure("long_run_vol")?, 1)))
        .column("Prob.", "%", |row| Some(in_percent(row.figure("probability")?, 1)))
        .column("BIC", "", |row| Some(decimals(row.figure("bic")?, 1)))
        .column("Implied vol.", &format!("{maturity}, %"), |row| Some(in_percent(row.figure(volatility)?, 1)))
        .column("VaR", &format!("{}%", risk_terms.replace('_', ", ")), |row| Some(significant(row.figure(risk)?, 3)))
        .detail("Days", "scored", |row| Some(count(row.figure("days")? as usize)))
        .column("Log score", "a day", |row| Some(decimals(row.figure("log_score")?, 4)))
        .detail("QLIKE", "", |row| Some(decimals(row.figure("qlike")?, 4)))
        .column(&format!("VaR {level}%"), "exceeded, %", |row| {
            Some(in_percent(row.figure(exceedances)? / row.figure("days")?, 2))
        })
        .paired("Kupiec", "p-value", |row| row.figure(kupiec).map(p_value))
        .detail("Christoffersen", "p-value", |row| row.figure(both).map(p_value))
        .detail("Warnings", "", |row| (!row.warnings.is_empty()).then(|| row.warnings.join(", ")))
        .note(
            "Posterior medians, or the values at the estimates. A probability is among the models of \
             one series. Log scores and backtests are out of sample.",
        )
}
