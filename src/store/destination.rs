//! Writing a folder whole or not at all: it is built under a hidden name, and then renamed.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::{RECORD, StoredRun};
use crate::error::{Error, InputError, Result};
use crate::progress::{Observer, tick};

/// How the name of a folder that is being written begins.
pub(super) const PARTIAL: &str = ".volbayes-partial-";
/// In such a folder, the run that is being replaced.
pub(super) const EARLIER: &str = "earlier";
const ANOTHER_FOLDER: &str = "give a new or empty folder";

/// A folder that has been found fit to hold a run. Make one before long work, to fail early.
#[derive(Debug, Clone)]
pub struct Destination {
    /// As the user gave it, for messages.
    shown: PathBuf,
    /// Absolute, and without links if it exists.
    folder: PathBuf,
    replaces: bool,
}

impl Destination {
    /// A folder that is new or empty. Nothing is left on the disk until a run is saved.
    pub fn new(folder: impl AsRef<Path>) -> Result<Self> {
        Self::checked(folder.as_ref(), false)
    }

    /// A folder that may also hold an earlier run, which stays whole until the new one is.
    /// Files that the user has added to it are kept.
    pub fn replacing(folder: impl AsRef<Path>) -> Result<Self> {
        Self::checked(folder.as_ref(), true)
    }

    fn checked(shown: &Path, replaces: bool) -> Result<Self> {
        let unfit = |error| unwritable(shown, &error);
        let folder = match shown.canonicalize() {
            Err(error) if error.kind() == io::ErrorKind::NotFound && !shown.is_symlink() => {
                std::path::absolute(shown).map(|path| path.components().collect())
            }
            found => found,
        };
        let destination =
            Self { shown: shown.to_owned(), folder: folder.map_err(unfit)?, replaces };
        destination.earlier_run()?;
        if is_anchored(&destination.folder) {
            let cause = "a run cannot take the place of the working directory or of a mount point";
            return Err(destination.refuse(cause, "give a new folder inside it"));
        }
        // Trying the name itself finds those that the file system refuses.
        let name = destination.folder.file_name().unwrap_or("..".as_ref());
        stage(&destination.folder)
            .and_then(|trial| fs::create_dir(trial.path().join(name)))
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
                run.record.files.iter().map(PathBuf::from).chain([RECORD.into()]).collect(),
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

    /// Writes the files in their order, and only then gives the folder its name.
    pub(super) fn write(&self, files: &[(String, Vec<u8>)], observer: &dyn Observer) -> Result<()> {
        let staging = stage(&self.folder).map_err(Error::io("create", &self.shown))?;
        if let Ok(existing) = self.folder.metadata() {
            // A private folder stays private, where the file system knows of that.
            fs::set_permissions(&staging, existing.permissions()).ok();
        }
        for (name, bytes) in files {
            let path = staging.path().join(name);
            let written = create_parent(&path).and_then(|()| fs::write(&path, bytes));
            written.map_err(Error::io("write", &self.shown.join(name)))?;
            tick(observer, 0)?;
        }
        match self.earlier_run()? {
            Some(earlier) => self.replace(staging.path(), &earlier),
            None => {
                // Not every system renames onto an empty folder.
                fs::remove_dir(&self.folder).ok();
                let moved =
                    create_parent(&self.folder).and_then(|()| fs::rename(&staging, &self.folder));
                moved.map_err(Error::io("create", &self.shown))
            }
        }
    }

    fn replace(&self, new: &Path, earlier: &HashSet<PathBuf>) -> Result<()> {
        let failure = || Error::io("replace", &self.shown);
        let mut kept = Vec::new();
        find_others(&self.folder, Path::new(""), earlier, &mut kept).map_err(failure())?;
        // The user's files are linked into the new run first, so that no moment finds them missing.
        for name in kept {
            if new.join(&name).is_file() {
                let cause = format!("the run would overwrite your own `{}`", name.display());
                return Err(self.refuse(&cause, "move that away, or give another folder"));
            }
            duplicate(&self.folder.join(&name), &new.join(&name)).map_err(failure())?;
        }
        let bin = stage(&self.folder).map_err(failure())?.keep();
        let old = bin.join(EARLIER);
        let swapped = fs::rename(&self.folder, &old).and_then(|()| {
            fs::rename(new, &self.folder)
                .or_else(|error| fs::rename(&old, &self.folder).and(Err(error)))
        });
        if swapped.is_ok() {
            fs::remove_file(old.join(RECORD)).and_then(|()| fs::remove_dir_all(&old)).ok();
        }
        fs::remove_dir(bin).ok();
        swapped.map_err(failure())
    }
}

/// Where a file that may be written lies: an absolute path, without links if its folder exists.
pub(crate) fn file_target(path: &Path, replaces: bool) -> Result<PathBuf> {
    let refuse = |cause, cure| Err(InputError::new(cause, cure).in_file(path).into());
    if path.exists() && !path.is_file() {
        return refuse("this is not a plain file", "give the name of a new file");
    }
    if path.exists() && !replaces {
        return refuse("the file exists", "give a new name, or replace it with --force");
    }
    let whole = std::path::absolute(path).map_err(|error| unwritable(path, &error))?;
    let in_folder = || Some(whole.parent()?.canonicalize().ok()?.join(whole.file_name()?));
    Ok(whole.canonicalize().ok().or_else(in_folder).unwrap_or(whole))
}

/// Writes one file whole or not at all.
pub(crate) fn write_file(path: &Path, bytes: &[u8], replaces: bool) -> Result<()> {
    let target = file_target(path, replaces)?;
    let staging = stage(&target).map_err(|error| unwritable(path, &error))?;
    let draft = staging.path().join("draft");
    fs::write(&draft, bytes)
        .and_then(|()| create_parent(&target))
        .and_then(|()| fs::rename(&draft, &target))
        .map_err(Error::io("write", path))
}

/// A hidden folder on the file system of an absolute `target`, removed when it is dropped.
fn stage(target: &Path) -> io::Result<TempDir> {
    let home = target.ancestors().skip(1).find(|folder| folder.exists()).unwrap_or(target);
    tempfile::Builder::new().prefix(PARTIAL).tempdir_in(home)
}

fn create_parent(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

/// A full disk is the system's failure; any other reason is the path's.
pub(super) fn unwritable(path: &Path, error: &io::Error) -> Error {
    match error.kind() {
        kind @ (io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded) => {
            Error::io("write", path)(kind.into())
        }
        kind => {
            let cure = "give a path in a folder that you may write to";
            InputError::new(format!("cannot write here: {kind}"), cure).in_file(path).into()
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
    Path::new(".").canonicalize().is_ok_and(|here| here.starts_with(folder))
}

/// Collects what lies in `root`/`within` and is not the run's own: files, links and folders.
fn find_others(
    root: &Path,
    within: &Path,
    own: &HashSet<PathBuf>,
    others: &mut Vec<PathBuf>,
) -> io::Result<()> {
    for entry in fs::read_dir(root.join(within))? {
        let entry = entry?;
        let name = within.join(entry.file_name());
        if !own.iter().any(|file| file.starts_with(&name)) {
            others.push(name.clone());
        }
        if entry.file_type()?.is_dir() {
            find_others(root, &name, own, others)?;
        }
    }
    Ok(())
}

/// Makes `to` what `from` is, without what a folder holds.
fn duplicate(from: &Path, to: &Path) -> io::Result<()> {
    create_parent(to)?;
    if from.symlink_metadata()?.is_dir() {
        return fs::create_dir_all(to);
    }
    fs::hard_link(from, to).or_else(|_| fs::copy(from, to).map(drop))
}
