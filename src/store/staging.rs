//! The hidden folder in which a run or a file is written, and what a kill leaves of one.
//!
//! It holds `target`, which its writer locks and which names what is written; `new`, which is synced
//! to the disk and then renamed to that name; and `earlier`, a run that is making way for it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::{RECORD, StoredRun};

/// How the name of such a folder begins.
pub(super) const PARTIAL: &str = ".volbayes-partial-";
const TARGET: &str = "target";
const NEW: &str = "new";
const EARLIER: &str = "earlier";
/// In bytes.
const BUFFER: usize = 1 << 16;

/// Removed when it is dropped, unless it holds the only copy of an earlier run.
pub(super) struct Staging {
    folder: PathBuf,
    target: PathBuf,
    lock: Option<File>,
}

impl Staging {
    /// On the file system of an absolute `target`.
    pub fn new(target: &Path) -> io::Result<Self> {
        let folder = tempfile::Builder::new()
            .prefix(PARTIAL)
            .tempdir_in(home(target))?
            .keep();
        let mut staging = Self {
            folder,
            target: target.to_owned(),
            lock: None,
        };
        let lock = staging
            .lock
            .insert(File::create(staging.folder.join(TARGET))?);
        // It gets its text only once it is locked. A file system without locks is trusted.
        lock.lock().ok();
        lock.write_all(
            target
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .as_bytes(),
        )?;
        Ok(staging)
    }

    /// Where the new folder or file is to be written.
    pub fn draft(&self) -> PathBuf {
        self.folder.join(NEW)
    }

    /// Gives the draft the name of a target that is new, an empty folder or a file.
    pub fn publish(&self) -> io::Result<()> {
        sync_folders(&self.draft())?;
        // Not every system renames onto an empty folder.
        fs::remove_dir(&self.target).ok();
        create_parent(&self.target)?;
        fs::rename(self.draft(), &self.target)?;
        let made = self.target.ancestors().skip(1);
        made.take_while(|made| {
            self.folder
                .parent()
                .is_some_and(|home| made.starts_with(home))
        })
        .try_for_each(sync_folder)
    }

    /// The same in the place of a run. Between the two renames [`recover_in`] would finish the work.
    /// `salvage` then has a last look at the earlier run's folder.
    pub fn replace(&self, salvage: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
        sync_folders(&self.draft())?;
        self.lock.iter().try_for_each(File::sync_all)?;
        sync_folder(&self.folder)?;
        let earlier = self.folder.join(EARLIER);
        fs::rename(&self.target, &earlier)?;
        if let Err(error) = fs::rename(self.draft(), &self.target) {
            return fs::rename(&earlier, &self.target).and(Err(error));
        }
        salvage(&earlier)?;
        sync_folder(home(&self.target))?;
        fs::remove_file(earlier.join(RECORD))
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        // Closing the file would not free a lock that a forked child shares.
        self.lock.take().map(|lock| lock.unlock());
        if !self.folder.join(EARLIER).join(RECORD).exists() {
            fs::remove_dir_all(&self.folder).ok();
        }
    }
}

/// Creates a file, and waits until the disk has it.
pub(super) fn write_synced(
    path: &Path,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    create_parent(path)?;
    let mut file = BufWriter::with_capacity(BUFFER, File::create(path)?);
    content(&mut file)?;
    file.into_inner()?.sync_all()
}

pub(super) fn create_parent(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}

/// Waits until the disk has a folder's names. Windows and some file systems cannot be asked.
pub(super) fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if [InvalidInput, PermissionDenied, Unsupported].contains(&error.kind()) => {
            Ok(())
        }
        synced => synced,
    }
}

fn sync_folders(root: &Path) -> io::Result<()> {
    if !root.symlink_metadata()?.is_dir() {
        return Ok(());
    }
    fs::read_dir(root)?.try_for_each(|entry| sync_folders(&entry?.path()))?;
    sync_folder(root)
}

/// The nearest folder above a target that exists.
fn home(target: &Path) -> &Path {
    target
        .ancestors()
        .skip(1)
        .find(|folder| folder.exists())
        .unwrap_or(target)
}

/// Mends what a kill left beside a run's folder, which may itself be missing for that reason.
pub(crate) fn recover(folder: &Path) {
    if let Ok(folder) = std::path::absolute(folder) {
        recover_in(home(&folder));
        if let Ok(target) = folder.read_link() {
            recover_in(home(&home(&folder).join(target)));
        }
    }
}

/// Puts each stranded run in a folder back in sight, and deletes what was half written.
pub(super) fn recover_in(home: &Path) {
    for (staging, id) in stagings(home) {
        // One that cannot be mended now is left for the next start.
        mend(home, &staging, &id).ok();
    }
}

/// Deletes each hidden folder that holds no run, even one that might have a writer.
pub(super) fn clear(home: &Path) {
    for (staging, _) in stagings(home).filter(|(staging, _)| !staging.join(EARLIER).exists()) {
        fs::remove_dir_all(staging).ok();
    }
}

/// Each hidden folder, with the random part of its name.
fn stagings(home: &Path) -> impl Iterator<Item = (PathBuf, String)> {
    fs::read_dir(home)
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(|entry| {
            let id = entry
                .file_name()
                .to_str()?
                .strip_prefix(PARTIAL)?
                .to_owned();
            entry.file_type().ok()?.is_dir().then(|| (entry.path(), id))
        })
}

fn mend(home: &Path, staging: &Path, id: &str) -> io::Result<()> {
    let draft = staging.join(NEW);
    let earlier = staging.join(EARLIER);
    let is_stranded = earlier.join(RECORD).exists();
    let mut name = String::new();
    // Version 0.1 wrote no such file.
    let lock = File::options()
        .read(true)
        .write(true)
        .open(staging.join(TARGET))
        .ok();
    if let Some(mut lock) = lock.as_ref() {
        match lock.try_lock() {
            Err(fs::TryLockError::WouldBlock) => return Ok(()),
            Err(_) if !is_stranded => return Ok(()),
            _ => lock.read_to_string(&mut name)?,
        };
    }
    let place = |name: &Path| Some(home.join(name.file_name()?));
    let take = |run: &Path, place: Option<PathBuf>| {
        place.is_some_and(|place| fs::rename(run, place).is_ok())
    };
    if is_stranded && (name.is_empty() || draft.exists()) && !take(&draft, place(name.as_ref())) {
        let own = StoredRun::open(&earlier)
            .ok()
            .and_then(|run| place(run.record.folder?.as_ref()));
        if !take(&earlier, own) {
            fs::rename(&earlier, home.join(format!("recovered-{id}")))?;
        }
    } else if name.is_empty() && !is_abandoned(staging) {
        // Its writer may be about to lock it, or may take no lock.
        return Ok(());
    }
    sync_folder(home)?;
    fs::remove_file(earlier.join(RECORD)).ok();
    drop(lock);
    fs::remove_dir_all(staging)
}

fn is_abandoned(staging: &Path) -> bool {
    let changed = staging.metadata().and_then(|metadata| metadata.modified());
    changed.is_ok_and(|time| {
        time.elapsed()
            .is_ok_and(|age| age > Duration::from_hours(1))
    })
}
