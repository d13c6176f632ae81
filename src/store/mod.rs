//! The folder of a run, which is written whole or not at all and read back, and that of a batch.

mod batch;
mod destination;
mod draws;
mod files;
mod record;
mod stored;

pub(crate) use batch::{BatchFolder, is_output, series_folders};
pub use destination::Destination;
pub(crate) use destination::{file_target, write_file};
pub(crate) use draws::{MOST_VALUES, fingerprint_draws};
pub use files::RunFiles;
pub(crate) use record::{Fit, Input, Inputs, Record, StoredEvidence, cpu};
pub(crate) use stored::StoredRun;

pub(crate) const CONFIG: &str = "config.toml";
pub(crate) const RESULTS: &str = "results.json";
/// The version of its layout.
pub(crate) const RESULTS_FORMAT: u32 = 1;
/// A folder is a finished run if, and only if, it holds this file.
pub(crate) const RECORD: &str = "run.json";
