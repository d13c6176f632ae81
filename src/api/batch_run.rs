//! A batch on its way into a folder.

use std::collections::HashSet;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use rayon::prelude::*;

use super::{Batch, Study};
use crate::config::Config;
use crate::error::{Error, InputError, Result};
use crate::progress::{Observer, tick};
use crate::report;
use crate::results::BatchResults;
use crate::store::{
    BatchFolder, CONFIG, Destination, RESULTS, Record, RunFiles, StoredRun, to_json,
};
use crate::study::{Member, summarise};

/// A batch that holds its folder, which no other may use until this is dropped.
///
/// [`finish`](Self::finish) runs the series here. To run them elsewhere, take the
/// [`pending`](Self::pending) studies and first [`deliver`](Self::deliver) or [`fail`](Self::fail) each.
#[derive(Debug)]
pub struct BatchRun {
    batch: Batch,
    folder: BatchFolder,
    /// One for each series.
    states: Vec<State>,
}

#[derive(Debug, Clone, PartialEq)]
enum State {
    Pending,
    Stored,
    Failed(String),
}

impl Batch {
    /// Takes a folder that is new or empty, or that holds part or all of this batch, to resume it.
    pub fn open(&self, folder: impl AsRef<Path>) -> Result<BatchRun> {
        BatchRun::new(self.clone(), folder.as_ref(), false)
    }

    /// The same, but the folder may hold another batch. A stored series is then run again unless
    /// its config and data are the same; one that is not of this batch is left where it is.
    pub fn open_replacing(&self, folder: impl AsRef<Path>) -> Result<BatchRun> {
        BatchRun::new(self.clone(), folder.as_ref(), true)
    }
}

impl BatchRun {
    fn new(batch: Batch, path: &Path, replaces: bool) -> Result<Self> {
        let folder = BatchFolder::take(path)?;
        let refusal = |run: &str, what: &str| -> Error {
            let cure = "give a new folder, delete that one, or use --force, which runs again only what has changed";
            InputError::new(format!("the folder holds {run}, {what}"), cure)
                .in_file(path)
                .into()
        };
        let own: HashSet<&String> = batch.members.iter().map(|member| &member.folder).collect();
        if let Some(run) = BatchFolder::runs_in(path)?
            .iter()
            .find(|run| !replaces && !own.contains(run))
        {
            return Err(refusal(run, "which is not a series of this batch"));
        }
        let state = |member: &Member<Study>| {
            let study = match &member.study {
                Ok(study) => study,
                Err(error) => return Ok(State::Failed(error.to_string())),
            };
            let own = path.join(&member.folder);
            match StoredRun::open(&own) {
                Ok(run) if is_of(&run.record, study) => {
                    Ok(run.results().map_or(State::Pending, |_| State::Stored))
                }
                Ok(_) if !replaces => Err(refusal(
                    &member.folder,
                    "a run of other data, settings or version",
                )),
                Err(_)
                    if own
                        .read_dir()
                        .is_ok_and(|mut entries| entries.next().is_some()) =>
                {
                    let error = InputError::new(
                        "this is not a sound run",
                        "delete the folder to run the series again",
                    );
                    Ok(State::Failed(error.in_file(&own).to_string()))
                }
                _ => Ok(State::Pending),
            }
        };
        let states = batch.members.iter().map(state).collect::<Result<_>>()?;
        folder.prepare()?;
        // While the batch is under way it has no summary that could pass for its own.
        for name in [RESULTS].into_iter().chain(report::BATCH_FILES) {
            folder.remove(name)?;
        }
        // The stored config may be the one that is being run, with the user's comments in it.
        let stored = Config::open(&path.join(CONFIG))
            .ok()
            .and_then(|config| config.keys().ok());
        if stored.is_none_or(|keys| keys.to_toml() != batch.toml) {
            folder.write(CONFIG, batch.toml.as_bytes())?;
        }
        let run = Self {
            batch,
            folder,
            states,
        };
        if run.folder.has_copies() {
            run.copy_inputs()?;
        }
        Ok(run)
    }

    /// Keeps a copy of each file that the series read in the batch's folder, so that it can be
    /// verified alone. A folder that has copies goes on getting them.
    pub fn copy_inputs(&self) -> Result<()> {
        for (member, state) in self.batch.members.iter().zip(&self.states) {
            let Ok(Study { checked, .. }) = &member.study else {
                continue;
            };
            // A series that is kept knows its file as it was, before others in it changed.
            let kept = (*state == State::Stored)
                .then(|| StoredRun::open(&self.folder.path.join(&member.folder)));
            let kept = kept.transpose()?;
            let known = kept
                .as_ref()
                .map_or(&checked.inputs, |run| &run.record.inputs);
            for ((_, input), (_, known)) in checked.inputs.by_key().zip(known.by_key()) {
                self.folder.copy(input, known)?;
            }
        }
        Ok(())
    }

    /// The name and study of each series that has neither been stored nor failed.
    pub fn pending(&self) -> impl Iterator<Item = (&str, &Study)> {
        self.jobs()
            .map(|(_, member, study)| (member.name.as_str(), study))
    }

    fn jobs(&self) -> impl Iterator<Item = (usize, &Member<Study>, &Study)> {
        let members = self.batch.members.iter().enumerate();
        let pending = members.filter(|&(index, _)| self.states[index] == State::Pending);
        pending.filter_map(|(index, member)| Some((index, member, member.study.as_ref().ok()?)))
    }

    /// Stores a series' run. One of other data or settings, or by another version of volbayes,
    /// counts as a failure of that series.
    pub fn deliver(&mut self, series: &str, run: RunFiles) -> Result<()> {
        let index = self.index_of(series)?;
        let member = &self.batch.members[index];
        if !member
            .study
            .as_ref()
            .is_ok_and(|study| is_of(run.record(), study))
        {
            let cause = "it was run on other data, or by another version of volbayes";
            let cure = "give every worker the same files and the same version";
            return self.fail(series, InputError::new(cause, cure));
        }
        self.states[index] = self.store(member, |destination| run.save_to(destination, &()))?;
        Ok(())
    }

    /// Notes why a series has no run.
    pub fn fail(&mut self, series: &str, reason: impl Display) -> Result<()> {
        let index = self.index_of(series)?;
        self.states[index] = State::Failed(reason.to_string());
        Ok(())
    }

    fn index_of(&self, series: &str) -> Result<usize> {
        self.batch
            .members
            .iter()
            .position(|member| member.name == series)
            .ok_or_else(|| {
                let cause = format!("the batch has no series with the name {series:?}");
                InputError::new(cause, "use the names that `pending` gives").into()
            })
    }

    /// Runs what is pending on the current rayon pool, and writes the summary. Each series is stored
    /// as it ends, so a batch that is cancelled or killed loses only those that were under way.
    pub fn finish(mut self, observer: &dyn Observer) -> Result<BatchResults> {
        for (index, state) in self.run_pending(observer)? {
            self.states[index] = state;
        }
        let series = self.batch.members.iter().zip(&self.states);
        let results = summarise(series.map(|(Member { name, folder, .. }, state)| {
            let outcome = match state {
                State::Failed(message) => Err(message.clone()),
                _ => Ok((
                    &**folder,
                    StoredRun::open(&self.folder.path.join(folder))?.results()?,
                )),
            };
            Ok((name.as_str(), outcome))
        }))?;
        for (name, bytes) in report::batch_files(&results, &self.batch.name)? {
            self.folder.write(name, &bytes)?;
        }
        let json = report::to_bytes(RESULTS, Box::new(|file| to_json(&results, file)))?;
        self.folder.write(RESULTS, &json)?;
        Ok(results)
    }

    /// Each thread takes one series at a time, so few are in memory. One with none left helps the others.
    fn run_pending(&self, observer: &dyn Observer) -> Result<Vec<(usize, State)>> {
        let jobs = self.jobs().collect::<Vec<_>>();
        let next = AtomicUsize::new(0);
        let shared = &Shared {
            observer,
            has_failed: AtomicBool::new(false),
        };
        observer.begin("series", jobs.len() as u64);
        let run = |&(index, member, study): &(usize, &Member<Study>, &Study)| {
            let state = self.store(member, |to| study.run_observed(shared)?.save_to(to, shared));
            let state = state.inspect_err(|_| shared.has_failed.store(true, Ordering::Relaxed))?;
            tick(observer, 1)?;
            Ok((index, state))
        };
        let queue = || std::iter::from_fn(|| jobs.get(next.fetch_add(1, Ordering::Relaxed)));
        let threads = (0..rayon::current_num_threads())
            .into_par_iter()
            .with_max_len(1);
        let mut shares: Vec<Result<Vec<_>>> = threads.map(|_| queue().map(run).collect()).collect();
        // A failure of the system comes before the cancellations that it caused.
        shares.sort_by_key(|share| matches!(share, Err(Error::Cancelled)));
        Ok(shares.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    /// A fault of the series fails the series. One of the system, such as a full disk, ends the batch.
    fn store(
        &self,
        member: &Member<Study>,
        save: impl FnOnce(&Destination) -> Result<()>,
    ) -> Result<State> {
        let save = || {
            save(&Destination::checked(
                &self.folder.path.join(&member.folder),
                true,
            )?)
        };
        match catch_unwind(AssertUnwindSafe(save)) {
            Ok(Ok(())) => Ok(State::Stored),
            Ok(Err(Error::Input(error))) => Ok(State::Failed(error.to_string())),
            Ok(Err(error)) => Err(error),
            Err(_) => Ok(State::Failed(
                "volbayes met a fault of its own; please report it".into(),
            )),
        }
    }
}

fn is_of(record: &Record, study: &Study) -> bool {
    record.version == env!("CARGO_PKG_VERSION")
        && record.inputs.fingerprint_in_batch() == study.fingerprint_in_batch()
}

/// What each series sees of the batch's observer. All stop when the system fails one.
struct Shared<'a> {
    observer: &'a dyn Observer,
    has_failed: AtomicBool,
}

impl Observer for Shared<'_> {
    fn is_cancelled(&self) -> bool {
        self.has_failed.load(Ordering::Relaxed) || self.observer.is_cancelled()
    }
}
