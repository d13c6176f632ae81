//! A file of ISO dates and values to a series.

use std::path::Path;

use sha2::{Digest, Sha256};

use super::{Series, SeriesOptions};
use crate::error::{InputError, Result};

/// Reads the prices or returns in a file.
pub(crate) fn read_series(path: &Path, options: &SeriesOptions) -> Result<Series> {
    let refuse = |cause: String| InputError::new(cause, "give a CSV file").in_file(path);
    let bytes = std::fs::read(path).map_err(|error| refuse(error.to_string()))?;
    let (mut dates, mut values) = (Vec::new(), Vec::new());
    for record in csv::Reader::from_reader(&bytes[..]).records() {
        let record = record.map_err(|error| refuse(error.to_string()))?;
        dates.extend(record[0].parse::<jiff::civil::Date>());
        let cell = record.get(usize::from(!dates.is_empty())).unwrap_or_default();
        values.push(cell.parse::<f64>().map_err(|error| refuse(error.to_string()))?);
    }
    let series = Series::from_values(&values, (!dates.is_empty()).then_some(&dates), options)?;
    let sha256 = Sha256::digest(&bytes).iter().map(|byte| format!("{byte:02x}")).collect();
    Ok(Series { sha256, ..series })
}
