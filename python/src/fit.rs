//! A fit's questions, each asked on threads of its own.

use numpy::{IntoPyArray, PyArray, PyArray1, PyArray2, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use serde::Serialize;
use volbayes::ndarray::{Array, Dimension};
use volbayes::{Draws, Measure, Pricing, Result};

use crate::config::Config;
use crate::model::Data;
use crate::replications::{Part, Replicated};
use crate::work::Work;

type Vector<'py> = PyResult<Bound<'py, PyArray1<f64>>>;
type Matrix<'py> = PyResult<Bound<'py, PyArray2<f64>>>;

#[pyclass(frozen, module = "volbayes._core")]
pub struct Fit {
    fit: volbayes::Fit,
    #[pyo3(get)]
    summary: String,
    #[pyo3(get)]
    warnings: String,
}

impl Fit {
    pub fn new(fit: volbayes::Fit) -> Self {
        Self {
            summary: json(fit.summary()),
            warnings: json(fit.warnings()),
            fit,
        }
    }

    fn ask<T: Send>(
        &self,
        py: Python,
        work: &Work,
        question: impl FnOnce(&volbayes::Fit) -> Result<T> + Send,
    ) -> PyResult<T> {
        work.run(py, |watch| question(&self.fit.clone().observed_by(watch)))
    }

    fn array<'py, D: Dimension>(
        &self,
        py: Python<'py>,
        work: &Work,
        question: impl FnOnce(&volbayes::Fit) -> Result<Array<f64, D>> + Send,
    ) -> PyResult<Bound<'py, PyArray<f64, D>>> {
        Ok(self.ask(py, work, question)?.into_pyarray(py))
    }
}

#[pymethods]
impl Fit {
    fn draws<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        self.fit.draws().map(|draws| by_name(py, draws)).transpose()
    }

    fn volatility_band<'py>(&self, py: Python<'py>, work: Work) -> Matrix<'py> {
        self.array(py, &work, volbayes::Fit::volatility_band)
    }

    fn standardized_residuals<'py>(&self, py: Python<'py>, work: Work) -> Vector<'py> {
        self.array(py, &work, volbayes::Fit::standardized_residuals)
    }

    fn news_impact<'py>(&self, py: Python<'py>, work: Work) -> Matrix<'py> {
        self.array(py, &work, volbayes::Fit::news_impact)
    }

    fn regime_probabilities<'py>(&self, py: Python<'py>, work: Work) -> Matrix<'py> {
        self.array(py, &work, volbayes::Fit::regime_probabilities)
    }

    fn log_prior<'py>(&self, py: Python<'py>, work: Work) -> Vector<'py> {
        self.array(py, &work, volbayes::Fit::log_prior)
    }

    fn pointwise_log_likelihood<'py>(
        &self,
        py: Python<'py>,
        draws: usize,
        work: Work,
    ) -> Matrix<'py> {
        self.array(py, &work, |fit| fit.pointwise_log_likelihood(draws))
    }

    /// `size` is the days and the paths, and `market` the spot, the rate and the dividend yield.
    fn simulate<'py>(
        &self,
        py: Python<'py>,
        is_risk_neutral: bool,
        size: (usize, usize),
        market: (f64, f64, f64),
        seed: u64,
        work: Work,
    ) -> Matrix<'py> {
        let measure = if is_risk_neutral {
            Measure::Q
        } else {
            Measure::P
        };
        let (days, paths) = size;
        let (spot, rate, dividend_yield) = market;
        let pricing = Pricing::new(spot, rate)
            .dividend_yield(dividend_yield)
            .seed(seed);
        self.array(py, &work, |fit| {
            fit.simulate(measure, days, paths, &pricing)
        })
    }

    fn forecast(
        &self,
        py: Python,
        horizons: Vec<usize>,
        levels: Vec<f64>,
        work: Work,
    ) -> PyResult<String> {
        self.ask(py, &work, |fit| fit.forecast(&horizons, &levels).map(json))
    }

    fn value(&self, py: Python, config: &Config, work: Work) -> PyResult<String> {
        self.ask(py, &work, |fit| fit.value(&config.0).map(json))
    }

    fn tests(&self, py: Python, work: Work) -> PyResult<String> {
        self.ask(py, &work, |fit| fit.tests().map(json))
    }

    fn marginal_variance(&self, py: Python, work: Work) -> PyResult<String> {
        self.ask(py, &work, |fit| fit.marginal_variance().map(json))
    }

    fn sensitivity(&self, py: Python, work: Work) -> PyResult<String> {
        self.ask(py, &work, |fit| fit.sensitivity().map(json))
    }

    fn log_marginal_likelihood(&self, py: Python, work: Work) -> PyResult<Option<f64>> {
        self.ask(py, &work, |fit| {
            Ok(fit.log_marginal_likelihood().map(|log| log.value))
        })
    }

    fn replicate(&self, py: Python, count: usize, part: Part, work: Work) -> PyResult<Replicated> {
        self.ask(py, &work, |fit| part.of(&fit.posterior_predictive(count)?))
    }

    fn update(&self, py: Python, data: &Data, work: Work) -> PyResult<Self> {
        self.ask(py, &work, |fit| fit.update_to(&data.0).map(Self::new))
    }

    fn to_json(&self, py: Python, work: Work) -> PyResult<String> {
        self.ask(py, &work, volbayes::Fit::to_json)
    }
}

/// The comparison, and its warnings.
#[pyfunction]
pub fn compare(py: Python, fits: Vec<(String, Py<Fit>)>, work: Work) -> PyResult<String> {
    work.run(py, |watch| {
        let observed =
            |(_, fit): &(String, Py<Fit>)| fit.get().fit.clone().observed_by(watch.clone());
        let observed = Vec::from_iter(fits.iter().map(observed));
        let names = fits.iter().map(|(name, _)| name.as_str());
        volbayes::Fit::compare(&Vec::from_iter(names.zip(&observed))).map(json)
    })
}

/// Each parameter's draws, with a row for each chain.
pub fn by_name<'py>(py: Python<'py>, draws: &Draws) -> PyResult<Bound<'py, PyDict>> {
    let arrays = draws
        .array()
        .into_outer_iter()
        .map(|each| each.to_pyarray(py));
    draws.names().iter().zip(arrays).into_py_dict(py)
}

pub fn json(figures: impl Serialize) -> String {
    serde_json::to_string(&figures).expect("the keys of results are text")
}
