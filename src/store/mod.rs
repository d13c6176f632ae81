//! The folder of a run, which is written whole or not at all and read back, and that of a batch.

mod batch;
mod destination;
mod draws;
mod files;
mod inputs;
mod others;
mod record;
mod staging;
mod stored;

pub(crate) use batch::{BatchFolder, is_output, series_folders};
pub use destination::Destination;
pub(crate) use destination::{file_target, write_file};
pub(crate) use draws::{MAX_VALUES, fingerprint_draws};
pub use files::RunFiles;
pub(crate) use inputs::SERIES_COPY;
pub(crate) use record::{FittedSample, Input, Inputs, Record, cpu};
pub(crate) use staging::recover;
pub(crate) use stored::StoredRun;

pub(crate) const CONFIG: &str = "config.toml";
pub(crate) const RESULTS: &str = "results.json";
/// The version of its layout.
pub(crate) const RESULTS_FORMAT: u32 = 1;
/// A folder is a finished run if, and only if, it holds this file.
pub(crate) const RECORD: &str = "run.json";
/// A folder is a batch's if, and only if, it holds this file. Whoever runs the batch locks it.
const MARKER: &str = "batch.json";

/// As every JSON file of a run is laid out.
pub(crate) fn to_json(
    value: &impl serde::Serialize,
    file: &mut dyn std::io::Write,
) -> std::io::Result<()> {
    serde_json::to_writer_pretty(&mut *file, value)?;
    file.write_all(b"\n")
}
