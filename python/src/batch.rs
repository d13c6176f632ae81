//! A batch that holds its folder until it is finished or closed.

use std::path::{Path, PathBuf};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use volbayes::BatchRun;

use crate::column::Column;
use crate::config::Config;
use crate::errors::to_python;
use crate::run::{Files, assemble};
use crate::work::Work;

#[pyclass(module = "volbayes._core")]
pub struct Batch {
    run: Option<BatchRun>,
    #[pyo3(get)]
    folder: PathBuf,
}

#[pymethods]
impl Batch {
    #[new]
    fn new(
        py: Python,
        config: &Config,
        data: Option<Vec<(String, Column)>>,
        out: Option<PathBuf>,
        force: bool,
        work: Work,
    ) -> PyResult<Self> {
        work.run(py, |_| {
            let batch = match &data {
                Some(series) => in_memory(config, series)?,
                None => volbayes::Batch::new(config.0.clone())?,
            };
            // What lies in the default folder can only be of this same batch.
            let replaces = force || out.is_none();
            let folder = out.unwrap_or_else(|| Path::new("outputs").join(batch.folder_name()));
            let run = if replaces {
                batch.open_replacing(&folder)?
            } else {
                batch.open(&folder)?
            };
            Ok(Self {
                run: Some(run),
                folder,
            })
        })
    }

    /// The name and the resolved config of each series that is yet to run.
    fn pending(&self) -> Vec<(&str, String)> {
        let pending = self.run.iter().flat_map(BatchRun::pending);
        pending
            .map(|(name, study)| (name, study.resolved_config()))
            .collect()
    }

    fn copy_inputs(&self, py: Python) -> PyResult<()> {
        let run = self.run.as_ref().ok_or_else(closed)?;
        py.detach(|| run.copy_inputs()).map_err(to_python)
    }

    fn deliver(&mut self, py: Python, series: &str, files: Files) -> PyResult<()> {
        let run = self.run.as_mut().ok_or_else(closed)?;
        let files = assemble(files)?;
        py.detach(|| run.deliver(series, files)).map_err(to_python)
    }

    fn fail(&mut self, series: &str, message: String) -> PyResult<()> {
        self.run
            .as_mut()
            .ok_or_else(closed)?
            .fail(series, message)
            .map_err(to_python)
    }

    fn finish(&mut self, py: Python, work: Work) -> PyResult<()> {
        let run = self.run.take().ok_or_else(closed)?;
        work.run(py, |observer| run.finish(&*observer).map(drop))
    }

    fn close(&mut self) {
        self.run = None;
    }
}

fn in_memory(config: &Config, series: &[(String, Column)]) -> volbayes::Result<volbayes::Batch> {
    let dates: Vec<_> = series.iter().map(|(_, column)| column.dates()).collect();
    let series = series.iter().zip(&dates);
    let series = series.map(|((name, column), dates)| (&**name, &*column.values, dates.as_deref()));
    volbayes::Batch::with_data(config.0.clone(), series)
}

fn closed() -> PyErr {
    PyValueError::new_err("the batch is closed")
}
