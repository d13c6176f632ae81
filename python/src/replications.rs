//! One part of a prior's or a fit's simulated series.

use numpy::IntoPyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use volbayes::ndarray::Array2;
use volbayes::{Draws, Replications};

use crate::fit::{by_name, json};

#[derive(Clone, Copy)]
pub enum Part {
    Draws,
    Returns,
    Checks,
}

pub enum Replicated {
    Draws(Option<Draws>),
    Returns(Array2<f64>),
    Checks(String),
}

impl Part {
    pub fn of(self, replications: &Replications) -> volbayes::Result<Replicated> {
        Ok(match self {
            Self::Draws => Replicated::Draws(replications.draws()),
            Self::Returns => Replicated::Returns(replications.returns()?),
            Self::Checks => Replicated::Checks(json(replications.checks()?)),
        })
    }
}

impl FromPyObject<'_, '_> for Part {
    type Error = PyErr;

    fn extract(name: Borrowed<PyAny>) -> PyResult<Self> {
        match &*name.extract::<String>()? {
            "draws" => Ok(Self::Draws),
            "returns" => Ok(Self::Returns),
            "checks" => Ok(Self::Checks),
            other => Err(PyValueError::new_err(format!("there is no part {other:?}"))),
        }
    }
}

impl<'py> IntoPyObject<'py> for Replicated {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        Ok(match self {
            Self::Draws(Some(draws)) => by_name(py, &draws)?.into_any(),
            Self::Draws(None) => PyDict::new(py).into_any(),
            Self::Returns(returns) => returns.into_pyarray(py).into_any(),
            Self::Checks(text) => text.into_pyobject(py)?.into_any(),
        })
    }
}
