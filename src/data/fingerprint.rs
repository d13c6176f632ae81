//! Hashes by which data are known again.

use sha2::{Digest, Sha256};

/// The SHA-256 of the parts, one after another, in hexadecimal.
pub(crate) fn fingerprint(parts: impl IntoIterator<Item: AsRef<[u8]>>) -> String {
    let hash = parts.into_iter().fold(Sha256::new(), Digest::chain_update);
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn fingerprint_values(values: &[f64]) -> String {
    fingerprint(values.iter().map(|value| value.to_le_bytes()))
}
