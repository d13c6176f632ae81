//! The files that a config names, and the messages of their readers.

use std::path::{Path, PathBuf};

use crate::config::{Config, Fault, path_text};
use crate::error::{InputError, Result};
use crate::warning::Warning;

/// The file that a section names.
pub(super) fn existing_file(config: &Config, section: &str, file: &str) -> Result<PathBuf> {
    let key = format!("{section}.file");
    let path = config.resolve_path(&key, file);
    if path.exists() {
        return Ok(path);
    }
    let cause = format!("the file {} does not exist", path.display());
    let cure = "a path is relative to the config, or in --set to the working directory";
    Err(config.locate(Fault::new(&key, cause, cure)).into())
}

pub(super) fn in_section(error: InputError, section: &str, column_key: &str) -> InputError {
    let [cause, cure] = [&error.cause, &error.cure].map(|text| reworded(text, section, column_key));
    InputError {
        cause,
        cure,
        ..error
    }
}

/// A reader's warning, as said of the file that a section names.
pub(super) fn warning_in_section(warning: &Warning, section: &str, column_key: &str) -> Warning {
    Warning::new(
        warning.code,
        reworded(&warning.message, section, column_key),
    )
    .about(section)
}

/// The table reader's messages name the keys of `[data]`.
fn reworded(text: &str, section: &str, column_key: &str) -> String {
    text.replace("`data.column`", &format!("`data.{column_key}`"))
        .replace("`data.", &format!("`{section}."))
}

/// A path that leads to the same place from any directory.
pub(super) fn absolute(path: &Path) -> std::result::Result<String, InputError> {
    let found = path.canonicalize().or_else(|_| std::path::absolute(path));
    path_text(found.as_deref().unwrap_or(path))
}
