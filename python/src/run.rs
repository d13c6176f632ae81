//! One study, whose run crosses to Python as the files of its folder.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{IntoPyDict, PyDict};
use volbayes::{Destination, RunFiles, Study};

use crate::column::Column;
use crate::config::Config;
use crate::errors::to_python;
use crate::work::Work;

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
    work: Work,
) -> PyResult<Bound<'py, PyDict>> {
    let files = work.run(py, |observer| {
        let study = match &data {
            Some(data) => Study::with_data(config.0.clone(), &data.values, data.dates().as_deref()),
            None => Study::new(config.0.clone()),
        };
        study?.run_observed(&*observer)?.files()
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
    work: Work,
) -> PyResult<()> {
    let files = assemble(files)?;
    work.run(py, |observer| {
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
            &*observer,
        )
    })
}
