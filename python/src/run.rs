//! One study, whose run crosses to Python as the files of its folder.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{IntoPyDict, PyDict};
use volbayes::{Destination, RunFiles, Study};

use crate::config::Config;
use crate::errors::to_python;
use crate::work::interruptibly;

/// A series held in memory.
#[derive(FromPyObject)]
pub struct Column {
    pub values: Vec<f64>,
    dates: Option<Vec<String>>,
}

impl Column {
    pub fn dates(&self) -> Option<Vec<&str>> {
        Some(self.dates.as_ref()?.iter().map(String::as_str).collect())
    }
}

pub type Files = BTreeMap<String, PyBackedBytes>;

pub fn assemble(files: Files) -> PyResult<RunFiles> {
    RunFiles::new(
        files
            .into_iter()
            .map(|(name, bytes)| (name, bytes.to_vec())),
    )
    .map_err(to_python)
}

#[pyfunction]
pub fn run<'py>(
    py: Python<'py>,
    config: &Config,
    data: Option<Column>,
    threads: Option<usize>,
) -> PyResult<Bound<'py, PyDict>> {
    let files = interruptibly(py, threads, |observer| {
        let study = match &data {
            Some(data) => Study::with_data(config.0.clone(), &data.values, data.dates().as_deref()),
            None => Study::new(config.0.clone()),
        };
        study?.run_observed(observer)?.files()
    })?;
    files.iter().into_py_dict(py)
}

#[pyfunction]
pub fn read(py: Python<'_>, folder: PathBuf) -> PyResult<Bound<'_, PyDict>> {
    py.detach(|| RunFiles::read(folder))
        .map_err(to_python)?
        .iter()
        .into_py_dict(py)
}

#[pyfunction]
pub fn save(
    py: Python,
    files: Files,
    folder: PathBuf,
    force: bool,
    copy_inputs: bool,
) -> PyResult<()> {
    let files = assemble(files)?;
    interruptibly(py, Some(1), |observer| {
        let destination = if force {
            Destination::replacing(folder)?
        } else {
            Destination::new(folder)?
        };
        files.save_to(
            &if copy_inputs {
                destination.with_inputs()
            } else {
                destination
            },
            observer,
        )
    })
}
