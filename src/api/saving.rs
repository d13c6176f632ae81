//! A finished study as files, in a folder or in memory.

use std::path::Path;
use std::time::Instant;

use super::Run;
use crate::error::Result;
use crate::numerics::InstructionSet;
use crate::progress::Observer;
use crate::report::{self, Content};
use crate::store::{
    CONFIG, Destination, RECORD, RESULTS, Record, RunFiles, SERIES_COPY, cpu, fingerprint_draws,
    to_json,
};

impl Run {
    /// Writes the results, draws, plots and report into a new or empty folder, whole or not at all.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.save_to(&Destination::new(folder)?, &())
    }

    /// The same into a folder that has been checked, and may hold an earlier run. Each file goes to
    /// the disk as it is made. The observer may cancel.
    pub fn save_to(&self, destination: &Destination, observer: &dyn Observer) -> Result<()> {
        let start = Instant::now();
        destination.write(observer, |draft| {
            let files = self.each_file(|name, content| draft.put(name, content))?;
            Ok(self.record(&files, start))
        })
    }

    /// All that [`save`](Self::save) would write, in memory.
    pub fn files(&self) -> Result<RunFiles> {
        let start = Instant::now();
        let mut files = self.each_file(report::to_bytes)?;
        let record = self.record(&files, start);
        files.push((
            RECORD.into(),
            report::to_bytes(RECORD, Box::new(|file| to_json(&record, file)))?,
        ));
        RunFiles::new(files)
    }

    /// Hands every file but the record to `put`, and gives each name with what `put` made of it.
    pub(super) fn each_file<T: Send>(
        &self,
        put: impl Fn(&str, Content) -> Result<T> + Sync,
    ) -> Result<Vec<(String, T)>> {
        let mut files = report::each_file(&self.outcome, &self.study.name, &put)?;
        let mut add = |name: &str, content: Content| {
            put(name, content).map(|made| files.push((name.into(), made)))
        };
        add(
            CONFIG,
            Box::new(|file| file.write_all(self.study.resolved_config().as_bytes())),
        )?;
        add(RESULTS, Box::new(|file| to_json(self.results(), file)))?;
        if let Some(copy) = self
            .study
            .checked
            .plan
            .series
            .as_ref()
            .and_then(|series| series.copy.as_ref())
        {
            add(
                SERIES_COPY,
                Box::new(|file| file.write_all(copy.as_bytes())),
            )?;
        }
        Ok(files)
    }

    fn record<T>(&self, files: &[(String, T)], reporting_since: Instant) -> Record {
        let checked = &self.study.checked;
        let seconds = [("read", self.study.seconds_reading)]
            .into_iter()
            .chain(self.outcome.seconds.iter().copied())
            .chain([("report", reporting_since.elapsed().as_secs_f64())]);
        let draws = self.results().models.iter().filter_map(|model| {
            Some((
                model.name.clone(),
                fingerprint_draws(self.draws(&model.name)?),
            ))
        });
        let evidence = checked.plan.models.iter().filter_map(|planned| {
            Some((
                planned.name.clone(),
                planned.stored.as_ref()?.as_ref().ok()?.evidence?,
            ))
        });
        Record {
            format: Record::FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            name: self.study.name.clone(),
            folder: None,
            cpu: cpu(),
            instruction_set: InstructionSet::current().name().into(),
            threads: self.threads,
            seed: checked.plan.seed,
            inputs: checked.inputs.clone(),
            fit: checked.fit.clone(),
            draws: draws.collect(),
            evidence: evidence.collect(),
            seconds: seconds
                .map(|(stage, seconds)| (stage.into(), seconds))
                .collect(),
            files: files.iter().map(|(name, _)| name.clone()).collect(),
        }
    }
}
