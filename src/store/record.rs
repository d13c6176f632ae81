//! `run.json`: how a run was made.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::data::{Series, fingerprint, fingerprint_values};
use crate::fit::evidence::StoredEvidence;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Record {
    /// The version of the folder's layout.
    pub format: u32,
    /// Of volbayes.
    pub version: String,
    /// Of the config.
    pub name: String,
    /// Where the run was saved, from which a move of it and its inputs can be followed.
    #[serde(default)]
    pub folder: Option<String>,
    pub cpu: String,
    pub instruction_set: String,
    pub threads: usize,
    pub seed: u64,
    pub inputs: Inputs,
    /// The returns that the draws were sampled on.
    pub fit: Option<FittedSample>,
    /// The fingerprint of each model's draws.
    pub draws: IndexMap<String, String>,
    /// Where the draws are reused, their evidence for the returns in `fit`, by model.
    #[serde(default)]
    pub evidence: IndexMap<String, StoredEvidence>,
    pub seconds: IndexMap<String, f64>,
    /// The run's other files. Anything else in its folder is the user's.
    pub files: Vec<String>,
}

impl Record {
    pub const FORMAT: u32 = 1;
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Inputs {
    /// The hash is of the resolved config, without its paths.
    pub config: Input,
    pub data: Option<Input>,
    /// A hash of the returns, their dates and the last price alone.
    #[serde(default)]
    pub series: Option<String>,
    /// The run whose draws were reused. The hash is of those draws.
    pub reused: Option<Input>,
    /// Rates, holidays and implied volatilities, by the key of the table that names each file.
    #[serde(default)]
    pub files: IndexMap<String, Input>,
}

impl Inputs {
    /// Each file or folder but the config, with the key that names it.
    pub fn by_key(&self) -> impl Iterator<Item = (String, &Input)> {
        let data = self
            .data
            .iter()
            .map(|input| ("data.file".to_owned(), input));
        let files = self
            .files
            .iter()
            .map(|(section, input)| (format!("{section}.file"), input));
        data.chain(files).chain(
            self.reused
                .iter()
                .map(|input| ("sampler.reuse".to_owned(), input)),
        )
    }

    /// A hash of the resolved config and of all that it reads, wherever the files lie.
    pub fn fingerprint(&self) -> String {
        let others = self.by_key().map(|(_, input)| &input.sha256);
        fingerprint([&self.config.sha256].into_iter().chain(others))
    }

    /// The same for a series of a batch, which is not changed by a change to another in its file.
    pub fn fingerprint_in_batch(&self) -> String {
        let files = self.files.values().map(|input| &input.sha256);
        fingerprint(
            [&self.config.sha256]
                .into_iter()
                .chain(&self.series)
                .chain(files),
        )
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Input {
    /// Absolute; `None` for what was given in memory.
    pub path: Option<String>,
    pub sha256: String,
}

/// Enough of a sample to know it again, and to rebuild the defaults that followed its scale.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct FittedSample {
    pub returns: usize,
    pub sha256: String,
    pub mean: f64,
    pub sd: f64,
    pub last_price: Option<f64>,
}

impl FittedSample {
    pub fn of(series: &Series) -> Self {
        let summary = &series.summary;
        let sha256 = fingerprint_values(&series.returns);
        let mean = summary.mean;
        let sd = summary.sd;
        let last_price = summary.spot();
        Self {
            returns: series.returns.len(),
            sha256,
            mean,
            sd,
            last_price,
        }
    }

    /// Whether `returns` begin with this sample.
    pub fn begins(&self, returns: &[f64]) -> bool {
        returns
            .get(..self.returns)
            .is_some_and(|start| fingerprint_values(start) == self.sha256)
    }
}

/// The processor's model where the system tells it, and else its architecture.
pub(crate) fn cpu() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model
        .map_or(std::env::consts::ARCH, |(_, model)| model.trim())
        .to_owned()
}
