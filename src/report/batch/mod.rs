//! A batch's summary, for a spreadsheet, a browser and a terminal.

mod findings;
mod rows;
mod table;

use std::fmt;

use super::document::{Block, Section};
use super::plot::{Axis, Figure, Panel, Pen, Series};
use super::table::Table;
use super::text::{by_code, count, counted, in_full};
use super::{Content, render, tidy, to_bytes};
use crate::error::Result;
use crate::results::{BatchResults, SummaryRow};
use findings::answers;
use rows::{best, long_run_vol, series};
use table::{overview, table};

pub(crate) const BATCH_FILES: [&str; 2] = ["summary.csv", "report.html"];
/// The rows that a terminal gets: in brief, and in full. Judgements of one screen, and of a tall one.
const BRIEF_ROWS: usize = 10;
const FULL_ROWS: usize = 60;

/// The [`BATCH_FILES`], with their bytes.
pub(crate) fn batch_files(
    results: &BatchResults,
    title: &str,
) -> Result<Vec<(&'static str, Vec<u8>)>> {
    const FOOTER: &str = "In the batch's folder, summary.csv has every column at full precision, and series/ has each run.";
    let warnings = results.warnings.iter().map(in_full);
    let summary = Section::new("Summary")
        .with(answers(results))
        .with(Block::Doubts(warnings.collect()))
        .with(plots(results));
    let tables = Section::new("Series")
        .with(overview(best(results)))
        .with(table(estimated(results)).folded());
    let sections = Vec::from_iter([summary, tables].into_iter().filter(Section::has_results));
    let page = render::html(&render::Page {
        title,
        subtitle: &format!("A batch of {} series", count(series(results).count())),
        sections: &sections,
        footer: FOOTER,
    });
    let contents: [Content; 2] = [
        Box::new(|file| tidy::summary(&results.summary, file)),
        Box::new(|file| file.write_all(page?.as_bytes())),
    ];
    BATCH_FILES
        .into_iter()
        .zip(contents)
        .map(|(name, content)| Ok((name, to_bytes(name, content)?)))
        .collect()
}

/// A point for each series, in its best model.
fn plots(results: &BatchResults) -> Figure {
    let against_long_run = |column: &str, scale: f64| {
        let point =
            |row: &SummaryRow| Some((100.0 * long_run_vol(row)?, scale * row.figure(column)?));
        Series::points(best(results).filter_map(point), Pen::model(0))
    };
    let panel = |label| {
        Panel::new(
            "",
            Axis::new("Long-run volatility (% a year)"),
            Axis::new(label),
        )
    };
    let levels = || best(results).filter_map(|row| Some(100.0 * long_run_vol(row)?));
    let ends = [levels().reduce(f64::min), levels().reduce(f64::max)];
    let diagonal = Series::line(
        ends.into_iter().flatten().map(|x| (x, x)),
        Pen::FAINT.fine(),
    );
    let panels = [
        panel("Next volatility (% a year)").with([diagonal, against_long_run("next_vol", 100.0)]),
        panel("Persistence").with([against_long_run("persistence", 1.0)]),
    ];
    Figure::new("series", "Summary", panels).caption(
        "A dot for each series that has a long-run volatility, in its best model. Above the line, a series \
         is more turbulent than it usually is.",
    )
}

impl BatchResults {
    /// The first series' best models and the answers over all, in about one screen. It is formatted as
    /// the results are.
    pub fn brief(&self) -> impl fmt::Display {
        fmt::from_fn(|f| {
            let table = overview(best(self).take(BRIEF_ROWS));
            self.show(table, best(self).count(), f)
        })
    }

    /// Writes a `table` that has the first of so many `rows`, and then the answers.
    fn show(&self, table: Table, rows: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rest = match rows - table.rows() {
            0 => String::new(),
            hidden => format!("summary.csv has {} more.", counted(hidden, "row")),
        };
        let section = Section::new("Summary")
            .with(table)
            .text(rest)
            .with(answers(self))
            .with(Block::Doubts(Vec::from_iter(by_code(&self.warnings))));
        render::terminal(&[section], f)
    }
}

/// The first rows of the summary and then the answers, for a terminal. Of the warnings, it has only the codes.
/// `{:80}` fits them to 80 columns in place of 100, and `{:#}` adds colours.
impl fmt::Display for BatchResults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = table(estimated(self).take(FULL_ROWS));
        self.show(table, estimated(self).count(), f)
    }
}

fn estimated(results: &BatchResults) -> impl Iterator<Item = &SummaryRow> {
    results.summary.iter().filter(|row| row.error.is_none())
}
