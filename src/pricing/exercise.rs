//! When an option may be exercised.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// When an option may be exercised.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Exercise {
    /// At expiry.
    #[default]
    European,
    /// On any day up to expiry.
    American,
    /// On some listed days, and at expiry.
    Bermudan,
}
