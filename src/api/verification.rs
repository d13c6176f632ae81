//! Runs a stored study again, and compares.

use std::path::Path;

use serde_json::{Value, json};

use super::Study;
use crate::config::Config;
use crate::error::{InputError, Result};
use crate::progress::Observer;
use crate::store::{BatchFolder, StoredRun};

/// How a stored run stands to a fresh run of its config.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// Whether the data file and every other input file have the bytes that they had.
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
        match BatchFolder::is_at(folder.as_ref())? {
            true => Self::of_batch(folder.as_ref(), data, observer),
            false => Self::of_run(folder.as_ref(), data, observer),
        }
    }

    fn of_batch(folder: &Path, data: Option<&Path>, observer: &dyn Observer) -> Result<Self> {
        let mut all: Option<Self> = None;
        for run in BatchFolder::runs_in(folder)? {
            let mut one = Self::of_run(&folder.join(&run), data, observer)?;
            one.differences
                .iter_mut()
                .for_each(|difference| *difference = format!("{run}: {difference}"));
            match &mut all {
                Some(all) => {
                    all.same_data &= one.same_data;
                    all.differences.append(&mut one.differences);
                }
                None => all = Some(one),
            }
        }
        let unfinished = || InputError::new("this batch has no finished series", "run it again");
        all.ok_or_else(|| unfinished().in_file(folder).into())
    }

    fn of_run(folder: &Path, data: Option<&Path>, observer: &dyn Observer) -> Result<Self> {
        let stored = StoredRun::open(folder)?;
        let results = stored.results()?;
        let mut config = stored.config()?;
        let old_data = stored.record.inputs.data.as_ref();
        if let Some(file) = data {
            config.set_path("data.file", file)?;
        } else if old_data.is_some() {
            require_data(&config, &stored.folder)?;
        }
        let study = Study::new(config)?;
        let same_data = stored.record.inputs.file_hashes().eq(study.checked.inputs.file_hashes());

        let run = study.run_observed(observer)?;
        let mut differences = Vec::new();
        compare("", &results, &json!(run.results()), &mut differences);
        for (name, bytes) in run.files()?.iter().filter(|(name, _)| name.ends_with(".csv")) {
            match std::fs::read(stored.folder.join(name)) {
                Ok(old) if old == bytes => {}
                Ok(_) => differences.push(format!("{name} differs")),
                Err(_) => differences.push(format!("{name} is missing")),
            }
        }
        Ok(Self { same_data, differences, stored_version: stored.record.version })
    }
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
