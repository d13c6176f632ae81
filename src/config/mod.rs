//! TOML to validated types.
//!
//! A [`Config`] is a `tree` of values that remember where they were written. `decode` reads it into
//! the typed `keys`, from which `models`, `priors` and `settings` make what a study needs. The same
//! keys give the JSON Schema and, through `write`, the `config.toml` of a run.

mod batch;
mod contracts;
mod decode;
mod difference;
mod fault;
mod files;
mod heston;
mod keys;
mod market;
mod models;
mod overrides;
mod priors;
mod quotes;
mod regressors;
mod rolling;
mod schema;
mod settings;
#[cfg(test)]
mod tests;
mod tree;
mod values;
mod write;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::Deserialize;

pub(crate) use batch::Place;
pub(crate) use contracts::ContractKeys;
pub(crate) use fault::{Fault, Valid};
pub(crate) use files::{FileKeys, ShortRateKeys, TermStructureTestKeys};
pub(crate) use keys::{
    BatchKeys, CheckKeys, DataKeys, ForecastKeys, Keys, MarketKeys, PricingKeys, SamplerKeys,
};
pub(crate) use models::{ModelKeys, NamedSpec, is_windows_device};
pub(crate) use quotes::{BacktestKeys, Fits, QuoteKeys};
pub(crate) use regressors::RegressorKeys;
pub(crate) use rolling::{RollingKeys, RollingSettings};
pub(crate) use settings::CheckSettings;
pub(crate) use values::Day;
pub(crate) use write::toml_value;

use crate::error::{Checked, InputError, Result};
use tree::{Node, Origin, Value};

/// The longest config. A judgement: ample for any study, and quick to refuse if it is data.
const MAX_BYTES: usize = 1_000_000;

/// The description of a study. Its keys and values are checked by [`Study::new`](crate::Study::new).
///
/// The default is the empty config, for data that are held in memory.
#[derive(Debug, Clone)]
pub struct Config {
    root: Node,
    name: String,
    /// The TOML file, if there is one.
    file: Option<PathBuf>,
    /// What the paths in the TOML text are relative to.
    base: PathBuf,
}

impl Default for Config {
    fn default() -> Self {
        Self::new(Node::table(Origin::Default), Path::new(""))
    }
}

impl Config {
    /// A TOML config, or the default study of any other file.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let is_toml = path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("toml"));
        // A pipe can be read only once, so only a plain file is tried as both.
        let config = match (is_toml || path.is_file()).then(|| Self::read(path)) {
            Some(config) if is_toml => config?,
            Some(Ok(config)) if config.root.has_origin(|origin| origin.line().is_some()) => config,
            _ => Self::for_prices(path)?,
        };
        let name = without_extension(path);
        Ok(config.named(&name.file_name().unwrap_or_default().to_string_lossy()))
    }

    /// Reads a config from TOML text, whose paths are relative to `base_dir`.
    pub fn from_toml(text: &str, base_dir: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::parse(text, base_dir.as_ref())?)
    }

    /// Reads a config from JSON text with the keys of the TOML. A `null` is as if left out.
    pub fn from_json(text: &str, base_dir: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::new(
            Node::parse_json(within_limit(text)?)?,
            base_dir.as_ref(),
        ))
    }

    /// Sets a dotted key, such as `sampler.draws`, `model.gjr.errors` or, for every model,
    /// `model.errors`. The value is TOML, in which words need no quotes; an empty one removes the
    /// key. A path is relative to the working directory.
    pub fn set(&mut self, key: &str, value: &str) -> Result<&mut Self> {
        let origin = Origin::Set(format!("{key}={value}").into());
        let mut root = self.root.clone();
        overrides::apply(&mut root, key.trim(), value.trim(), &origin)
            .map_err(|fault| self.error_at(&origin, fault))?;
        self.root = root;
        Ok(self)
    }

    /// Sets a key that holds a path, such as `data.file`, whatever characters the path has.
    pub fn set_path(&mut self, key: &str, path: impl AsRef<Path>) -> Result<&mut Self> {
        self.set(key, &toml_value(&path_text(path.as_ref())?))
    }

    fn new(mut root: Node, base: &Path) -> Self {
        overrides::list_models(&mut root, &["garch", "gjr"]);
        overrides::expand_files(&mut root);
        Self {
            root,
            name: "study".into(),
            file: None,
            base: base.to_owned(),
        }
    }

    fn parse(text: &str, base: &Path) -> Checked<Self> {
        Ok(Self::new(Node::parse(within_limit(text)?)?, base))
    }

    fn read(path: &Path) -> Checked<Self> {
        let mut bytes = Vec::new();
        let read = File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
        let config = match read {
            Err(error) => Err(InputError::new(
                format!("cannot read the config: {error}"),
                "check the path, which is relative to the working directory",
            )),
            Ok(length) if length > MAX_BYTES => Err(too_long()),
            // This honours a byte-order mark. Bytes that are not UTF-8 do no harm in a comment.
            Ok(_) => Self::parse(
                &encoding_rs::UTF_8.decode(&bytes).0,
                path.parent().unwrap_or(path),
            ),
        };
        Ok(Self {
            file: Some(path.to_owned()),
            ..config.map_err(|error| error.in_file(path))?
        })
    }

    fn for_prices(path: &Path) -> Checked<Self> {
        let node = |value| Node {
            value,
            origin: Origin::Default,
        };
        let data = [("file".into(), node(Value::Text(path_text(path)?)))];
        let sections = [
            ("data".into(), node(Value::Table(data.into()))),
            ("pricing".into(), Node::table(Origin::Default)),
        ];
        let mut root = node(Value::Table(sections.into()));
        overrides::list_models(&mut root, &["garch", "gjr", "gjr"]);
        for (key, value) in [("model.3.name", "gjr-t"), ("model.3.errors", "student-t")] {
            overrides::apply(&mut root, key, value, &Origin::Default).expect("the model is listed");
        }
        Ok(Self::new(root, Path::new("")))
    }

    /// Sets the name that titles the report: by default that of the config's file, or else "study".
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..self
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The keys, each known and of the right type.
    pub(crate) fn keys(&self) -> Valid<Keys> {
        Keys::deserialize(&self.root)
    }

    /// The text that a key holds, if it holds any.
    pub(crate) fn text(&self, key: &str) -> Option<&str> {
        match &self.root.find(key)?.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Resolves the path in `key` against the config's folder, unless it is an override or default.
    pub(crate) fn resolve_path(&self, key: &str, path: &str) -> PathBuf {
        match self.root.nearest(key).origin {
            Origin::Line(_) | Origin::Json => self.base.join(path),
            Origin::Set(_) | Origin::Default => path.into(),
        }
    }

    /// Refuses `key`, which has no effect for a `reason` that the key `decider` gives. A key of the
    /// file is spared if the decider was overridden: an experiment need not tidy up after itself.
    pub(crate) fn refuse_idle(&self, key: &str, decider: &str, reason: &str) -> Valid<()> {
        let is_set = |key| {
            let is_set = |origin: &Origin| matches!(origin, Origin::Set(_));
            self.root
                .find(key)
                .is_some_and(|node| node.has_origin(is_set))
        };
        let is_given = self
            .root
            .find(key)
            .is_some_and(|node| node.has_origin(|origin| *origin != Origin::Default));
        if !is_given || is_set(decider) && !is_set(key) {
            return Ok(());
        }
        let name = key.rsplit('.').next().unwrap_or(key);
        Err(Fault::new(
            key,
            format!("`{name}` has no effect: {reason}"),
            "remove it",
        ))
    }

    /// A fault, placed at the line or the override that gave its key.
    pub(crate) fn locate(&self, fault: Fault) -> InputError {
        self.error_at(&self.root.nearest(&fault.key).origin, fault)
    }

    fn error_at(&self, origin: &Origin, Fault { key, cause, cure }: Fault) -> InputError {
        match origin {
            Origin::Set(text) => {
                InputError::new(format!("--set {}: {cause}", fault::excerpt(text)), cure)
            }
            Origin::Json if !key.is_empty() => {
                InputError::new(format!("at `{}`: {cause}", fault::excerpt(&key)), cure)
            }
            _ => InputError {
                file: self.file.clone(),
                line: origin.line(),
                cause,
                cure,
            },
        }
    }
}

/// The path less its extension, or less both for a compressed table such as prices.csv.gz.
pub(crate) fn without_extension(path: &Path) -> PathBuf {
    let stem = path.with_extension("");
    let has = |path: &Path, ends: &[&str]| {
        path.extension()
            .is_some_and(|own| ends.iter().any(|end| own == *end))
    };
    if has(path, &["gz", "zip"]) && has(&stem, &["csv", "tsv", "txt", "xlsx"]) {
        stem.with_extension("")
    } else {
        stem
    }
}

/// A path as TOML can hold it.
pub(crate) fn path_text(path: &Path) -> Checked<String> {
    let refusal = || InputError::new("the path is not valid Unicode", "rename it").in_file(path);
    path.to_str().map(str::to_owned).ok_or_else(refusal)
}

fn within_limit(text: &str) -> Checked<&str> {
    if text.len() > MAX_BYTES {
        Err(too_long())
    } else {
        Ok(text)
    }
}

fn too_long() -> InputError {
    InputError::new(
        format!("the config exceeds the limit of {MAX_BYTES} bytes"),
        "keep the data in a file of their own, and name it as `file` in [data]",
    )
}
