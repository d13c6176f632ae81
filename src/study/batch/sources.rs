//! The files, columns and symbols that a batch's patterns stand for.

use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};
use indexmap::IndexSet;

use crate::config::{Config, Fault, Valid, without_extension};
use crate::store::is_output;

/// The most series in a batch. A judgement, which stops a runaway pattern.
pub(super) const MAX_SERIES: usize = 100_000;
const KEY: &str = "batch.files";

/// A file, with its part of its series' names.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct NamedFile {
    pub path: PathBuf,
    pub name: Option<String>,
}

/// The files that the entries match: in the order of the list, and within a pattern by name.
pub(super) fn files(config: &Config, entries: &[String]) -> Valid<Vec<NamedFile>> {
    let mut files = IndexSet::new();
    for entry in entries {
        files.extend(matching_files(config, entry)?);
    }
    Ok(files.into_iter().collect())
}

/// The files that one entry matches. Each is named by its path from the first wildcard on, without
/// its extension.
fn matching_files(config: &Config, entry: &str) -> Valid<Vec<NamedFile>> {
    let Some((root, pattern)) = as_pattern(config, entry) else {
        let path = config.resolve_path(KEY, entry);
        return Ok(vec![named(path.clone(), path.parent().unwrap_or(&path))]);
    };
    let refuse = |why: String, cure| Fault::new(KEY, format!("the pattern {entry:?} {why}"), cure);
    let options = MatchOptions {
        require_literal_leading_dot: true,
        ..MatchOptions::new()
    };
    let matches =
        glob::glob_with(&within(&root, &pattern).to_string_lossy(), options).map_err(|error| {
            refuse(
                format!("is faulty: {}", error.msg),
                "write it as \"prices/*.csv\"",
            )
        })?;
    let paths = matches
        .take(MAX_SERIES + 1)
        .collect::<Result<Vec<_>, _>>()
        .map_err(|error| {
            refuse(
                format!("cannot be followed: {error}"),
                "check the folder's permissions",
            )
        })?;
    // What volbayes has written is no input, unless the pattern begins within it.
    let is_input = |path: &PathBuf| {
        let depth = steps(path).count().saturating_sub(steps(&root).count());
        !path.is_dir() && !path.ancestors().take(depth).skip(1).any(is_output)
    };
    let files: Vec<_> = paths
        .into_iter()
        .filter(is_input)
        .map(|path| named(path, &root))
        .collect();
    if files.is_empty() {
        let cure = "a path is relative to the config, or in --set to the working directory";
        return Err(refuse("matches no file".into(), cure));
    }
    Ok(files)
}

/// Names a file by its path below `root`, without its extension.
fn named(path: PathBuf, root: &Path) -> NamedFile {
    // The matches have lost any leading ./ of the root.
    let name = without_extension(&path);
    let name: Vec<_> = steps(&name).skip(steps(root).count()).collect();
    NamedFile {
        name: Some(name.join("/")),
        path,
    }
}

/// The folder before an entry's first wildcard, and the rest; `None` if it names one file.
fn as_pattern(config: &Config, entry: &str) -> Option<(PathBuf, PathBuf)> {
    let root: Vec<String> = Path::new(entry)
        .components()
        .map_while(literal_step)
        .collect();
    let wild: PathBuf = Path::new(entry).components().skip(root.len()).collect();
    let root = config.resolve_path(KEY, &PathBuf::from_iter(root).to_string_lossy());
    (wild != Path::new("") && !config.resolve_path(KEY, entry).exists()).then_some((root, wild))
}

/// The name that one step of a path stands for; `None` if it has a wildcard.
fn literal_step(step: Component) -> Option<String> {
    // The stored config of a batch has [*], [?], [[] and []] for those characters in its folders' names.
    let text = step.as_os_str().to_string_lossy();
    let literal = ["*", "?", "[", "]"]
        .iter()
        .fold(text.to_string(), |text, c| {
            text.replace(&format!("[{c}]"), c)
        });
    (Pattern::escape(&literal) == text || !text.contains(['*', '?', '['])).then_some(literal)
}

fn within(root: &Path, pattern: &Path) -> PathBuf {
    Path::new(&Pattern::escape(&root.to_string_lossy())).join(pattern)
}

/// An entry that means the same from any folder. Links are not followed, as that could change a name.
pub(super) fn absolute_entry(config: &Config, entry: &str) -> PathBuf {
    let absolute = |path: PathBuf| std::path::absolute(Path::new(".").join(&path)).unwrap_or(path);
    match as_pattern(config, entry) {
        Some((root, pattern)) => within(&absolute(root), &pattern),
        None => absolute(config.resolve_path(KEY, entry)),
    }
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
        let is_match = |name: &&String| {
            pattern
                .as_ref()
                .is_some_and(|pattern| pattern.matches(name))
        };
        match known.iter().filter(is_match).cloned().collect::<Vec<_>>() {
            none if none.is_empty() => vec![spelt_as_known(entry).unwrap_or_else(|| entry.clone())],
            matches => matches,
        }
    };
    entries
        .iter()
        .flat_map(names)
        .collect::<IndexSet<_>>()
        .into_iter()
        .collect()
}
