//! What a reader of the results should know, though the study went on.

use std::fmt;

use serde::Serialize;

/// A doubt about the data or a result.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// A stable name for scripts to match on, such as `low-ess`.
    pub code: &'static str,
    /// What was measured, and the remedy.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self {
            code,
            message: message.into(),
        }
    }

    /// The same warning, said of the named model.
    pub(crate) fn about(self, model: &str) -> Self {
        Self::new(self.code, format!("{model}: {}", self.message))
    }

    /// The name that [`about`](Self::about) put first. No model's name has a colon.
    pub(crate) fn subject(&self) -> Option<&str> {
        Some(self.message.split_once(": ")?.0)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
