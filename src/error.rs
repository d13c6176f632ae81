//! What stops a study.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// The result of anything in volbayes that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a study could not be read, run or saved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The config, the data or an output path is at fault, and the user can mend it.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The system refused to read or write a file.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was being done, as a verb.
        action: &'static str,
        /// The file or folder it was being done to.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// The observer asked for the work to stop.
    #[error("cancelled")]
    Cancelled,
}

impl Error {
    /// Wraps an I/O failure, for use with `map_err`.
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        let path = path.to_owned();
        move |source| Self::Io {
            action,
            path,
            source,
        }
    }
}

/// Bad input: where it is, what is wrong and how to mend it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct InputError {
    /// The file at fault, if one is.
    pub file: Option<PathBuf>,
    /// The line at fault, counted from 1.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub cure: String,
}

impl InputError {
    pub(crate) fn new(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self {
            file: None,
            line: None,
            cause: cause.into(),
            cure: cure.into(),
        }
    }

    pub(crate) fn in_file(self, file: &Path) -> Self {
        Self {
            file: Some(file.to_owned()),
            ..self
        }
    }

    /// The fault of a batch's `first` series, when no other is any better.
    pub(crate) fn for_every_series(self, first: &str) -> Self {
        Self {
            cause: format!("no series can be run; the first, {first:?}: {}", self.cause),
            ..self
        }
    }

    pub(crate) fn at_line(self, line: usize) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}, line {line}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        write!(f, "{}\n  help: {}", self.cause, self.cure)
    }
}

/// The result of a check, which only bad input can fail.
pub(crate) type Checked<T> = std::result::Result<T, InputError>;
