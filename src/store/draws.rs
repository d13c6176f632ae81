//! Reads a `draws.csv` back.

use std::path::Path;

use ndarray::Array3;

use crate::data::{fingerprint, fingerprint_values};
use crate::error::InputError;
use crate::model::Draws;

/// The most numbers that a study's draws may hold: 400 MB of them.
pub(crate) const MAX_VALUES: usize = 50_000_000;
/// More than any number and its separator take.
const BYTES_PER_VALUE: u64 = 40;

/// A hash of the names, the shape and every bit of the values.
pub(crate) fn fingerprint_draws(draws: &Draws) -> String {
    let column = |name: &String| {
        let values = fingerprint_values(draws.values(name).unwrap_or_default());
        format!("{name},{},{values}\n", draws.chains())
    };
    fingerprint(draws.names().iter().map(column))
}

/// The draws in a file, if they are those with the `expected` fingerprint.
pub(super) fn read_draws(path: &Path, expected: &str) -> Result<Draws, InputError> {
    let draws = parse(path).and_then(|draws| match fingerprint_draws(&draws) == expected {
        true => Ok(draws),
        false => Err(damaged("their values are not those that the run saved")),
    });
    draws.map_err(|error| error.in_file(path))
}

fn parse(path: &Path) -> Result<Draws, InputError> {
    if path.metadata().map_err(damaged)?.len() > MAX_VALUES as u64 * BYTES_PER_VALUE {
        return Err(damaged("the file is larger than any run writes"));
    }
    let mut reader = csv::ReaderBuilder::new()
        .trim(csv::Trim::All)
        .flexible(true)
        .from_path(path)
        .map_err(damaged)?;
    let header: Vec<String> = reader
        .headers()
        .map_err(damaged)?
        .iter()
        .map(Into::into)
        .collect();
    if header.len() < 3 || header[..2] != ["chain", "draw"] {
        return Err(damaged("the columns are not chain, draw and the parameters").at_line(1));
    }
    let mut values = Vec::new();
    let mut chains = 0;
    let mut chain = String::new();
    let mut row = csv::StringRecord::new();
    while reader.read_record(&mut row).map_err(damaged)? {
        let line = row
            .position()
            .map_or(0, |position| position.line() as usize);
        if row.len() != header.len() || values.len() > MAX_VALUES {
            return Err(damaged("this row does not fit the header").at_line(line));
        }
        if chains == 0 || row[0] != chain {
            chains += 1;
            chain = row[0].into();
        }
        for cell in row.iter().skip(2) {
            let value = cell.parse().ok().filter(|value: &f64| value.is_finite());
            values.push(
                value.ok_or_else(|| damaged("a value is not a finite number").at_line(line))?,
            );
        }
    }
    let names = header[2..].to_vec();
    let length = values
        .len()
        .checked_div(chains * names.len())
        .ok_or_else(|| damaged("there are none"))?;
    let by_row = Array3::from_shape_vec((chains, length, names.len()), values)
        .map_err(|_| damaged("the chains differ in length"))?;
    Ok(Draws::new(names, by_row.permuted_axes([2, 0, 1])))
}

fn damaged(reason: impl std::fmt::Display) -> InputError {
    InputError::new(
        format!("the stored draws are damaged: {reason}"),
        "restore the file as the run wrote it, or run its config.toml to sample again",
    )
}
