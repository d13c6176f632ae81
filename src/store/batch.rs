//! A batch's folder: a run for each series, and the summary once all have ended.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::destination::{EARLIER, PARTIAL, unwritable};
use super::stored::read_json;
use super::{fingerprint, write_file};
use crate::config::is_windows_device;
use crate::error::{Error, InputError, Result};

/// A folder is a batch's if, and only if, it holds this file. Whoever runs the batch locks it.
const MARKER: &str = "batch.json";
const FORMAT: u32 = 1;
const SERIES: &str = "series";

/// A folder that is new, empty or a batch's.
#[derive(Debug)]
pub(crate) struct BatchFolder {
    pub path: PathBuf,
    lock: Option<File>,
}

impl BatchFolder {
    /// Changes nothing on the disk.
    pub fn open(path: &Path) -> Result<Self> {
        let mut folder = Self { path: path.to_owned(), lock: None };
        if path.join(MARKER).exists() {
            folder.lock()?;
        }
        let entries = entries(path).map_err(|error| unwritable(path, &error))?;
        if !entries.is_empty() && !Self::is_at(path)? {
            let cause = "the folder is not empty, and holds no batch to resume or replace";
            return Err(InputError::new(cause, "give a new or empty folder").in_file(path).into());
        }
        Ok(folder)
    }

    pub fn is_at(path: &Path) -> Result<bool> {
        let marker = path.join(MARKER);
        Ok(marker.exists() && read_json(&marker, FORMAT)?["volbayes"] == "batch")
    }

    /// The folders that may hold runs, relative to a batch's, in the order of their names.
    pub fn runs_in(path: &Path) -> Result<Vec<String>> {
        let series = path.join(SERIES);
        let mut names = entries(&series).map_err(Error::io("read", &series))?;
        names.retain(|name| series.join(name).is_dir());
        names.sort();
        Ok(names.iter().map(|name| format!("{SERIES}/{name}")).collect())
    }

    /// Marks the folder as a batch's, and clears away what a kill left half written.
    pub fn claim(&mut self) -> Result<()> {
        if self.lock.is_none() {
            let marker = format!("{:#}\n", json!({ "format": FORMAT, "volbayes": "batch" }));
            write_file(&self.path.join(MARKER), marker.as_bytes(), false)?;
            self.lock()?;
        }
        let series = self.path.join(SERIES);
        fs::create_dir_all(&series).map_err(|error| unwritable(&self.path, &error))?;
        for entry in [&self.path, &series].into_iter().flat_map(fs::read_dir).flatten().flatten() {
            // One that holds an earlier run may be the only copy of the user's own files.
            let is_partial = entry.file_name().to_string_lossy().starts_with(PARTIAL);
            if is_partial && !entry.path().join(EARLIER).exists() {
                fs::remove_dir_all(entry.path()).ok();
            }
        }
        Ok(())
    }

    fn lock(&mut self) -> Result<()> {
        let marker = File::options().append(true).open(self.path.join(MARKER));
        let marker = marker.map_err(|error| unwritable(&self.path, &error))?;
        // A file system that has no locks is trusted.
        if let Err(TryLockError::WouldBlock) = marker.try_lock() {
            let (cause, cure) =
                ("a batch is running in this folder", "wait for it, or stop it first");
            return Err(InputError::new(cause, cure).in_file(&self.path).into());
        }
        self.lock = Some(marker);
        Ok(())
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
    names.clone().for_each(|name| *spellings.entry(name.to_lowercase()).or_default() += 1);
    let folder = |name: &str| {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        let words: Vec<&str> =
            name.split(|c| !is_plain(c)).filter(|word| !word.is_empty()).collect();
        let plain: String = words.join("-").chars().take(60).collect();
        let plain = plain.trim_matches(['-', '.']);
        let is_own = plain == name && spellings[&name.to_lowercase()] == 1;
        match is_own && !name.is_empty() && !is_windows_device(name) {
            true => format!("{SERIES}/{name}"),
            false => format!("{SERIES}/{}_{}", plain.replace('.', "-"), &fingerprint([name])[..10]),
        }
    };
    names.map(folder).collect()
}
