//! A path to bytes, and bytes to text.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::data::limits::BYTES;
use crate::data::message::quoted;
use crate::error::{Checked, InputError};

const GIVE_A_TABLE: &str = "give a CSV, text or xlsx file";
const UNPACK: &str = "unpack it first";
/// How many opening bytes are searched for signs of a binary file or of UTF-16. A judgement: a few
/// dozen rows show either.
const OPENING: usize = 4096;

/// How files that are mistaken for tables begin: the bytes, what they are and what to do.
const OTHER_FORMATS: [(&[u8], &str, &str); 13] = [
    (
        b"\xD0\xCF\x11\xE0",
        "an old or encrypted Excel workbook",
        "save it as xlsx or CSV",
    ),
    (b"\x1F\x8B", "an archive within an archive", UNPACK),
    (b"BZh9", "a bzip2 archive", UNPACK),
    (b"\xFD7zXZ", "an xz archive", UNPACK),
    (b"\x28\xB5\x2F\xFD", "a Zstandard archive", UNPACK),
    (b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (b"%PDF", "a PDF document", GIVE_A_TABLE),
    (b"PAR1", "a Parquet file", "export it as CSV"),
    (
        b"<!doctype",
        "a web page",
        "download the data again, as CSV",
    ),
    (b"<html", "a web page", "download the data again, as CSV"),
    (b"<?xml", "an XML document", "export it as CSV"),
    (b"{", "JSON", "export it as CSV"),
    (b"[{", "JSON", "export it as CSV"),
];

/// The bytes of a regular file within the size limit.
pub(crate) fn read_bytes(path: &Path) -> Checked<Vec<u8>> {
    // Opening a pipe could wait for ever, so look first.
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        let what = if metadata.is_dir() {
            "a folder"
        } else {
            "a pipe or a device"
        };
        return Err(InputError::new(
            format!("this is {what}, not a file"),
            GIVE_A_TABLE,
        ));
    }
    let size = usize::try_from(metadata.len()).unwrap_or(usize::MAX);
    BYTES.check(size)?;
    let mut bytes = Vec::with_capacity(size);
    let file = File::open(path).map_err(unreadable)?;
    file.take(BYTES.most as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    BYTES.check(bytes.len())?;
    Ok(bytes)
}

fn unreadable(error: io::Error) -> InputError {
    match error.kind() {
        ErrorKind::NotFound => InputError::new(
            "there is no such file",
            "check the path; in a config it is relative to the config's folder",
        ),
        _ => InputError::new(
            format!("the file cannot be read: {error}"),
            "check the path and its permissions",
        ),
    }
}

/// The text, and the encoding it was in: by its byte-order mark, else by `label`, else detected.
pub(super) fn decode<'a>(
    bytes: &'a [u8],
    label: Option<&str>,
) -> Checked<(Cow<'a, str>, &'static Encoding)> {
    let start = bytes.trim_ascii_start();
    for (magic, what, cure) in OTHER_FORMATS {
        if start
            .get(..magic.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(magic))
        {
            return Err(InputError::new(
                format!("this is {what}, not a table of text"),
                cure,
            ));
        }
    }
    let encoding = match label {
        Some(label) => Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
            InputError::new(
                format!("{} is not a known encoding", quoted(label)),
                "set `data.encoding` to a name such as \"utf-8\", \"windows-1252\" or \"shift_jis\"",
            )
        })?,
        None => detect_encoding(bytes),
    };
    let (text, encoding, malformed) = encoding.decode(bytes);
    if text.bytes().take(OPENING).any(|byte| byte < b'\x08') {
        return Err(InputError::new(
            "this is a binary file, not a table of text",
            GIVE_A_TABLE,
        ));
    }
    if malformed && label.is_some() {
        return Err(InputError::new(
            format!("the file is not valid {}", encoding.name()),
            "correct `data.encoding`, or leave it out to have the encoding detected",
        ));
    }
    Ok((text, encoding))
}

fn detect_encoding(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16 every other byte of a digit is zero.
    let (pairs, _) = bytes[..bytes.len().min(OPENING)].as_chunks::<2>();
    for (high, encoding) in [(1, UTF_16LE), (0, UTF_16BE)] {
        if 2 * pairs.iter().filter(|pair| pair[high] == 0).count() > pairs.len() {
            return encoding;
        }
    }
    if str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    // The detector is shown the text from a little before the first byte that is not ASCII.
    let first = Encoding::ascii_valid_up_to(bytes).saturating_sub(64);
    let sample = &bytes[first..bytes.len().min(first + 65_536)];
    // Currency signs, dashes and no-break spaces alone give a detector of languages no clue.
    if sample
        .iter()
        .all(|byte| byte.is_ascii() || b"\x80\x92\x96\x97\xA0\xA3\xA5".contains(byte))
    {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    detector.guess(None, Utf8Detection::Deny)
}
