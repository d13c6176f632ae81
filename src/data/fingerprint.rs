//! Hashes by which data are known again.

use std::io::{self, Write};

use sha2::{Digest, Sha256};

/// The SHA-256 of the parts, one after another, in hexadecimal.
pub(crate) fn fingerprint(parts: impl IntoIterator<Item: AsRef<[u8]>>) -> String {
    let hash = parts.into_iter().fold(Sha256::new(), Digest::chain_update);
    hash.finalize()
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect()
}

pub(crate) fn fingerprint_values(values: &[f64]) -> String {
    fingerprint(values.iter().map(|value| value.to_le_bytes()))
}

/// Whether `bytes` are those with this fingerprint, or would be with other line ends.
pub(crate) fn has_fingerprint(bytes: &[u8], sha256: &str) -> bool {
    fingerprint([bytes]) == sha256
        || fingerprint_with_line_ends(bytes, b"\n") == sha256
        || fingerprint_with_line_ends(bytes, b"\r\n") == sha256
}

/// The fingerprint that `bytes` would have if every line ended in `end`.
fn fingerprint_with_line_ends(bytes: &[u8], end: &[u8]) -> String {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    fingerprint(lines.flat_map(|line| match line.strip_suffix(b"\n") {
        Some(text) => [text.strip_suffix(b"\r").unwrap_or(text), end],
        None => [line, b""],
    }))
}

/// Hashes the text that is written to it, without its carriage returns.
#[derive(Default)]
pub(crate) struct TextHasher(Sha256);

impl TextHasher {
    pub fn agrees_with(self, other: Self) -> bool {
        self.0.finalize() == other.0.finalize()
    }
}

impl Write for TextHasher {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        bytes
            .split(|&byte| byte == b'\r')
            .for_each(|part| self.0.update(part));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
