//! Which files a stored run is verified on.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use crate::config::Config;
use crate::error::{InputError, Result};
use crate::store::{Input, StoredRun};

/// The files that the user has given, by the recorded path of the input that each stands for.
pub(super) struct Sources(HashMap<Option<String>, PathBuf>);

/// An input of one or more runs.
struct Wanted<'a> {
    run: &'a StoredRun,
    key: String,
    input: &'a Input,
}

impl Sources {
    /// Matches files and folders to the inputs of the runs. Each must have a use.
    pub fn new(given: &[&Path], runs: &[StoredRun]) -> Result<Self> {
        let mut wanted = IndexMap::new();
        for run in runs.iter().filter(|_| !given.is_empty()) {
            for (key, input) in run.record.inputs.by_key() {
                wanted
                    .entry(&input.path)
                    .or_insert(Wanted { run, key, input });
            }
        }
        let mut found = HashMap::new();
        for Wanted { input, .. } in wanted.values() {
            found.extend(find(given, input).map(|path| (input.path.clone(), path)));
        }
        for &path in given {
            if found.values().any(|used| used.starts_with(path)) {
                continue;
            }
            let open = wanted
                .values()
                .filter(|each| !found.contains_key(&each.input.path));
            let input = stand_in_for(open.collect())
                .filter(|_| path.is_file())
                .ok_or_else(|| useless(path))?;
            found.insert(input.path.clone(), path.to_owned());
        }
        Ok(Self(found))
    }

    /// The run's config, pointed at each input: what the user gave, else its copy, else the original.
    pub fn config_of(&self, run: &StoredRun) -> Result<Config> {
        let mut config = run.config()?;
        for (key, input) in run.record.inputs.by_key() {
            let given = self.0.get(&input.path).cloned();
            let is_edited = config.text(&key) != input.path.as_deref();
            if given.is_some() || !is_edited {
                let path = given.or_else(|| own_file(run, input));
                config.set_path(
                    &key,
                    path.ok_or_else(|| missing(&key, input).in_file(&run.folder))?,
                )?;
            }
        }
        Ok(config)
    }
}

fn own_file(run: &StoredRun, input: &Input) -> Option<PathBuf> {
    run.copy_of(input).or_else(|| run.original_of(input))
}

/// By its content and name, else by its name, else by its content alone.
fn find(given: &[&Path], input: &Input) -> Option<PathBuf> {
    let within = given.iter().flat_map(|root| input.tails_under(root));
    let named: Vec<PathBuf> = within
        .chain(given.iter().map(PathBuf::from))
        .filter(|path| input.has_name_of(path))
        .collect();
    let children = given
        .iter()
        .flat_map(fs::read_dir)
        .flatten()
        .flatten()
        .map(|entry| entry.path());
    let mut others = given.iter().map(PathBuf::from).chain(children);
    let by_name = named
        .iter()
        .find(|path| input.is_at(path))
        .or(named.first());
    by_name
        .cloned()
        .or_else(|| others.find(|path| input.is_at(path)))
}

/// The input that a file of another name and content is meant for: the only one that is lost, or
/// else the only data file.
fn stand_in_for<'a>(open: Vec<&Wanted<'a>>) -> Option<&'a Input> {
    let only =
        |test: fn(&Wanted) -> bool| match Vec::from_iter(open.iter().filter(|each| test(each)))[..]
        {
            [only] => Some(only.input),
            _ => None,
        };
    only(|each| own_file(each.run, each.input).is_none())
        .or_else(|| only(|each| each.key == "data.file"))
}

fn useless(path: &Path) -> InputError {
    let (cause, cure) = match path.exists() {
        true => (
            "nothing here has the name or the content of an input",
            "leave it out; run.json lists the inputs",
        ),
        false => ("there is no such file or folder", "check the path"),
    };
    InputError::new(cause, cure).in_file(path)
}

fn missing(key: &str, input: &Input) -> InputError {
    let cause = match &input.path {
        Some(path) => format!("the run's `{key}`, {path}, does not exist"),
        None => "the run's data were given in memory, and it holds no copy of them".into(),
    };
    InputError::new(
        cause,
        "give the file, or a folder that holds it, with --data",
    )
}
