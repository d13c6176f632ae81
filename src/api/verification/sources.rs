//! Which files a stored run is verified on.

use std::path::{Path, PathBuf};

use crate::config::Config;
use crate::error::{InputError, Result};
use crate::store::{Input, StoredRun};

/// The files and folders in which the user says that inputs lie.
pub(super) struct Sources<'a>(&'a [&'a Path]);

impl<'a> Sources<'a> {
    pub fn new(given: &'a [&'a Path]) -> Result<Self> {
        match given.iter().find(|path| !path.exists()) {
            Some(path) => Err(InputError::new("there is no such file or folder", "check the path")
                .in_file(path)
                .into()),
            None => Ok(Self(given)),
        }
    }

    /// The run's config, pointed at each input: what the user gave, else its copy, else the original.
    /// For a run that `is_alone`, and no series of a batch, every file given must have a use.
    pub fn config_of(&self, run: &StoredRun, is_alone: bool) -> Result<Config> {
        let mut config = run.config()?;
        let inputs: Vec<_> = run.record.inputs.by_key().collect();
        let mut given: Vec<Option<PathBuf>> =
            inputs.iter().map(|(_, input)| self.find(input)).collect();
        let is_unused =
            |file: &&&Path| file.is_file() && !given.iter().flatten().any(|path| path == *file);
        let unused: Vec<&Path> =
            self.0.iter().filter(is_unused).copied().filter(|_| is_alone).collect();
        match (&unused[..], given.first_mut()) {
            ([], _) => {}
            // The data come first among the inputs.
            (&[file], Some(first @ None)) => *first = Some(file.to_owned()),
            ([file, ..], _) => {
                let cause = "this file has neither the content nor the name of an input that is still to be found";
                return Err(InputError::new(cause, "leave it out; run.json lists the inputs")
                    .in_file(file)
                    .into());
            }
        }
        for ((key, input), given) in inputs.iter().zip(given) {
            let is_edited = config.text(key) != input.path.as_deref();
            let own = || run.copy_of(input).or_else(|| run.original_of(input));
            match given.or_else(|| own().filter(|_| !is_edited)) {
                Some(path) => drop(config.set_path(key, path)?),
                None if is_edited => {}
                None => return Err(missing(key, input).in_file(&run.folder).into()),
            }
        }
        Ok(config)
    }

    /// By its content, or else by its name.
    fn find(&self, input: &Input) -> Option<PathBuf> {
        let within =
            |&path: &&Path| if path.is_dir() { input.tails_under(path) } else { Vec::new() };
        let candidates: Vec<PathBuf> =
            self.0.iter().flat_map(within).chain(self.0.iter().map(PathBuf::from)).collect();
        let by_content = candidates.iter().find(|path| input.is_at(path));
        by_content.or_else(|| candidates.iter().find(|path| input.has_name_of(path))).cloned()
    }
}

fn missing(key: &str, input: &Input) -> InputError {
    let cause = match &input.path {
        Some(path) => format!("the run's `{key}`, {path}, does not exist"),
        None => "the run's data were given in memory, and it holds no copy of them".into(),
    };
    InputError::new(cause, "give the file, or a folder that holds it, with --data")
}
