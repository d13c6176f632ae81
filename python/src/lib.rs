//! `volbayes._core`: the library's API in plain values. The Python beside it gives them their shapes.

mod batch;
mod column;
mod config;
mod errors;
mod fit;
mod model;
mod replications;
mod run;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::batch::Batch;
    #[pymodule_export]
    use super::config::Config;
    #[pymodule_export]
    use super::fit::{Fit, compare};
    #[pymodule_export]
    use super::model::{Data, Model};
    #[pymodule_export]
    use super::run::{read, run, save};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
