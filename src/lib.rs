//! Bayesian volatility modelling and option pricing: from a price file to a posterior to option prices.
//!
//! A [`Config`] describes a study in TOML. [`Study::new`] checks it against its data, and
//! [`Study::run`] gives a [`Run`], which holds the [`Results`] and the [`Draws`] and can be saved
//! with its plots and report. The same config, data and seed give the same bits on any number of threads.
//! A [`Batch`] is the same for many series.
//!
//! ```
//! use volbayes::{Config, Study};
//!
//! let toml = r#"
//!     data = { file = "data/sp500.csv", from = 2016-10-21 }
//!     pricing = { types = ["put"], maturities = [30], moneyness = [1.0] }
//!
//!     [[model]]
//!     variance = "gjr"
//! "#;
//! let run = Study::new(Config::from_toml(toml, env!("CARGO_MANIFEST_DIR"))?)?.run()?;
//!
//! let put = &run.results().models[0].prices[0];
//! println!("{:.2} ± {:.2}", put.price, put.mc_se);
//! assert!(put.q05 < Some(put.price) && Some(put.price) < put.q95);
//! # Ok::<(), volbayes::Error>(())
//! ```

// No result may rest on the system's exp or ln: see clippy.toml.
#![cfg_attr(not(test), deny(clippy::disallowed_methods, clippy::disallowed_types))]
#![cfg_attr(
    not(all(feature = "report", feature = "workbook")),
    allow(
        dead_code,
        unused_imports,
        reason = "some items serve only the features that are off"
    )
)]

mod api;
#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub mod benchmarks;
mod config;
mod data;
mod error;
mod evaluation;
mod family;
mod fit;
mod inference;
mod market;
mod model;
mod nearest;
mod numerics;
mod pricing;
mod progress;
#[cfg(feature = "report")]
mod report;
pub mod results;
mod stats;
mod store;
mod study;
#[cfg(test)]
mod testing;
mod warning;

pub use api::{Batch, Run, Study};
#[cfg(feature = "report")]
pub use api::{BatchRun, Verification};
pub use api::{Data, Mean, Model, PayoffPrice, Prices, Pricing, Sampler};
pub use config::Config;
pub use data::ReturnKind;
pub use error::{Error, InputError, Result};
pub use fit::Fit;
pub use inference::{Estimator, Method, Target};
pub use model::{
    Draws, Errors, Innovation, Measure, Mixture, Parameter, Prior, Role, Variance, VarianceKind,
};
/// The arrays that go in and come out, in the version that this crate is built with.
pub use ndarray;
pub use numerics::Real;
pub use pricing::{OptionType, Payoff};
pub use progress::Observer;
pub use results::Results;
pub use store::{Destination, RunFiles};
pub use study::Simulation;
