//! A model with its data. Figures cross to Python as JSON, and series as arrays.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2, ToPyArray};
use pyo3::prelude::*;
use volbayes::Enters;

use crate::column::Column;
use crate::config::Config;
use crate::errors::to_python;
use crate::fit::Fit;
use crate::replications::{Part, Replicated};
use crate::work::Work;

#[pyclass(frozen, module = "volbayes._core")]
pub struct Data(pub volbayes::Data);

#[pymethods]
impl Data {
    #[new]
    fn new(py: Python, config: &Config, column: Column) -> PyResult<Self> {
        py.detach(|| {
            volbayes::Data::from_config(&config.0, &column.values, column.dates().as_deref())
        })
        .map(Self)
        .map_err(to_python)
    }

    fn with_regressors(&self, rows: PyReadonlyArray2<f64>) -> PyResult<Self> {
        self.0
            .clone()
            .regressors(rows.as_array())
            .map(Self)
            .map_err(to_python)
    }

    fn rows<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<usize>> {
        self.0.rows().into_pyarray(py)
    }

    fn returns<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        self.0.returns().to_pyarray(py)
    }
}

#[pyclass(frozen, module = "volbayes._core")]
pub struct Model(volbayes::Model);

#[pymethods]
impl Model {
    /// Each regressor is its column, whether it enters the mean, its lag and its future.
    #[new]
    fn new(config: &Config, regressors: Vec<(usize, bool, usize, Vec<f64>)>) -> PyResult<Self> {
        let mut model = volbayes::Model::from_config(&config.0).map_err(to_python)?;
        for (column, is_in_mean, lag, future) in regressors {
            let enters = if is_in_mean {
                Enters::Mean
            } else {
                Enters::Variance
            };
            model = model.regressor(column, enters, lag).future(&future);
        }
        Ok(Self(model))
    }

    fn fit(&self, py: Python, data: &Data, work: Work) -> PyResult<Fit> {
        work.run(py, |watch| {
            self.0.clone().observed_by(watch).fit(&data.0).map(Fit::new)
        })
    }

    fn restore(&self, py: Python, data: &Data, json: &str, work: Work) -> PyResult<Fit> {
        work.run(py, |watch| {
            self.0
                .clone()
                .observed_by(watch)
                .restore(&data.0, json)
                .map(Fit::new)
        })
    }

    fn replicate(
        &self,
        py: Python,
        data: &Data,
        count: usize,
        part: Part,
        work: Work,
    ) -> PyResult<Replicated> {
        work.run(py, |watch| {
            part.of(&self
                .0
                .clone()
                .observed_by(watch)
                .prior_predictive(&data.0, count)?)
        })
    }
}
