//! Writing a folder whole or not at all: it is built under a hidden name, and then renamed.

use std::collections::HashSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::inputs::{self, INPUTS};
use super::others::{duplicate, find_others, move_others};
use super::staging::{Staging, recover, write_synced};
use super::{RECORD, Record, StoredRun, to_json};
use crate::error::{Error, InputError, Result};
use crate::progress::{Observer, tick};

const ANOTHER_FOLDER: &str = "give a new or empty folder";

/// A folder that has been found fit to hold a run. Make one before long work, to fail early.
#[derive(Debug, Clone)]
pub struct Destination {
    /// As the user gave it, for messages.
    shown: PathBuf,
    /// Absolute, and without links if it exists.
    folder: PathBuf,
    replaces: bool,
    copies_inputs: bool,
}

/// A run's folder while it is written.
pub(crate) struct Draft<'a> {
    folder: PathBuf,
    shown: &'a Path,
    observer: &'a dyn Observer,
}

impl Draft<'_> {
    /// Writes one file. Several threads may do so at once.
    pub fn put(
        &self,
        name: &str,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        write_synced(&self.folder.join(name), content)
            .map_err(Error::io("write", &self.shown.join(name)))?;
        tick(self.observer, 0)
    }
}

impl Destination {
    /// A folder that is new or empty. Nothing is left on the disk until a run is saved.
    pub fn new(folder: impl AsRef<Path>) -> Result<Self> {
        recover(folder.as_ref());
        Self::checked(folder.as_ref(), false)
    }

    /// A folder that may also hold an earlier run, which stays whole until the new one is.
    /// Files that the user has added to it are kept.
    pub fn replacing(folder: impl AsRef<Path>) -> Result<Self> {
        recover(folder.as_ref());
        Self::checked(folder.as_ref(), true)
    }

    /// Has the run saved with a copy of each file that it read, so that it can be verified alone.
    #[must_use]
    pub fn with_inputs(self) -> Self {
        Self {
            copies_inputs: true,
            ..self
        }
    }

    /// Without a search for stranded runs, which a batch makes once for all of its series.
    pub(crate) fn checked(shown: &Path, replaces: bool) -> Result<Self> {
        let unfit = |error| unwritable(shown, &error);
        let folder = match shown.canonicalize() {
            Err(error) if error.kind() == io::ErrorKind::NotFound && !shown.is_symlink() => {
                std::path::absolute(shown).map(|path| path.components().collect())
            }
            found => found,
        };
        let destination = Self {
            shown: shown.to_owned(),
            folder: folder.map_err(unfit)?,
            replaces,
            copies_inputs: false,
        };
        destination.earlier_run()?;
        if is_anchored(&destination.folder) {
            let cause = "a run cannot take the place of the working directory or of a mount point";
            return Err(destination.refuse(cause, "give a new folder inside it"));
        }
        // Trying the name itself finds those that the file system refuses.
        let name = destination.folder.file_name().unwrap_or("..".as_ref());
        Staging::new(&destination.folder)
            .and_then(|trial| fs::create_dir_all(trial.draft().join(name)))
            .map_err(unfit)?;
        Ok(destination)
    }

    fn refuse(&self, cause: &str, cure: &str) -> Error {
        InputError::new(cause, cure).in_file(&self.shown).into()
    }

    /// The files of the run that is to be replaced, if there is one.
    fn earlier_run(&self) -> Result<Option<HashSet<PathBuf>>> {
        if self.folder.is_file() {
            return Err(self.refuse("this is a file, not a folder", ANOTHER_FOLDER));
        }
        match fs::read_dir(&self.folder).map(|mut entries| entries.next()) {
            Ok(Some(_)) => {}
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                return Err(unwritable(&self.shown, &error));
            }
            Ok(None) | Err(_) => return Ok(None),
        }
        match (StoredRun::open(&self.folder), self.replaces) {
            (Ok(run), true) => Ok(Some(
                run.record
                    .files
                    .iter()
                    .map(PathBuf::from)
                    .chain([RECORD.into()])
                    .collect(),
            )),
            (Ok(_), false) => Err(self.refuse(
                "the folder holds an earlier run",
                "give a new or empty folder, or replace the run with --force",
            )),
            (Err(_), _) => Err(self.refuse(
                "the folder is not empty, and holds no run that --force could replace",
                ANOTHER_FOLDER,
            )),
        }
    }

    /// Has `fill` write the files and give their record, and only then gives the folder its name.
    pub(crate) fn write(
        &self,
        observer: &dyn Observer,
        fill: impl FnOnce(&Draft) -> Result<Record>,
    ) -> Result<()> {
        let staging = Staging::new(&self.folder).map_err(Error::io("create", &self.shown))?;
        let draft = Draft {
            folder: staging.draft(),
            shown: &self.shown,
            observer,
        };
        fs::create_dir(&draft.folder).map_err(Error::io("create", &self.shown))?;
        if let Ok(existing) = self.folder.metadata() {
            // A private folder stays private, where the file system knows of that.
            fs::set_permissions(&draft.folder, existing.permissions()).ok();
        }
        let mut record = fill(&draft)?;
        let copied = if self.keeps_copies(&record) {
            copy_inputs(&draft, &mut record)?
        } else {
            Ok(())
        };
        record.folder = file_place(&self.folder).to_str().map(String::from);
        draft.put(RECORD, |file| to_json(&record, file))?;
        match self.earlier_run()? {
            Some(earlier) => {
                self.keep_others(&draft.folder, &earlier)?;
                let salvage = |old: &Path| move_others(old, &self.folder, &earlier);
                staging
                    .replace(salvage)
                    .map_err(Error::io("replace", &self.shown))?;
            }
            None => staging
                .publish()
                .map_err(Error::io("create", &self.shown))?,
        }
        copied
    }

    /// A run that has copies of its inputs, or whose copy has been read, is replaced by one that has too.
    fn keeps_copies(&self, new: &Record) -> bool {
        let is_copy =
            |name: &String| Path::new(name).starts_with(INPUTS) && name.matches('/').count() > 1;
        let mut paths = new
            .inputs
            .by_key()
            .filter_map(|(_, input)| input.path.as_ref());
        self.copies_inputs
            || paths.any(|path| Path::new(path).starts_with(self.folder.join(INPUTS)))
            || StoredRun::open(&self.folder).is_ok_and(|run| run.record.files.iter().any(is_copy))
    }

    /// Links the user's files into the new run, so that no moment finds them missing.
    fn keep_others(&self, new: &Path, earlier: &HashSet<PathBuf>) -> Result<()> {
        let failure = || Error::io("replace", &self.shown);
        let mut kept = Vec::new();
        find_others(&self.folder, Path::new(""), earlier, &mut kept).map_err(failure())?;
        for name in kept {
            if new.join(&name).is_file() {
                let cause = format!("the run would overwrite your own `{}`", name.display());
                return Err(self.refuse(&cause, "move that away, or give another folder"));
            }
            duplicate(&self.folder.join(&name), &new.join(&name)).map_err(failure())?;
        }
        Ok(())
    }
}

/// An input that has changed since it was read does not keep the run from being saved: that is the
/// inner error.
fn copy_inputs(draft: &Draft, record: &mut Record) -> Result<Result<()>> {
    let mut outcome = Ok(());
    for (_, input) in record.inputs.by_key() {
        if input
            .copy_name()
            .is_some_and(|name| draft.folder.join(name).exists())
        {
            continue;
        }
        match inputs::copies(input, input) {
            Err(error) => outcome = Err(error),
            Ok(copies) => {
                for (name, bytes) in copies {
                    draft.put(&name, |file| file.write_all(&bytes))?;
                    record.files.push(name);
                }
            }
        }
    }
    Ok(outcome)
}

/// An absolute path without the links in that part of it which exists.
fn file_place(path: &Path) -> PathBuf {
    let through = |found: &Path| {
        Some(
            found
                .canonicalize()
                .ok()?
                .join(path.strip_prefix(found).ok()?),
        )
    };
    path.ancestors()
        .find_map(through)
        .map_or_else(|| path.to_owned(), |path| path.components().collect())
}

/// Where a file that may be written lies: an absolute path, without links if its folder exists.
pub(crate) fn file_target(path: &Path, replaces: bool) -> Result<PathBuf> {
    let refuse = |cause, cure| Err(InputError::new(cause, cure).in_file(path).into());
    if path.exists() && !path.is_file() {
        return refuse("this is not a plain file", "give the name of a new file");
    }
    if path.exists() && !replaces {
        return refuse(
            "the file exists",
            "give a new name, or replace it with --force",
        );
    }
    Ok(file_place(
        &std::path::absolute(path).map_err(|error| unwritable(path, &error))?,
    ))
}

/// Writes one file whole or not at all.
pub(crate) fn write_file(path: &Path, bytes: &[u8], replaces: bool) -> Result<()> {
    let target = file_target(path, replaces)?;
    let staging = Staging::new(&target).map_err(|error| unwritable(path, &error))?;
    write_synced(&staging.draft(), |file| file.write_all(bytes))
        .and_then(|()| staging.publish())
        .map_err(Error::io("write", path))
}

/// A full disk is the system's failure; any other reason is the path's.
pub(super) fn unwritable(path: &Path, error: &io::Error) -> Error {
    match error.kind() {
        kind @ (io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded) => {
            Error::io("write", path)(kind.into())
        }
        kind => {
            let cure = "give a path in a folder that you may write to";
            InputError::new(format!("cannot write here: {kind}"), cure)
                .in_file(path)
                .into()
        }
    }
}

/// Whether a rename of the folder would fail, or would strand the user's shell.
fn is_anchored(folder: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let device = |path: &Path| path.metadata().map(|metadata| metadata.dev()).ok();
        if device(folder).is_some_and(|own| folder.parent().and_then(device) != Some(own)) {
            return true;
        }
    }
    Path::new(".")
        .canonicalize()
        .is_ok_and(|here| here.starts_with(folder))
}
