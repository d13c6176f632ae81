//! Tests of the real binary and of the public API, in one executable so as to link once.

// Tests take the system's functions for an outside answer.
#![allow(clippy::disallowed_methods)]

mod bad_input;
mod batch;
mod commands;
mod documents;
#[cfg(unix)]
mod failures;
mod heston;
mod library;
mod market;
mod quotes;
mod rolling;
mod run_folder;
mod sandbox;
mod stored_draws;
