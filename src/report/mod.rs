//! Results to tables, plots and HTML. Computes no statistics.
//!
//! [`sections`] turns a study into a neutral document of text, tables and figures. [`render`]
//! sets that for a terminal, a browser or LaTeX, and [`plot`] draws its figures.

mod batch;
mod document;
mod equations;
mod plot;
mod render;
mod sections;
mod source;
mod symbol;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod tidy;

use std::path::Path;
use std::{fmt, io};

use rayon::prelude::*;

pub(crate) use batch::{BATCH_FILES, batch_files};

use crate::error::{Error, InputError, Result};
use crate::results::{Results, Warning};
use crate::study::Outcome;
use document::{Block, Section};
use source::Source;

const FOOTER: &str = "In the run's folder, results.json has every figure at full precision, \
    plots/ has each plot as SVG and PNG, and tables/ has each table as LaTeX.";

/// Writes one file's bytes, on any thread.
pub(crate) type Content<'a> = Box<dyn FnOnce(&mut dyn io::Write) -> io::Result<()> + Send + 'a>;

/// Hands each of the report's files to `put`, with its path in the run's folder, on all threads.
/// Gives each path with what `put` made of the file.
pub(crate) fn each_file<T: Send>(
    outcome: &Outcome,
    title: &str,
    put: impl Fn(&str, Content) -> Result<T> + Sync,
) -> Result<Vec<(String, T)>> {
    outcome
        .results
        .models
        .iter()
        .try_for_each(|model| check_folder_name(&model.name))?;
    let source = Source::whole(outcome);
    let sections = sections::page(&source);
    let subtitle = sections::subtitle(&source, outcome.seed);
    let page = render::Page {
        title,
        subtitle: &subtitle,
        sections: &sections,
        footer: FOOTER,
    };
    let mut files = vec![File::new("report.html", || render::html(&page))];
    files.extend(spreadsheets(&source));
    files.extend(
        sections
            .iter()
            .flat_map(Section::unfolded)
            .flat_map(exhibits),
    );
    if let Some(scores) = &outcome.results.backtest {
        files.push(File::streamed("backtest.csv", |file| {
            tidy::backtest(scores, &outcome.backtest_prices, file)
        }));
    }
    let each = |File { path, content }| put(&path, content).map(|made| (path, made));
    files.into_par_iter().with_max_len(1).map(each).collect()
}

/// A file's bytes, in memory.
pub(crate) fn to_bytes(path: &str, content: Content) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    content(&mut bytes).map_err(Error::io("make", Path::new(path)))?;
    bytes.shrink_to_fit();
    Ok(bytes)
}

impl Results {
    /// The answers that a reader wants first, in about one screen. It is formatted as the results are.
    pub fn brief(&self) -> impl fmt::Display {
        fmt::from_fn(|f| render::terminal(&sections::brief(&Source::brief(self)), f))
    }

    /// The [warnings](Results::warnings) to read beside the [brief](Results::brief) answers: the study's,
    /// and then each model's, best first. A model that has one of the same kind as a better model's is
    /// only named at the end of that.
    pub fn brief_warnings(&self) -> Vec<Warning> {
        Source::brief(self).merged_warnings()
    }
}

/// The main tables and then the [brief](Results::brief) answers, for a terminal. Of the warnings, it has
/// only the codes. `{:80}` fits them to 80 columns in place of 100, and `{:#}` adds colours.
impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        render::terminal(&sections::full(&Source::brief(self)), f)
    }
}

/// A file that is yet to be made, on any thread.
struct File<'a> {
    path: String,
    content: Content<'a>,
}

impl<'a> File<'a> {
    /// One that is small enough to be made whole before it is written.
    fn new<T: AsRef<[u8]>>(
        path: impl Into<String>,
        make: impl FnOnce() -> io::Result<T> + Send + 'a,
    ) -> Self {
        Self {
            path: path.into(),
            content: Box::new(|file| file.write_all(make()?.as_ref())),
        }
    }

    fn streamed(
        path: &str,
        content: impl FnOnce(&mut dyn io::Write) -> io::Result<()> + Send + 'a,
    ) -> Self {
        Self {
            path: path.into(),
            content: Box::new(content),
        }
    }
}

fn spreadsheets<'a>(source: &'a Source) -> Vec<File<'a>> {
    let mut files = Vec::new();
    if !source.price_sets.is_empty() {
        files.push(File::streamed("prices.csv", |file| {
            tidy::prices(source, file)
        }));
        files.push(File::streamed("densities.csv", |file| {
            tidy::densities(source, file)
        }));
    }
    if (source.models.iter()).any(|model| !model.results.contracts.is_empty()) {
        files.push(File::streamed("contracts.csv", |file| {
            tidy::contracts(source, file)
        }));
    }
    if source.results.quotes.is_some() {
        files.push(File::streamed("rich_cheap.csv", |file| {
            tidy::rich_cheap(source, file)
        }));
    }
    let scores = source
        .results
        .rolling
        .iter()
        .flat_map(|rolling| &rolling.scores);
    if scores.flat_map(|score| &score.horizons).next().is_some() {
        files.push(File::streamed("rolling_horizons.csv", |file| {
            tidy::rolling_horizons(source, file)
        }));
    }
    if source.results.rolling.is_some() {
        files.push(File::streamed("rolling.csv", |file| {
            tidy::rolling(source, file)
        }));
        files.push(File::streamed("refits.csv", |file| {
            tidy::refits(source, file)
        }));
    }
    for model in &source.models {
        let path = |file| format!("{}/{file}", model.name());
        if let Some(draws) = &model.plot_data.draws {
            files.push(File::streamed(&path("draws.csv"), |file| {
                tidy::draws(draws, file)
            }));
        }
        if let Some(draws) = &model.plot_data.prior_draws {
            files.push(File::streamed(&path("prior_draws.csv"), |file| {
                tidy::draws(draws, file)
            }));
        }
        if !model.plot_data.regimes.is_empty() {
            files.push(File::streamed(&path("regimes.csv"), |file| {
                tidy::regimes(&model.plot_data.regimes, source.dates, file)
            }));
        }
        if let Some(band) = &model.plot_data.volatility {
            files.push(File::streamed(&path("volatility.csv"), |file| {
                tidy::volatility(band, source.dates, file)
            }));
        }
    }
    files
}

/// The files of a plot or a table.
fn exhibits(block: &Block) -> Vec<File<'_>> {
    match block {
        Block::Figure(figure) => vec![
            File::new(format!("plots/{}.svg", figure.name), || plot::svg(figure)),
            File::new(format!("plots/{}.png", figure.name), || plot::png(figure)),
        ],
        Block::Table(table) => vec![File::new(format!("tables/{}.tex", table.name), || {
            Ok(render::latex(table))
        })],
        _ => Vec::new(),
    }
}

/// A model's name is part of several paths, none of which may leave the run folder.
fn check_folder_name(name: &str) -> Result<()> {
    if matches!(name, "" | "." | "..") || name.contains(['/', '\\', ':', '\0']) {
        let cause = format!("the model name {name:?} cannot name a folder");
        return Err(InputError::new(cause, "use letters, digits, - and _").into());
    }
    Ok(())
}
