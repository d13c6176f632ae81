//! A finished run, read back.

use std::path::{Component, Path, PathBuf};

use serde_json::Value;

use super::draws::read_draws;
use super::{CONFIG, MARKER, RECORD, RESULTS, RESULTS_FORMAT, Record};
use crate::config::Config;
use crate::error::{Error, InputError, Result};
use crate::fit::evidence::StoredEvidence;
use crate::model::Draws;

/// The most of a JSON file that is read.
const MAX_BYTES: u64 = 1 << 30;

#[derive(Debug, Clone)]
pub(crate) struct StoredRun {
    pub folder: PathBuf,
    pub record: Record,
}

impl StoredRun {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(RECORD);
        if !path.is_file() && folder.join(MARKER).is_file() {
            let cure = "give the folder of one of its series, under series/";
            return Err(InputError::new("this is a batch, not one run", cure)
                .in_file(folder)
                .into());
        }
        if !path.is_file() {
            let cause = match folder.exists() {
                true => format!("this is not a finished run: it holds no {RECORD}"),
                false => "there is no such folder".into(),
            };
            let cure = "give a folder that `volbayes run` wrote";
            return Err(InputError::new(cause, cure).in_file(folder).into());
        }
        let record = serde_json::from_value(read_json(&path, Record::FORMAT)?);
        Ok(Self {
            folder: folder.to_owned(),
            record: record.map_err(|error| damaged(&path, error))?,
        })
    }

    /// The resolved config, under the name that it ran with, and with the paths that it had.
    pub fn config(&self) -> Result<Config> {
        Ok(Config::open(&self.folder.join(CONFIG))?.named(&self.record.name))
    }

    /// Points the run's config at the place where each input lies now, or else at its copy. A path
    /// that the user has edited stands.
    pub fn relocate(&self, config: &mut Config) -> Result<()> {
        for (key, input) in self.record.inputs.by_key() {
            if config.text(&key) == input.path.as_deref()
                && let Some(path) = self.original_of(input).or_else(|| self.copy_of(input))
                && path.to_str() != input.path.as_deref()
            {
                config.set_path(&key, path)?;
            }
        }
        Ok(())
    }

    pub fn results(&self) -> Result<Value> {
        read_json(&self.folder.join(RESULTS), RESULTS_FORMAT)
    }

    /// A model's evidence for the returns that its draws were sampled on. A run that sampled them
    /// has it among its `results`.
    pub fn evidence(&self, model: &str, results: &Value) -> Option<StoredEvidence> {
        if self.record.inputs.reused.is_some() {
            return self.record.evidence.get(model).copied();
        }
        let entry = |list: &Value| {
            list.as_array()?
                .iter()
                .find(|entry| entry["name"] == model)
                .cloned()
        };
        let pair = |holder: &Value| {
            let estimate = &holder["log_marginal_likelihood"];
            Some([estimate["value"].as_f64()?, estimate["se"].as_f64()?])
        };
        let own = pair(&entry(&results["models"])?["posterior"])?;
        let compared = || {
            let comparison = &results["comparison"];
            let left_out = self
                .record
                .fit
                .as_ref()?
                .returns
                .checked_sub(comparison["observations"].as_u64()? as usize)?;
            Some((left_out, pair(&entry(&comparison["models"])?)?))
        };
        Some(StoredEvidence {
            own,
            common: compared(),
        })
    }

    /// A model's draws, if the run has any for it.
    pub fn draws(&self, model: &str) -> Result<Option<Draws>> {
        let path = self.folder.join(model).join("draws.csv");
        Ok(self
            .record
            .draws
            .get(model)
            .map(|expected| read_draws(&path, expected))
            .transpose()?)
    }
}

pub(super) fn read_json(path: &Path, latest_format: u32) -> Result<Value> {
    let metadata = path.metadata().map_err(|error| damaged(path, error))?;
    if !metadata.is_file() || metadata.len() > MAX_BYTES {
        return Err(damaged(path, "no run writes such a file").into());
    }
    let bytes = std::fs::read(path).map_err(|error| damaged(path, error))?;
    let text = encoding_rs::UTF_8.decode(&bytes).0;
    let json: Value = serde_json::from_str(&text).map_err(|error| damaged(path, error))?;
    match json["format"].as_u64() {
        None | Some(0) => Err(damaged(path, "it states no `format`").into()),
        Some(format) if format > latest_format.into() => {
            let cause =
                format!("its format is {format}, and this version reads up to {latest_format}");
            Err(InputError::new(cause, "install a later volbayes")
                .in_file(path)
                .into())
        }
        Some(_) => Ok(json),
    }
}

fn damaged(path: &Path, reason: impl std::fmt::Display) -> InputError {
    let cure = "restore the file as the run wrote it, or run the study again";
    InputError::new(format!("cannot read the stored run: {reason}"), cure).in_file(path)
}

pub(super) fn check_inside(name: &str) -> Result<()> {
    match Path::new(name)
        .components()
        .all(|step| matches!(step, Component::Normal(_)))
    {
        true if !name.is_empty() => Ok(()),
        _ => Err(not_a_run(format!(
            "the path {name:?} leads out of its folder"
        ))),
    }
}

pub(super) fn not_a_run(reason: String) -> Error {
    InputError::new(
        format!("these files are not a run: {reason}"),
        "run the study again",
    )
    .into()
}
