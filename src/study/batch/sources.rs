//! The files, columns and symbols that a batch's patterns stand for.

use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};
use indexmap::IndexSet;

use crate::config::{Config, Fault, Valid};

/// The most series in a batch.
pub(super) const MOST_SERIES: usize = 100_000;
const KEY: &str = "batch.files";

/// A file, with its part of its series' names.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct NamedFile {
    pub path: PathBuf,
    pub name: Option<String>,
}

/// In the order of the list, and each pattern's in the order of their names.
pub(super) fn files(config: &Config, entries: &[String]) -> Valid<Vec<NamedFile>> {
    let mut files = IndexSet::new();
    for entry in entries {
        files.extend(matching_files(config, entry)?);
    }
    Ok(files.into_iter().collect())
}

/// A file is named by its path from the first wildcard on, without its extension.
fn matching_files(config: &Config, entry: &str) -> Valid<Vec<NamedFile>> {
    let named = |path: PathBuf, root: &Path| {
        // The matches have lost any leading ./ of the root.
        let name = path.with_extension("");
        let name: Vec<_> = steps(&name).skip(steps(root).count()).collect();
        NamedFile { name: Some(name.join("/")), path }
    };
    let is_plain = |step: &Component| !step.as_os_str().to_string_lossy().contains(['*', '?', '[']);
    let path = config.resolve_path(KEY, entry);
    if path.exists() || Path::new(entry).components().all(|step| is_plain(&step)) {
        return Ok(vec![named(path.clone(), path.parent().unwrap_or(&path))]);
    }
    let plain: PathBuf = Path::new(entry).components().take_while(is_plain).collect();
    let root = config.resolve_path(KEY, &plain.to_string_lossy());
    let wild = Path::new(entry).components().skip_while(is_plain);
    let mut pattern = PathBuf::from(Pattern::escape(&root.to_string_lossy()));
    pattern.extend(wild);

    let refuse = |why: String, cure| Fault::new(KEY, format!("the pattern {entry:?} {why}"), cure);
    let options = MatchOptions { require_literal_leading_dot: true, ..MatchOptions::new() };
    let matches = glob::glob_with(&pattern.to_string_lossy(), options).map_err(|error| {
        refuse(format!("is faulty: {}", error.msg), "write it as \"prices/*.csv\"")
    })?;
    let paths = matches.take(MOST_SERIES + 1).collect::<Result<Vec<_>, _>>().map_err(|error| {
        refuse(format!("cannot be followed: {error}"), "check the folder's permissions")
    })?;
    let files: Vec<_> =
        paths.into_iter().filter(|path| !path.is_dir()).map(|path| named(path, &root)).collect();
    if files.is_empty() {
        let cure = "a path is relative to the config, or in --set to the working directory";
        return Err(refuse("matches no file".into(), cure));
    }
    Ok(files)
}

fn steps(path: &Path) -> impl Iterator<Item = String> {
    let steps = path.components().filter(|step| *step != Component::CurDir);
    steps.map(|step| step.as_os_str().to_string_lossy().into_owned())
}

/// The names that the entries stand for, each once. An entry with a * stands for those of `known`
/// that it matches. One that matches none is kept, and is then reported as missing.
pub(super) fn choose(
    entries: &[String],
    known: &[String],
    spelt_as_known: impl Fn(&str) -> Option<String>,
) -> Vec<String> {
    let names = |entry: &String| {
        if known.contains(entry) {
            return vec![entry.clone()];
        }
        let parts: Vec<String> = entry.split('*').map(Pattern::escape).collect();
        let pattern = Pattern::new(&parts.join("*")).ok();
        let pattern = pattern.filter(|_| parts.len() > 1);
        let is_match =
            |name: &&String| pattern.as_ref().is_some_and(|pattern| pattern.matches(name));
        match known.iter().filter(is_match).cloned().collect::<Vec<_>>() {
            none if none.is_empty() => vec![spelt_as_known(entry).unwrap_or_else(|| entry.clone())],
            matches => matches,
        }
    };
    entries.iter().flat_map(names).collect::<IndexSet<_>>().into_iter().collect()
}
