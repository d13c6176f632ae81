//! A fault in a model's description.

use crate::error::{Error, InputError};
use crate::nearest::nearest;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct SpecError {
    /// The key at fault, within the model's table: `scale`, or `priors.omega`.
    pub key: String,
    pub cause: String,
    pub cure: String,
}

impl SpecError {
    pub fn new(key: impl Into<String>, cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            cause: cause.into(),
            cure: cure.into(),
        }
    }

    pub(super) fn unknown_parameter(unknown: &str, names: &[&str]) -> Self {
        let hint = nearest(unknown, names).map(|name| format!("the nearest name is `{name}`; "));
        Self::new(
            format!("priors.{unknown}"),
            format!("this model has no parameter `{unknown}`"),
            format!(
                "{}the parameters are {}",
                hint.unwrap_or_default(),
                names.join(", ")
            ),
        )
    }
}

impl From<SpecError> for Error {
    fn from(error: SpecError) -> Self {
        InputError::new(error.cause, error.cure).into()
    }
}
