//! The files that a user has added to a run's folder, which outlive the run.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::staging::{create_parent, write_synced};

/// Collects what lies in `root`/`within` and is not the run's own: files, links and folders.
pub(super) fn find_others(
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
pub(super) fn duplicate(from: &Path, to: &Path) -> io::Result<()> {
    create_parent(to)?;
    if from.symlink_metadata()?.is_dir() {
        return fs::create_dir_all(to);
    }
    fs::hard_link(from, to).or_else(|_| {
        write_synced(to, |file| {
            io::copy(&mut fs::File::open(from)?, file).map(drop)
        })?;
        fs::set_permissions(to, from.metadata()?.permissions())
    })
}

/// Moves all of them from the `old` folder into the `new`, which has had links to them for a moment:
/// one may have been saved since. Their folders get the permissions that they had.
pub(super) fn move_others(old: &Path, new: &Path, own: &HashSet<PathBuf>) -> io::Result<()> {
    let mut others = Vec::new();
    find_others(old, Path::new(""), own, &mut others)?;
    for name in others.iter().rev() {
        let from = old.join(name);
        let to = new.join(name);
        let metadata = from.symlink_metadata()?;
        create_parent(&to)?;
        if metadata.is_dir() {
            fs::create_dir_all(&to)?;
            fs::set_permissions(&to, metadata.permissions()).ok();
        } else if fs::rename(&from, &to).is_err() && !to.exists() {
            duplicate(&from, &to)?;
        }
    }
    Ok(())
}
