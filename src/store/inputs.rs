//! The files that a stored run read: their copies, and where they lie after a move.

use std::path::{Component, Path, PathBuf};

use super::{CONFIG, Input, RECORD, RESULTS, StoredRun};
use crate::data::{has_fingerprint, read_bytes};
use crate::error::{Error, InputError, Result};

/// In a run or a batch, the folder of the copies.
pub(super) const INPUTS: &str = "inputs";
/// In a run, the data that were given in memory.
pub(crate) const SERIES_COPY: &str = "inputs/series.csv";

impl Input {
    /// The place of its copy, within a run or a batch.
    pub(super) fn copy_name(&self) -> Option<String> {
        let Some(path) = &self.path else {
            return Some(SERIES_COPY.into());
        };
        let hash = self
            .sha256
            .get(..12)
            .filter(|hash| hash.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
        Some(format!("{INPUTS}/{hash}/{}", steps(path).last()?))
    }

    /// Whether a file has the bytes that were read, line ends apart.
    pub fn is_at(&self, path: &Path) -> bool {
        read_bytes(path).is_ok_and(|bytes| has_fingerprint(&bytes, &self.sha256))
    }

    pub fn has_name_of(&self, other: &Path) -> bool {
        let own = self
            .path
            .as_deref()
            .and_then(|path| steps(path).last().copied());
        own.is_some() && own == other.file_name().and_then(|name| name.to_str())
    }

    /// Under `root`, each path that ends as this one's does, from the longest.
    pub fn tails_under(&self, root: &Path) -> Vec<PathBuf> {
        let steps = steps(self.path.as_deref().unwrap_or_default());
        let tails = (0..steps.len()).map(|start| root.join(PathBuf::from_iter(&steps[start..])));
        tails.filter(|path| path.exists()).collect()
    }

    /// Whether it is this file, or else a run, whose draws are checked when they are read.
    pub fn may_be_at(&self, path: &Path) -> bool {
        self.is_at(path) || path.join(RECORD).is_file()
    }
}

/// The names in a path that was written on any system.
fn steps(path: &str) -> Vec<&str> {
    let marks: &[char] = if path.starts_with('/') {
        &['/']
    } else {
        &['/', '\\']
    };
    let is_name = |step: &&str| {
        !step.ends_with(':')
            && matches!(
                Path::new(step).components().next(),
                Some(Component::Normal(_))
            )
    };
    path.split(marks).filter(is_name).collect()
}

/// The name and the bytes of each file of an input's copy, where a run that recorded it as `known`
/// will look. A reused run needs only its draws and figures.
pub(super) fn copies(input: &Input, known: &Input) -> Result<Vec<(String, Vec<u8>)>> {
    let Some((path, name)) = input.path.as_deref().map(Path::new).zip(known.copy_name()) else {
        return Ok(Vec::new());
    };
    if path.is_dir() {
        let run = StoredRun::open(path)?;
        let draws = run
            .record
            .draws
            .keys()
            .map(|model| format!("{model}/draws.csv"));
        let read = |file: String| {
            super::stored::check_inside(&file)?;
            let bytes =
                std::fs::read(path.join(&file)).map_err(Error::io("read", &path.join(&file)))?;
            Ok((format!("{name}/{file}"), bytes))
        };
        return [RECORD, CONFIG, RESULTS]
            .map(String::from)
            .into_iter()
            .chain(draws)
            .map(read)
            .collect();
    }
    match read_bytes(path) {
        Ok(bytes) if has_fingerprint(&bytes, &input.sha256) => Ok(vec![(name, bytes)]),
        _ => {
            let cause = "the file has changed or gone since it was read, so the results are kept without a copy of it";
            Err(InputError::new(cause, "restore it, or run the study again")
                .in_file(path)
                .into())
        }
    }
}

impl StoredRun {
    /// The run's copy of an input, or its batch's.
    pub fn copy_of(&self, input: &Input) -> Option<PathBuf> {
        let name = input.copy_name()?;
        let folder = self.folder.canonicalize().ok()?;
        let batch = folder.ancestors().nth(2).filter(|_| input.path.is_some());
        [&*folder]
            .into_iter()
            .chain(batch)
            .map(|root| root.join(&name))
            .find(|path| path.exists())
    }

    /// Where an input itself lies now: as near to the run as it was, or else where it was.
    pub fn original_of(&self, input: &Input) -> Option<PathBuf> {
        let recorded = input.path.as_deref()?;
        let folder = self.folder.canonicalize().ok()?;
        let moved_along = self.record.folder.as_deref().and_then(|former| {
            let former = steps(former);
            let path = steps(recorded);
            let shared = former.iter().zip(&path).take_while(|(a, b)| a == b).count();
            let root = folder.ancestors().nth(former.len() - shared)?;
            Some(root.join(PathBuf::from_iter(&path[shared..])))
        });
        // Version 0.1 did not note where a run was saved. Failing that, a file is known by its content.
        let nearby = || {
            let as_given = std::path::absolute(&self.folder).ok()?;
            let roots = folder.ancestors().chain(as_given.ancestors());
            let mut candidates = roots.flat_map(|root| input.tails_under(root));
            candidates.find(|path| *path != folder && input.may_be_at(path))
        };
        moved_along
            .into_iter()
            .chain([recorded.into()])
            .find(|path| path.exists())
            .or_else(nearby)
    }
}
