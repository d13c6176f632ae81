//! Each series of a batch, as a study of its own.

use std::collections::HashSet;

use rand::Rng;
use rayon::prelude::*;

use super::sources::{self, MAX_SERIES, NamedFile};
use crate::config::{BatchKeys, Config, Fault, Keys, Place, Valid, path_text};
use crate::data::{SeriesFile, SeriesOptions};
use crate::error::{Error, InputError, Result};
use crate::numerics::Stream;
use crate::store::series_folders;
use crate::study::files::absolute;
use crate::study::{Checked, Supplied};

/// A series, with its study or the reason that it has none.
#[derive(Debug, Clone)]
pub(crate) struct Member<S> {
    pub name: String,
    /// Its run's folder, within the batch's.
    pub folder: String,
    pub study: std::result::Result<S, InputError>,
}

/// The series of a batch: at least one has a study, and no two share a name.
pub(crate) struct Members {
    pub all: Vec<Member<Checked>>,
    /// The batch's own keys, with absolute paths.
    pub keys: Keys,
}

type Named = (String, Result<Checked>);

struct Reader<'a> {
    config: &'a Config,
    keys: Keys,
    batch: BatchKeys,
    options: SeriesOptions,
}

impl Members {
    pub fn from_files(config: &Config) -> Result<Self> {
        let reader = Reader::new(config)?;
        let files = reader.files().map_err(|fault| config.locate(fault))?;
        let named = files
            .par_iter()
            .flat_map_iter(|file| reader.read_file(file))
            .collect();
        reader.gather(named)
    }

    /// Makes a study of each named series that is held in memory.
    pub fn from_memory(config: &Config, series: &[(&str, Supplied)]) -> Result<Self> {
        let reader = Reader::new(config)?;
        if reader.batch != BatchKeys::default() {
            let cause = "[batch] has no effect: the series are given in memory";
            return Err(config
                .locate(Fault::new("batch", cause, "remove it"))
                .into());
        }
        let check =
            |&(name, values): &(&str, Supplied)| reader.check(name, Place::default(), values);
        let named = series.par_iter().map(check).collect();
        reader.gather(named)
    }
}

impl<'a> Reader<'a> {
    fn new(config: &'a Config) -> Result<Self> {
        let keys = config.batch_keys().map_err(|fault| config.locate(fault))?;
        let options = keys.data.clone().unwrap_or_default().options();
        let options = options.map_err(|fault| config.locate(fault))?;
        Ok(Self {
            config,
            batch: keys.batch.clone().unwrap_or_default(),
            options,
            keys,
        })
    }

    fn files(&self) -> Valid<Vec<NamedFile>> {
        let file = self.keys.data.as_ref().and_then(|data| data.file.as_ref());
        match (&self.batch.files, file) {
            (Some(entries), _) => sources::files(self.config, entries),
            (None, Some(file)) if self.batch != BatchKeys::default() => Ok(vec![NamedFile {
                path: self.config.resolve_path("data.file", file),
                name: None,
            }]),
            (None, _) => Err(Fault::new(
                "batch",
                "the batch names no series",
                "give `files` in [batch]; or `file` in [data], with `columns` or `symbols` in [batch]",
            )),
        }
    }

    /// Reads every series of one file, which is parsed once. A file that cannot be read counts as
    /// one bad series.
    fn read_file(&self, file: &NamedFile) -> Vec<Named> {
        let read = || {
            let table = SeriesFile::open(&file.path, &self.options)?;
            let Some(entries) = &self.batch.columns else {
                return Ok(self.read_column(file, &table, None));
            };
            let known = table.column_names(&self.options)?;
            let columns = sources::choose(entries, &known, |name| table.full_name(name));
            let read = |column: &String| self.read_column(file, &table, Some(column));
            Ok(columns.par_iter().flat_map_iter(read).collect())
        };
        read().unwrap_or_else(|error: InputError| {
            vec![(self.name(file, None, None), Err(error.into()))]
        })
    }

    /// Reads the series of one column. A `name` of `None` leaves the choice of the column to
    /// `[data]`.
    fn read_column(&self, file: &NamedFile, table: &SeriesFile, name: Option<&str>) -> Vec<Named> {
        let read = || {
            let column = name.map(String::from).or(self.options.column.clone());
            let column = table.column(&SeriesOptions {
                column,
                ..self.options.clone()
            });
            let key = if name.is_some() {
                "`batch.columns`"
            } else {
                "`data.column`"
            };
            let column = column.map_err(|error| InputError {
                cure: error.cure.replace("`data.column`", key),
                ..error
            })?;
            let check = |symbol: Option<&str>| {
                let place = Place {
                    file: Some(&file.path),
                    column: name,
                    symbol,
                };
                self.check(
                    &self.name(file, symbol, name),
                    place,
                    Supplied::Column(&column),
                )
            };
            let Some(entries) = &self.batch.symbols else {
                return Ok(vec![check(None)]);
            };
            let known = column.symbols()?;
            let spelt = |name: &str| {
                known
                    .iter()
                    .find(|symbol| symbol.eq_ignore_ascii_case(name))
                    .cloned()
            };
            let symbols = sources::choose(entries, &known, spelt);
            Ok(symbols
                .par_iter()
                .map(|symbol| check(Some(symbol)))
                .collect())
        };
        read().unwrap_or_else(|error: InputError| {
            vec![(self.name(file, None, name), Err(error.into()))]
        })
    }

    fn name(&self, file: &NamedFile, symbol: Option<&str>, column: Option<&str>) -> String {
        match [file.name.as_deref(), symbol, column]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
        {
            none if none.is_empty() => self.config.name().into(),
            parts => parts.join("/").replace(char::is_control, " "),
        }
    }

    /// Checks one series' study. Its seed follows from the batch's and from its own name alone.
    fn check(&self, name: &str, place: Place, data: Supplied) -> Named {
        // 53 bits, which any reader of JSON keeps.
        let seed = Stream::new(self.keys.seed())
            .named("series")
            .named(name)
            .rng()
            .next_u64()
            >> 11;
        let config = self.config.for_series(name, seed, place);
        (
            name.into(),
            config.and_then(|config| Checked::new(&config, Some(data))),
        )
    }

    fn gather(self, named: Vec<Named>) -> Result<Members> {
        self.check_names(&named)
            .map_err(|fault| self.config.locate(fault))?;
        let folders = series_folders(named.iter().map(|(name, _)| name.as_str()));
        let member = |((name, study), folder)| match study {
            Ok(study) => Ok(Member {
                name,
                folder,
                study: Ok(study),
            }),
            Err(Error::Input(error)) => Ok(Member {
                name,
                folder,
                study: Err(error),
            }),
            Err(error) => Err(error),
        };
        let all: Vec<Member<Checked>> = named
            .into_iter()
            .zip(folders)
            .map(member)
            .collect::<Result<_>>()?;
        if let Err(error) = &all[0].study
            && all.iter().all(|member| member.study.is_err())
        {
            return Err(error.clone().for_every_series(&all[0].name).into());
        }
        Ok(Members {
            all,
            keys: self.with_absolute_paths()?,
        })
    }

    fn check_names(&self, named: &[Named]) -> Valid<()> {
        if !(1..=MAX_SERIES).contains(&named.len()) {
            let cause = format!("the batch has {} series", named.len());
            return Err(Fault::new(
                "batch",
                cause,
                format!("give from 1 to {MAX_SERIES}"),
            ));
        }
        let mut seen = HashSet::new();
        match named.iter().find(|(name, _)| !seen.insert(name)) {
            None => Ok(()),
            Some((name, _)) => {
                let cause = format!("two series have the name {name:?}");
                Err(match self.batch.files {
                    Some(_) => Fault::new(
                        "batch.files",
                        cause,
                        "rename one; files that only their folders tell apart take a pattern such as \"*/prices.csv\"",
                    ),
                    None => Fault::new("", cause, "rename one"),
                })
            }
        }
    }

    fn with_absolute_paths(mut self) -> Result<Keys> {
        let whole = |key: &str, path: &str| absolute(&self.config.resolve_path(key, path));
        if let Some(data) = &mut self.keys.data {
            let file = data.file.take().filter(|_| self.batch.files.is_none());
            data.file = file.map(|file| whole("data.file", &file)).transpose()?;
            data.column.take_if(|_| self.batch.columns.is_some());
            data.symbol.take_if(|_| self.batch.symbols.is_some());
        }
        for entry in self
            .keys
            .batch
            .iter_mut()
            .flat_map(|batch| &mut batch.files)
            .flatten()
        {
            *entry = path_text(&sources::absolute_entry(self.config, entry))?;
        }
        for (section, path) in self.keys.other_files() {
            *path = whole(&format!("{section}.file"), path)?;
        }
        Ok(self.keys)
    }
}
