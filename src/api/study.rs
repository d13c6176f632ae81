//! A config that has been checked against its data.

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use crate::config::Config;
use crate::data::DataSummary;
use crate::error::Result;
use crate::results::QuoteSummary;
use crate::store::{CONFIG, StoredRun, recover};
use crate::study::{Checked, Supplied};
use crate::warning::Warning;

/// A config and its data, read and validated. Nothing has been computed yet.
#[derive(Debug, Clone)]
pub struct Study {
    pub(super) name: String,
    pub(super) checked: Arc<Checked>,
    pub(super) seconds_reading: f64,
}

impl Study {
    /// Reads the config's data, and checks every key against them.
    pub fn new(config: Config) -> Result<Self> {
        Self::read(&config, None)
    }

    /// The same with prices or returns held in memory, which take the place of any `data.file`.
    /// NaN is a missing value. `dates`, if given, has one for each value: YYYY-MM-DD, with a time of
    /// day and its offset after a `T` where need be.
    pub fn with_data(config: Config, values: &[f64], dates: Option<&[&str]>) -> Result<Self> {
        Self::read(&config, Some(Supplied::Memory { values, dates }))
    }

    fn read(config: &Config, data: Option<Supplied>) -> Result<Self> {
        let start = Instant::now();
        let checked = Checked::new(config, data)?;
        Ok(Self::of(
            config.name(),
            checked,
            start.elapsed().as_secs_f64(),
        ))
    }

    pub(super) fn of(name: &str, checked: Checked, seconds_reading: f64) -> Self {
        Self {
            name: name.into(),
            checked: Arc::new(checked),
            seconds_reading,
        }
    }

    pub(super) fn fingerprint_in_batch(&self) -> String {
        self.checked.inputs.fingerprint_in_batch()
    }

    /// What was understood of the data, if there are any.
    pub fn data(&self) -> Option<&DataSummary> {
        self.checked
            .plan
            .series
            .as_ref()
            .map(|series| &series.summary)
    }

    /// What was kept of the quotes, and why the rest was dropped, if there are any.
    pub fn quotes(&self) -> Option<&QuoteSummary> {
        self.checked
            .plan
            .quotes
            .as_ref()
            .map(|quotes| &quotes.summary)
    }

    /// Doubts about the data and the config. A run's warnings begin with these.
    pub fn warnings(&self) -> &[Warning] {
        &self.checked.plan.warnings
    }

    /// The config with every default filled in: the `config.toml` of a run.
    pub fn resolved_config(&self) -> String {
        self.checked.resolved.to_toml()
    }

    /// The config's name and a short hash of the resolved config and the data.
    /// Studies share it only if they give the same results.
    pub fn folder_name(&self) -> String {
        folder_name(&self.name, &self.checked.inputs.fingerprint())
    }
}

pub(super) fn folder_name(name: &str, fingerprint: &str) -> String {
    let plain = |c: char| {
        if c.is_alphanumeric() || c == '_' {
            c
        } else {
            '-'
        }
    };
    let name: String = name.chars().take(40).map(plain).collect();
    let name = Some(name.trim_matches('-')).filter(|name| !name.is_empty());
    format!("{}-{}", name.unwrap_or("study"), &fingerprint[..10])
}

impl Config {
    /// Reads a TOML config. Any other file is taken to hold prices, and gets the default study:
    /// GARCH, GJR and GJR with Student-t errors, with calls and puts around the last price.
    /// The `config.toml` of a run follows its inputs if they have moved with it.
    pub fn from_path(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let folder = path
            .parent()
            .filter(|_| path.ends_with(CONFIG))
            .map(|folder| Path::new(".").join(folder));
        folder
            .iter()
            .filter(|_| !path.exists())
            .for_each(|folder| recover(folder));
        let mut config = Self::open(path)?;
        if let Some(run) = folder.and_then(|folder| StoredRun::open(&folder).ok()) {
            run.relocate(&mut config)?;
        }
        Ok(config)
    }

    /// The config of a stored run, set to reuse its draws: change `pricing`, or append to the data,
    /// and nothing is sampled again. A spot that was the last price goes on following the data,
    /// and `[rolling]` is left out.
    pub fn from_run(folder: impl AsRef<Path>) -> Result<Self> {
        recover(folder.as_ref());
        let run = StoredRun::open(folder.as_ref())?;
        let mut config = run.config()?;
        run.relocate(&mut config)?;
        let keys = config.keys().map_err(|fault| config.locate(fault))?;
        if keys.rolling.is_some() {
            config.set("rolling", "")?;
        }
        let spot = keys.market.and_then(|market| market.spot);
        let results = run.results()?;
        let last = ["unadjusted_close", "last_price"].map(|key| results["data"][key].as_f64());
        if spot.is_some() && spot == last[0].or(last[1]) {
            config.set("market.spot", "")?;
        }
        if !run.record.draws.is_empty() {
            config.set_path("sampler.reuse", &run.folder)?;
        }
        Ok(config)
    }
}
