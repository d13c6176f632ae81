//! The library's errors as Python's.

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::{PyErr, import_exception};
use volbayes::Error;

import_exception!(volbayes._errors, InputError);

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Input(error) => {
            let cure = error.cure.replace("--force", "force=True");
            let cause = error.cause.replace("--force", "force=True");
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
