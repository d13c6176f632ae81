//! A run as the files of its folder, held in memory.

use std::path::Path;

use super::stored::{check_inside, not_a_run};
use super::{Destination, RECORD, RESULTS, Record, StoredRun, recover};
use crate::error::{Error, Result};
use crate::progress::Observer;

/// The files of a run, each under its relative path. In this form a run can go to another process.
#[derive(Debug, Clone)]
pub struct RunFiles {
    /// `run.json` is the last.
    files: Vec<(String, Vec<u8>)>,
    record: Record,
}

impl RunFiles {
    /// Puts together again what [`iter`](Self::iter) gave.
    pub fn new(files: impl IntoIterator<Item = (String, Vec<u8>)>) -> Result<Self> {
        let mut files: Vec<_> = files.into_iter().collect();
        files.iter().try_for_each(|(name, _)| check_inside(name))?;
        files.sort_by_key(|(name, _)| name == RECORD);
        let record = files.last().filter(|(name, _)| name == RECORD);
        match record.and_then(|(_, bytes)| serde_json::from_slice(bytes).ok()) {
            Some(record) if files.iter().any(|(name, _)| name == RESULTS) => {
                Ok(Self { files, record })
            }
            _ => Err(not_a_run(format!(
                "they lack a sound {RECORD} or {RESULTS}"
            ))),
        }
    }

    /// Reads a stored run. Plots and tables that were deleted from it are left out.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self> {
        recover(folder.as_ref());
        let run = StoredRun::open(folder.as_ref())?;
        run.results()?;
        let mut files = Vec::new();
        for name in run.record.files.iter().map(String::as_str).chain([RECORD]) {
            check_inside(name)?;
            let path = run.folder.join(name);
            if path.is_file() {
                files.push((
                    name.into(),
                    std::fs::read(&path).map_err(Error::io("read", &path))?,
                ));
            }
        }
        Ok(Self {
            files,
            record: run.record,
        })
    }

    /// Each path, with `/` between its parts, and the file's bytes.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.files
            .iter()
            .map(|(name, bytes)| (name.as_str(), bytes.as_slice()))
    }

    /// Writes the folder, whole or not at all. The observer may cancel.
    pub fn save_to(&self, destination: &Destination, observer: &dyn Observer) -> Result<()> {
        destination.write(observer, |draft| {
            let mut files = self.iter().filter(|&(name, _)| name != RECORD);
            files.try_for_each(|(name, bytes)| draft.put(name, |file| file.write_all(bytes)))?;
            Ok(self.record.clone())
        })
    }

    pub(crate) fn record(&self) -> &Record {
        &self.record
    }
}
