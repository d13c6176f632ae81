//! Results to tables, plots and HTML. Computes no statistics.
//!
//! [`sections`] turns a study into a neutral document of text, tables and figures. [`render`]
//! sets that for a terminal, a browser or LaTeX, and [`plot`] draws its figures.

mod batch;
mod document;
mod plot;
mod render;
mod sections;
mod source;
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
use crate::study::{Outcome, Results};
use document::Section;
use source::Source;

/// The report's files in a run folder: the relative path of each, and its bytes.
pub(crate) fn files(outcome: &Outcome, title: &str) -> Result<Vec<(String, Vec<u8>)>> {
    outcome.results.models.iter().try_for_each(|model| check_folder_name(&model.name))?;
    let source = Source::whole(outcome);
    let sections = sections::all(&source);
    let mut files = contents(&source, &sections, title);
    if let Some(scores) = &outcome.results.backtest {
        files.push(File::new("backtest.csv", || tidy::backtest(scores, &outcome.backtest_prices)));
    }
    files
        .into_par_iter()
        .with_max_len(1)
        .map(|File { path, write }| match write() {
            Ok(bytes) => Ok((path, bytes)),
            Err(cause) => Err(Error::io("make", Path::new(&path))(cause)),
        })
        .collect()
}

/// The main tables, set for a terminal of 100 columns. The warnings are left out.
impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&render::terminal(&sections::brief(&Source::brief(self))))
    }
}

/// A file that is yet to be made, on any thread.
struct File<'a> {
    path: String,
    write: Box<dyn FnOnce() -> io::Result<Vec<u8>> + Send + 'a>,
}

impl<'a> File<'a> {
    fn new<T: Into<Vec<u8>>>(
        path: impl Into<String>,
        write: impl FnOnce() -> io::Result<T> + Send + 'a,
    ) -> Self {
        Self { path: path.into(), write: Box::new(|| write().map(T::into)) }
    }
}

fn contents<'a>(source: &'a Source, sections: &'a [Section], title: &'a str) -> Vec<File<'a>> {
    const FOOTER: &str = "In the run's folder, results.json has every figure at full precision, \
        plots/ has each plot as SVG and PNG, and tables/ has each table as LaTeX.";
    let mut files = vec![File::new("report.html", move || render::html(title, sections, FOOTER))];
    if !source.price_sets.is_empty() {
        files.push(File::new("prices.csv", || tidy::prices(source)));
        files.push(File::new("densities.csv", || tidy::densities(source)));
    }
    if source.results.rolling.is_some() {
        files.push(File::new("rolling.csv", || tidy::rolling(source)));
        files.push(File::new("refits.csv", || tidy::refits(source)));
    }
    for model in &source.models {
        let path = |file| format!("{}/{file}", model.name());
        if let Some(draws) = &model.exhibits.draws {
            files.push(File::new(path("draws.csv"), || tidy::draws(draws)));
        }
        if let Some(band) = &model.exhibits.volatility {
            files.push(File::new(path("volatility.csv"), || tidy::volatility(band, source.dates)));
        }
    }
    for figure in sections.iter().flat_map(Section::figures) {
        files.push(File::new(format!("plots/{}.svg", figure.name), || plot::svg(figure)));
        files.push(File::new(format!("plots/{}.png", figure.name), || plot::png(figure)));
    }
    for table in sections.iter().flat_map(Section::tables) {
        files.push(File::new(format!("tables/{}.tex", table.name), || Ok(render::latex(table))));
    }
    files
}

/// A model's name is part of several paths, none of which may leave the run folder.
fn check_folder_name(name: &str) -> Result<()> {
    if matches!(name, "" | "." | "..") || name.contains(['/', '\\', ':', '\0']) {
        let cause = format!("the model name {name:?} cannot name a folder");
        return Err(InputError::new(cause, "use letters, digits, - and _").into());
    }
    Ok(())
}
