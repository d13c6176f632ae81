//! A finished study.

use std::path::Path;
use std::time::Instant;

use serde::Serialize;

use super::Study;
use crate::error::Result;
use crate::model::Draws;
use crate::numerics::InstructionSet;
use crate::report;
use crate::store::{
    CONFIG, Destination, RECORD, RESULTS, Record, RunFiles, cpu, fingerprint_draws,
};
use crate::study::{Outcome, Results};

/// All that a study computed.
#[derive(Debug, Clone)]
pub struct Run {
    study: Study,
    outcome: Outcome,
    threads: usize,
}

impl Run {
    pub(super) fn new(study: Study, outcome: Outcome) -> Self {
        Self { study, outcome, threads: rayon::current_num_threads() }
    }

    /// Every figure. Its `Display` gives the terminal's tables, and its `Serialize` `results.json`.
    pub fn results(&self) -> &Results {
        &self.outcome.results
    }

    /// The posterior draws of the model of this name, if it has any.
    pub fn draws(&self, model: &str) -> Option<&Draws> {
        let index = self.results().models.iter().position(|known| known.name == model)?;
        self.outcome.exhibits[index].draws.as_ref()
    }

    /// Writes the results, draws, plots and report into a new or empty folder, whole or not at all.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let destination = Destination::new(folder)?;
        self.files()?.save_to(&destination, &())
    }

    /// All that [`save`](Self::save) would write, in memory. These can also replace an earlier run.
    pub fn files(&self) -> Result<RunFiles> {
        let start = Instant::now();
        let mut files = report::files(&self.outcome, &self.study.name)?;
        files.push((CONFIG.into(), self.study.resolved_config().into_bytes()));
        files.push((RESULTS.into(), to_json(self.results())));
        let names = files.iter().map(|(name, _)| name.clone()).collect();
        files.push((RECORD.into(), to_json(&self.record(names, start.elapsed().as_secs_f64()))));
        RunFiles::new(files)
    }

    fn record(&self, files: Vec<String>, seconds_reporting: f64) -> Record {
        let checked = &self.study.checked;
        let seconds = [("read", self.study.seconds_reading)]
            .into_iter()
            .chain(self.outcome.seconds.iter().copied())
            .chain([("report", seconds_reporting)]);
        let draws = self.results().models.iter().filter_map(|model| {
            Some((model.name.clone(), fingerprint_draws(self.draws(&model.name)?)))
        });
        let evidence = checked.plan.models.iter().filter_map(|planned| {
            Some((planned.name.clone(), planned.stored.as_ref()?.as_ref().ok()?.evidence?))
        });
        Record {
            format: Record::FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            name: self.study.name.clone(),
            cpu: cpu(),
            instruction_set: InstructionSet::current().name().into(),
            threads: self.threads,
            seed: checked.plan.seed,
            inputs: checked.inputs.clone(),
            fit: checked.fit.clone(),
            draws: draws.collect(),
            evidence: evidence.collect(),
            seconds: seconds.map(|(stage, seconds)| (stage.into(), seconds)).collect(),
            files,
        }
    }
}

pub(super) fn to_json(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = serde_json::to_vec_pretty(value).expect("every key is text");
    bytes.push(b'\n');
    bytes
}
