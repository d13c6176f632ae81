//! A batch's folder: a run for each series, and the summary once all have ended.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::destination::unwritable;
use super::inputs::{INPUTS, copies};
use super::staging::{PARTIAL, clear, recover_in, sync_folder};
use super::stored::read_json;
use super::{Input, MARKER, RECORD, RESULTS, RESULTS_FORMAT, write_file};
use crate::config::is_windows_device;
use crate::data::fingerprint;
use crate::error::{Error, InputError, Result};

const FORMAT: u32 = 1;
const SERIES: &str = "series";

/// A batch's folder, which is locked until this is dropped.
#[derive(Debug)]
pub(crate) struct BatchFolder {
    pub path: PathBuf,
    marker: File,
}

impl BatchFolder {
    /// Takes a folder that is new, empty or a batch's.
    pub fn take(path: &Path) -> Result<Self> {
        let unfit = |error| unwritable(path, &error);
        let refuse = |cause, cure| Err(InputError::new(cause, cure).in_file(path).into());
        let names = entries(path).map_err(unfit)?;
        // A marker that is alone may be about to get its text.
        let is_new = names.is_empty()
            || names == [MARKER]
                && path
                    .join(MARKER)
                    .metadata()
                    .is_ok_and(|file| file.len() == 0);
        if !is_new && !Self::is_at(path)? {
            return refuse(
                "the folder is not empty, and holds no batch to resume or replace",
                "give a new or empty folder",
            );
        }
        // Made in place and never renamed, so that all who come at once lock the same file.
        fs::create_dir_all(path).map_err(unfit)?;
        let mut marker = File::options()
            .append(true)
            .create(true)
            .open(path.join(MARKER))
            .map_err(unfit)?;
        // A file system that has no locks is trusted.
        if let Err(TryLockError::WouldBlock) = marker.try_lock() {
            return refuse(
                "a batch is running in this folder",
                "wait for it, or stop it first",
            );
        }
        if marker.metadata().map_err(unfit)?.len() == 0 {
            let text = format!("{:#}\n", json!({ "format": FORMAT, "volbayes": "batch" }));
            marker
                .write_all(text.as_bytes())
                .and_then(|()| marker.sync_all())
                .map_err(unfit)?;
            sync_folder(&path.join("..")).map_err(unfit)?;
        }
        Self::recover(path);
        Ok(Self {
            path: path.to_owned(),
            marker,
        })
    }

    pub fn is_at(path: &Path) -> Result<bool> {
        let marker = path.join(MARKER);
        Ok(marker.exists() && read_json(&marker, FORMAT)?["volbayes"] == "batch")
    }

    /// The `results.json` of a finished batch.
    pub fn results_in(path: &Path) -> Result<Value> {
        if !path.join(RESULTS).exists() {
            let cure = "run it again with the same --out to finish it";
            return Err(InputError::new("this batch is not finished", cure)
                .in_file(path)
                .into());
        }
        read_json(&path.join(RESULTS), RESULTS_FORMAT)
    }

    /// The folders that may hold runs, relative to a batch's, in the order of their names.
    pub fn runs_in(path: &Path) -> Result<Vec<String>> {
        let series = path.join(SERIES);
        let mut names = entries(&series).map_err(Error::io("read", &series))?;
        names.retain(|name| series.join(name).is_dir());
        names.sort();
        Ok(names
            .iter()
            .map(|name| format!("{SERIES}/{name}"))
            .collect())
    }

    /// Mends what a kill left of the series that were being stored.
    pub fn recover(path: &Path) {
        recover_in(path);
        recover_in(&path.join(SERIES));
    }

    /// Makes room for the series. Nobody else writes here, so all that is half written can go.
    pub fn prepare(&self) -> Result<()> {
        clear(&self.path);
        clear(&self.path.join(SERIES));
        fs::create_dir_all(self.path.join(SERIES)).map_err(|error| unwritable(&self.path, &error))
    }

    /// Keeps one copy of an input, for all the series that recorded it as `known`.
    pub fn copy(&self, input: &Input, known: &Input) -> Result<()> {
        if known
            .copy_name()
            .is_some_and(|name| self.path.join(name).exists())
        {
            return Ok(());
        }
        copies(input, known)?
            .iter()
            .try_for_each(|(name, bytes)| self.write(name, bytes))
    }

    pub fn has_copies(&self) -> bool {
        self.path.join(INPUTS).is_dir()
    }

    /// Writes or replaces one of the batch's own files, whole or not at all.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<()> {
        write_file(&self.path.join(name), bytes, true)
    }

    pub fn remove(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        if path.exists() {
            fs::remove_file(&path).map_err(Error::io("remove", &path))
        } else {
            Ok(())
        }
    }
}

/// Closing the file would not free a lock that a forked child shares.
impl Drop for BatchFolder {
    fn drop(&mut self) {
        self.marker.unlock().ok();
    }
}

/// Whether volbayes wrote this folder, for a run or for a batch.
pub(crate) fn is_output(folder: &Path) -> bool {
    [MARKER, RECORD]
        .iter()
        .any(|name| folder.join(name).exists())
}

/// The names in a folder, but for those of partial writes; none if it does not exist.
fn entries(folder: &Path) -> io::Result<Vec<String>> {
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries?,
    };
    let names = entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names = names.collect::<io::Result<Vec<_>>>()?;
    names.retain(|name| !name.starts_with(PARTIAL));
    Ok(names)
}

/// A folder for each of these distinct names, safe in a link and on any file system. It is the name
/// itself where that is, and else what is plain of it with a hash of the whole.
pub(crate) fn series_folders<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Vec<String> {
    let mut spellings: HashMap<String, usize> = HashMap::new();
    names
        .clone()
        .for_each(|name| *spellings.entry(name.to_lowercase()).or_default() += 1);
    let folder = |name: &str| {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        let words: Vec<&str> = name
            .split(|c| !is_plain(c))
            .filter(|word| !word.is_empty())
            .collect();
        let plain: String = words.join("-").chars().take(60).collect();
        let plain = plain.trim_matches(['-', '.']);
        let is_own = plain == name && spellings[&name.to_lowercase()] == 1;
        match is_own && !name.is_empty() && !is_windows_device(name) {
            true => format!("{SERIES}/{name}"),
            false => format!(
                "{SERIES}/{}_{}",
                plain.replace('.', "-"),
                &fingerprint([name])[..10]
            ),
        }
    };
    names.map(folder).collect()
}
