//! The library's errors as Python's.

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::{PyErr, import_exception};
use volbayes::Error;

import_exception!(volbayes._errors, InputError);

/// The library's messages speak of the command and of files.
const REWORDINGS: [(&str, &str); 4] = [
    ("--force", "force=True"),
    (
        "give `file` in [data]",
        "pass `data`, or give `file` in [data]",
    ),
    (
        "write it as YYYY-MM-DD, or as YYYY-MM-DDTHH:MM:SS",
        "make the index a DatetimeIndex, with pd.to_datetime",
    ),
    (
        "give the folder of one of its series, under series/",
        "open it with volbayes.Batch",
    ),
];

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Input(error) => {
            let reworded = |text| {
                REWORDINGS
                    .iter()
                    .fold(text, |text: String, (from, to)| text.replace(from, to))
            };
            let [cause, cure] = [error.cause, error.cure].map(reworded);
            InputError::new_err((cause, cure, error.file, error.line))
        }
        // With its number, Python picks the subclass.
        Error::Io { ref source, .. } => match source.raw_os_error() {
            Some(number) => PyOSError::new_err((number, error.to_string())),
            None => PyOSError::new_err(error.to_string()),
        },
        _ => PyRuntimeError::new_err(error.to_string()),
    }
}
