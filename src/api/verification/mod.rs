//! Runs a stored study again, and compares.

mod figures;
mod sources;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use self::figures::{Comparison, Standard};
use self::sources::Sources;
use super::Study;
use crate::config::{Config, toml_value};
use crate::data::TextHasher;
use crate::error::{Error, Result};
use crate::progress::{Observer, Silenced, tick};
use crate::report::{self, Content};
use crate::store::{BatchFolder, StoredRun, recover};
use crate::study::summarise;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// How a stored run stands to a fresh run of its config.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// Whether every input file has the bytes that it had, line ends apart. For a series of a batch,
    /// or one that was given in memory, the same returns, dates and last price are enough.
    pub same_data: bool,
    /// The input files that have not.
    pub changed_inputs: Vec<PathBuf>,
    /// Each figure of `results.json` and each CSV file that differs. Empty if all are the same.
    /// Of a run by another version, only the figures that differ by more than their errors.
    pub differences: Vec<String>,
    /// The version of volbayes that made the stored run.
    pub stored_version: String,
}

/// When data are the same.
#[derive(Clone, Copy, PartialEq)]
enum Likeness {
    Bytes,
    /// If they give the same series, however its source lays it out.
    Values,
}

impl Verification {
    /// Runs the study in `folder` again, or each series of a batch, and saves nothing.
    /// `data` is the data file, if that has moved without the run.
    pub fn of(
        folder: impl AsRef<Path>,
        data: Option<&Path>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        Self::with_inputs(folder, data.as_slice(), observer)
    }

    /// The same with any number of inputs that have moved: files, or folders that hold them.
    pub fn with_inputs(
        folder: impl AsRef<Path>,
        inputs: &[&Path],
        observer: &dyn Observer,
    ) -> Result<Self> {
        let folder = folder.as_ref();
        recover(folder);
        if BatchFolder::is_at(folder)? {
            return Self::of_batch(folder, inputs, observer);
        }
        let sources = Sources::new(inputs, &[StoredRun::open(folder)?])?;
        Self::of_run(folder, &sources, Likeness::Bytes, observer)
    }

    fn by(stored_version: String) -> Self {
        Self {
            same_data: true,
            changed_inputs: Vec::new(),
            differences: Vec::new(),
            stored_version,
        }
    }

    /// The series that the summary lists, and the summary against their results.
    fn of_batch(folder: &Path, inputs: &[&Path], observer: &dyn Observer) -> Result<Self> {
        BatchFolder::recover(folder);
        let stored = BatchFolder::results_in(folder)?;
        let runs = BatchFolder::runs_in(folder)?;
        let rows = stored["summary"].as_array().map_or(&[][..], Vec::as_slice);
        let series = rows
            .chunk_by(|a, b| a["series"] == b["series"])
            .map(|rows| &rows[0]);
        let text = |row: &'_ Value, key: &str| row[key].as_str().unwrap_or_default().to_owned();
        let series: Vec<_> = series
            .map(|row| ["series", "folder", "error"].map(|key| text(row, key)))
            .collect();

        let listed: Vec<&String> = series
            .iter()
            .map(|[_, run, _]| run)
            .filter(|run| !run.is_empty())
            .collect();
        let records: Vec<_> = runs
            .iter()
            .flat_map(|run| StoredRun::open(&folder.join(run)))
            .collect();
        let sources = &Sources::new(inputs, &records)?;
        let mut all = Self::by(VERSION.into());
        let mut refusals = Vec::new();
        observer.begin("series", listed.len() as u64);
        for &run in &listed {
            if runs.binary_search(run).is_err() {
                all.differences.push(format!("{run} is missing"));
                continue;
            }
            match Self::of_run(
                &folder.join(run),
                sources,
                Likeness::Values,
                &Silenced(observer),
            ) {
                Ok(one) => all.include(run, one),
                Err(Error::Input(error)) => {
                    all.same_data = false;
                    all.differences
                        .push(format!("{run} cannot be run again: {}", error.cause));
                    refusals.push(error);
                }
                Err(error) => return Err(error),
            }
            tick(observer, 1)?;
        }
        if !refusals.is_empty() && refusals.len() == listed.len() {
            return Err(refusals.swap_remove(0).into());
        }
        if all.differences.is_empty() {
            all.compare_summary(folder, &stored, &series)?;
        }
        Ok(all)
    }

    fn include(&mut self, run: &str, one: Self) {
        self.same_data &= one.same_data;
        for path in one.changed_inputs {
            if !self.changed_inputs.contains(&path) {
                self.changed_inputs.push(path);
            }
        }
        self.differences
            .extend(one.differences.iter().map(|what| format!("{run}: {what}")));
        if one.stored_version != VERSION {
            self.stored_version = one.stored_version;
        }
    }

    /// Each of the `series` is a name, a folder and an error, of which one is empty.
    fn compare_summary(
        &mut self,
        folder: &Path,
        stored: &Value,
        series: &[[String; 3]],
    ) -> Result<()> {
        let summary = summarise(
            series
                .iter()
                .map(|[name, run, error]| match run.is_empty() {
                    true => Ok((&**name, Err(error.clone()))),
                    false => Ok((
                        &**name,
                        Ok((&**run, StoredRun::open(&folder.join(run))?.results()?)),
                    )),
                }),
        )?;
        self.differences = Comparison::of(stored, &json!(summary), self.standard());
        if self.standard() == Standard::Exact {
            for (name, bytes) in report::batch_files(&summary, "")? {
                self.differences.extend(compare_table(
                    folder,
                    name,
                    Box::new(|file| file.write_all(&bytes)),
                )?);
            }
        }
        Ok(())
    }

    fn of_run(
        folder: &Path,
        sources: &Sources,
        likeness: Likeness,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let stored = StoredRun::open(folder)?;
        let mut results = stored.results()?;
        let mut config = sources.config_of(&stored)?;
        restore_defaults(&mut config, &stored, &results)?;
        let study = Study::new(config)?;
        let old = &stored.record.inputs;
        let new = &study.checked.inputs;
        let was_in_memory = old.data.as_ref().is_some_and(|data| data.path.is_none());
        let by_values = likeness == Likeness::Values || was_in_memory;

        let mut verification = Self::by(stored.record.version.clone());
        for ((key, old_input), (_, new_input)) in old.by_key().zip(new.by_key()) {
            let path = PathBuf::from(new_input.path.as_deref().unwrap_or_default());
            let is_same = old_input.sha256 == new_input.sha256
                || key == "data.file" && by_values && old.series == new.series
                || old_input.is_at(&path);
            verification
                .changed_inputs
                .extend((!is_same).then_some(path));
        }
        verification.same_data = verification.changed_inputs.is_empty();

        let run = study.run_observed(observer)?;
        let mut fresh = json!(run.results());
        if by_values {
            [&mut results, &mut fresh]
                .into_iter()
                .for_each(forget_the_source);
        }
        verification.differences = Comparison::of(&results, &fresh, verification.standard());
        if verification.standard() == Standard::Exact {
            let tables = run.each_file(|name, content| compare_table(folder, name, content))?;
            verification
                .differences
                .extend(tables.into_iter().filter_map(|(_, difference)| difference));
        }
        Ok(verification)
    }

    fn standard(&self) -> Standard {
        if self.stored_version == VERSION {
            Standard::Exact
        } else {
            Standard::WithinErrors
        }
    }
}

/// States what version 0.1 chose by rules that have since changed: the column, that the rows have
/// no dates, and that only stationary draws are priced.
fn restore_defaults(config: &mut Config, run: &StoredRun, results: &Value) -> Result<()> {
    let Some(keys) = config
        .keys()
        .ok()
        .filter(|_| run.record.version.starts_with("0.1."))
    else {
        return Ok(());
    };
    if keys.pricing.is_some_and(|pricing| pricing.draws.is_none()) && !run.record.draws.is_empty() {
        config.set("pricing.draws", "stationary")?;
    }
    let was_a_file = run
        .record
        .inputs
        .data
        .as_ref()
        .is_some_and(|data| data.path.is_some());
    let Some(data) = keys.data.filter(|_| was_a_file) else {
        return Ok(());
    };
    if let Some(column) = results["data"]["column"]
        .as_str()
        .filter(|_| data.column.is_none())
    {
        config.set("data.column", &toml_value(&column))?;
    }
    if results["data"]["first"].is_null() {
        config.set("data.date_column", "none")?;
    }
    Ok(())
}

/// Takes out what describes the file and not the series. Warnings name its lines.
fn forget_the_source(results: &mut Value) {
    for key in ["column", "dropped", "notes"] {
        results
            .pointer_mut(&format!("/data/{key}"))
            .map(Value::take);
    }
    for warning in results["warnings"].as_array_mut().into_iter().flatten() {
        warning.get_mut("message").map(Value::take);
    }
}

/// How a stored CSV file differs from a fresh one, line ends apart. Other files are not even made.
fn compare_table(folder: &Path, name: &str, content: Content) -> Result<Option<String>> {
    if !name.ends_with(".csv") {
        return Ok(None);
    }
    let path = folder.join(name);
    let mut stored = TextHasher::default();
    if !path.is_file()
        || File::open(&path)
            .and_then(|mut file| io::copy(&mut file, &mut stored))
            .is_err()
    {
        return Ok(Some(format!("{name} is missing")));
    }
    let mut fresh = TextHasher::default();
    content(&mut fresh).map_err(Error::io("make", Path::new(name)))?;
    Ok((!stored.agrees_with(fresh)).then(|| format!("{name} differs")))
}
