//! Runs a stored study again, and compares.

use std::path::Path;

use serde_json::{Value, json};

use super::Study;
use crate::config::Config;
use crate::error::{Error, InputError, Result};
use crate::progress::Observer;
use crate::report;
use crate::store::{BatchFolder, StoredRun};
use crate::study::summarise;

/// How a stored run stands to a fresh run of its config.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// Whether every input file has the bytes that it had. For a series of a batch, or one that
    /// was given in memory, the same returns, dates and last price are enough.
    pub same_data: bool,
    /// Each figure of `results.json` and each CSV file that differs. Empty if all are the same.
    pub differences: Vec<String>,
    /// The version of volbayes that made the stored run.
    pub stored_version: String,
}

impl Verification {
    /// Runs the study in `folder` again, or each series of a batch, writing nothing.
    /// `data` is the data file, if that has moved.
    pub fn of(
        folder: impl AsRef<Path>,
        data: Option<&Path>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let folder = folder.as_ref();
        match (BatchFolder::is_at(folder)?, data) {
            (false, _) => Self::of_run(folder, data, Likeness::Bytes, observer),
            (true, None) => Self::of_batch(folder, observer),
            (true, Some(_)) => {
                let cure = "leave it out, or verify the folder of one series, under series/";
                Err(InputError::new("--data is for one run, and this is a batch", cure)
                    .in_file(folder)
                    .into())
            }
        }
    }

    /// The series that the summary lists, and the summary against their results.
    fn of_batch(folder: &Path, observer: &dyn Observer) -> Result<Self> {
        let (stored, runs) = (BatchFolder::results_in(folder)?, BatchFolder::runs_in(folder)?);
        let stored_version = env!("CARGO_PKG_VERSION").into();
        let mut all = Self { same_data: true, differences: Vec::new(), stored_version };
        let rows = stored["summary"].as_array().map_or(&[][..], Vec::as_slice);
        let series = rows.chunk_by(|a, b| a["series"] == b["series"]).map(|rows| &rows[0]);
        let text = |row: &'_ Value, key: &str| row[key].as_str().unwrap_or_default().to_owned();
        let series: Vec<_> =
            series.map(|row| ["series", "folder", "error"].map(|key| text(row, key))).collect();
        for [_, run, _] in series.iter().filter(|[_, run, _]| !run.is_empty()) {
            if !runs.contains(run) {
                all.differences.push(format!("{run} is missing"));
                continue;
            }
            match Self::of_run(&folder.join(run), None, Likeness::Values, observer) {
                Ok(Self { same_data, differences, stored_version }) => {
                    (all.same_data, all.stored_version) =
                        (all.same_data && same_data, stored_version);
                    all.differences.extend(differences.iter().map(|what| format!("{run}: {what}")));
                }
                Err(Error::Input(error)) => {
                    all.same_data = false;
                    all.differences.push(format!("{run} cannot be run again: {}", error.cause));
                }
                Err(error) => return Err(error),
            }
        }
        if all.differences.is_empty() {
            let summary =
                summarise(series.iter().map(|[name, run, error]| match run.is_empty() {
                    true => Ok((&**name, Err(error.clone()))),
                    false => {
                        Ok((&**name, Ok((&**run, StoredRun::open(&folder.join(run))?.results()?))))
                    }
                }))?;
            compare("", &stored, &json!(summary), &mut all.differences);
            let files = report::batch_files(&summary, "")?;
            all.compare_tables(folder, files.iter().map(|(name, bytes)| (*name, &bytes[..])));
        }
        Ok(all)
    }

    fn of_run(
        folder: &Path,
        data: Option<&Path>,
        likeness: Likeness,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let stored = StoredRun::open(folder)?;
        let (mut results, mut config) = (stored.results()?, stored.config()?);
        let old = &stored.record.inputs;
        if let Some(file) = data {
            config.set_path("data.file", file)?;
        } else if old.data.is_some() {
            require_data(&config, &stored.folder)?;
        }
        let study = Study::new(config)?;
        let (run, new) = (study.run_observed(observer)?, &study.checked.inputs);
        let fresh = json!(run.results());

        let was_in_memory = old.data.as_ref().is_some_and(|data| data.path.is_none());
        let same_data = if likeness == Likeness::Values || was_in_memory {
            for key in ["column", "dropped", "notes"] {
                if let Some(account) = results.pointer_mut(&format!("/data/{key}")) {
                    account.clone_from(&fresh["data"][key]);
                }
            }
            old.value_hashes().eq(new.value_hashes())
        } else {
            old.file_hashes().eq(new.file_hashes())
        };
        let mut verification =
            Self { same_data, differences: Vec::new(), stored_version: stored.record.version };
        compare("", &results, &fresh, &mut verification.differences);
        verification.compare_tables(folder, run.files()?.iter());
        Ok(verification)
    }

    fn compare_tables<'a>(
        &mut self,
        folder: &Path,
        files: impl Iterator<Item = (&'a str, &'a [u8])>,
    ) {
        for (name, bytes) in files.filter(|(name, _)| name.ends_with(".csv")) {
            match std::fs::read(folder.join(name)) {
                Ok(old) if old == bytes => {}
                Ok(_) => self.differences.push(format!("{name} differs")),
                Err(_) => self.differences.push(format!("{name} is missing")),
            }
        }
    }
}

/// When data are the same.
#[derive(PartialEq)]
enum Likeness {
    Bytes,
    /// If they give the same series, however its source lays it out.
    Values,
}

fn require_data(config: &Config, folder: &Path) -> Result<()> {
    let keys = config.keys().map_err(|fault| config.locate(fault))?;
    let cause = match keys.data.and_then(|data| data.file) {
        Some(file) if config.resolve_path("data.file", &file).exists() => return Ok(()),
        Some(file) => format!("the run's data file, {file}, does not exist"),
        None => "the run's data were given in memory".into(),
    };
    Err(InputError::new(cause, "give the data file with --data").in_file(folder).into())
}

/// Collects the places where two JSON values differ, as jq would name them.
fn compare(path: &str, old: &Value, new: &Value, differences: &mut Vec<String>) {
    match (old, new) {
        (Value::Object(before), Value::Object(after)) => {
            for key in before.keys().chain(after.keys().filter(|&key| !before.contains_key(key))) {
                compare(&format!("{path}.{key}"), &old[key], &new[key], differences);
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                compare(&format!("{path}[{index}]"), old, new, differences);
            }
        }
        _ if old == new => {}
        _ => {
            let show = |value: &Value| match value {
                Value::Array(items) => format!("a list of {}", items.len()),
                Value::Object(_) => "a table".into(),
                _ => value.to_string(),
            };
            differences.push(format!("{path} was {}, and is now {}", show(old), show(new)));
        }
    }
}
