//! The run folder: written whole or not at all, and read back.

mod destination;
mod draws;
mod record;
mod stored;

pub use destination::Destination;
pub(crate) use destination::write_file;
pub(crate) use draws::{MOST_VALUES, fingerprint_draws};
pub(crate) use record::{Fit, Input, Inputs, Record, cpu, fingerprint};
pub(crate) use stored::StoredRun;

pub(crate) const CONFIG: &str = "config.toml";
pub(crate) const RESULTS: &str = "results.json";
/// A folder is a finished run if, and only if, it holds this file.
pub(crate) const RECORD: &str = "run.json";
