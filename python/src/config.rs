//! A config from a file or from text.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::errors::to_python;

#[pyclass(frozen, module = "volbayes._core")]
pub struct Config(pub volbayes::Config);

/// Paths within text are relative to the working directory.
#[pymethods]
impl Config {
    #[staticmethod]
    fn from_path(path: PathBuf) -> PyResult<Self> {
        volbayes::Config::from_path(path)
            .map(Self)
            .map_err(to_python)
    }

    #[staticmethod]
    fn from_json(text: &str, name: &str) -> PyResult<Self> {
        volbayes::Config::from_json(text, "")
            .map(|config| Self(config.named(name)))
            .map_err(to_python)
    }

    #[staticmethod]
    fn from_toml(text: &str, name: &str) -> PyResult<Self> {
        volbayes::Config::from_toml(text, "")
            .map(|config| Self(config.named(name)))
            .map_err(to_python)
    }

    fn is_batch(&self) -> bool {
        self.0.is_batch()
    }
}
