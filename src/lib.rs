//! Bayesian volatility modelling and option pricing.

#![allow(dead_code, unused_imports)]

mod api;
#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub mod benchmarks;
mod config;
mod data;
mod error;
mod inference;
mod market;
mod model;
mod numerics;
mod pricing;
mod progress;
mod report;
mod stats;
mod store;
mod study;
#[cfg(test)]
mod testing;
mod warning;

pub use api::{Run, Study, Verification};
pub use config::Config;
pub use error::{Error, InputError, Result};
pub use model::Draws;
pub use progress::Observer;
pub use store::Destination;
pub use study::Simulation;
pub use study::results;
pub use study::results::Results;
