//! Tests of the real binary and of the public API, in one executable so as to link once.

mod american_quotes;
mod bad_input;
mod batch;
mod commands;
mod documents;
#[cfg(unix)]
mod failures;
mod heston;
mod joint;
mod library;
mod market;
mod moving;
mod quotes;
mod released;
mod rolling;
mod run_folder;
mod sandbox;
mod stored_draws;
