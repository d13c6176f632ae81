//! A batch's summary, for a spreadsheet, a browser and a terminal.

mod findings;
mod rows;
mod table;

use std::fmt;

use super::document::{Block, Section};
use super::text::{counted, one_line};
use super::{Content, render, tidy, to_bytes};
use crate::error::Result;
use crate::results::{BatchResults, SummaryRow};
use findings::findings;
use rows::series;
use table::table;

pub(crate) const BATCH_FILES: [&str; 2] = ["summary.csv", "report.html"];
/// A judgement: about one tall screen.
const MAX_TERMINAL_ROWS: usize = 60;

/// The [`BATCH_FILES`], with their bytes.
pub(crate) fn batch_files(
    results: &BatchResults,
    title: &str,
) -> Result<Vec<(&'static str, Vec<u8>)>> {
    const FOOTER: &str = "In the batch's folder, summary.csv has every column at full precision, and series/ has each run.";
    let warnings = results
        .warnings
        .iter()
        .map(|warning| one_line(&warning.message));
    let link = |rows: &[SummaryRow]| {
        Some((
            rows[0].series.clone(),
            format!("{}/report.html", rows[0].folder.as_ref()?),
        ))
    };
    let sections = [
        findings(results),
        Section::new("Summary").with(table(estimated(results))),
        Section::new("Warnings").with(Block::Warnings(warnings.collect())),
        Section::new("Reports").with(Block::Links(series(results).filter_map(link).collect())),
    ];
    let sections: Vec<_> = sections
        .into_iter()
        .filter(|section| !section.blocks.is_empty())
        .collect();
    let page = render::html(title, &sections, FOOTER);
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

/// The first rows of the summary, set for a terminal of 100 columns. The warnings are left out.
impl fmt::Display for BatchResults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rest = match estimated(self).count().saturating_sub(MAX_TERMINAL_ROWS) {
            0 => String::new(),
            hidden => format!("summary.csv has {} more.", counted(hidden, "row")),
        };
        let summary = Section::new("Summary").with(table(estimated(self).take(MAX_TERMINAL_ROWS)));
        f.write_str(&render::terminal(&[summary.text(rest), findings(self)]))
    }
}

fn estimated(results: &BatchResults) -> impl Iterator<Item = &SummaryRow> {
    results.summary.iter().filter(|row| row.error.is_none())
}
