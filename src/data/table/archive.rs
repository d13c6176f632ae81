//! Compressed files to the bytes that they hold.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{Cursor, Read};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use crate::data::limits::BYTES;
use crate::data::message::{listed, quoted};
use crate::error::{Checked, InputError};

const GZIP: &[u8] = b"\x1F\x8B";
const ZIP: &[u8] = b"PK\x03\x04";

/// A file's content, with any compression taken off.
pub(super) struct Unpacked<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// The name of the file that was taken from a zip archive.
    pub member: Option<String>,
}

pub(super) fn is_zip(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP)
}

/// Decompresses gzip, or takes from a zip archive the `wanted` file or else its only table. Any
/// other bytes, a workbook's too, pass through.
pub(super) fn unpack<'a>(bytes: &'a [u8], wanted: Option<&str>) -> Checked<Unpacked<'a>> {
    if bytes.starts_with(GZIP) {
        let bytes = within_limit(MultiGzDecoder::new(bytes))?.into();
        return Ok(Unpacked {
            bytes,
            member: None,
        });
    }
    let archive = is_zip(bytes)
        .then(|| ZipArchive::new(Cursor::new(bytes)).ok())
        .flatten();
    let Some(mut archive) = archive.filter(|archive| !is_document(archive)) else {
        return Ok(Unpacked {
            bytes: bytes.into(),
            member: None,
        });
    };
    let member = choose_member(&archive, wanted)?;
    let bytes = within_limit(archive.by_name(&member).map_err(damaged)?)?.into();
    Ok(Unpacked {
        bytes,
        member: Some(member),
    })
}

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// Office and OpenDocument files are zip archives too.
fn is_document(archive: &Archive) -> bool {
    ["[Content_Types].xml", "_rels/.rels", "mimetype"]
        .iter()
        .any(|part| archive.index_for_name(part).is_some())
}

fn choose_member(archive: &Archive, wanted: Option<&str>) -> Checked<String> {
    let mut names: Vec<String> = archive.file_names().flatten().map(String::from).collect();
    names.retain(|name| !is_clutter(name));
    let found = match (wanted, &names[..]) {
        (_, []) => return Err(damaged("it holds no table")),
        (None, [only]) => Some(only),
        (None, _) => None,
        (Some(wanted), _) => names.iter().find(|name| name.eq_ignore_ascii_case(wanted)),
    };
    found.cloned().ok_or_else(|| {
        let cause = match wanted {
            Some(wanted) => format!("the archive holds no file {}", quoted(wanted)),
            None => "the archive holds several files".into(),
        };
        let names = listed(names.iter().map(|name| quoted(name)));
        InputError::new(cause, format!("set `data.sheet` to one of {names}"))
    })
}

/// A folder, a hidden file such as macOS adds, or a note for the reader.
fn is_clutter(name: &str) -> bool {
    let own = name.rsplit('/').next().unwrap_or(name).to_lowercase();
    own.is_empty()
        || [".", "readme", "licen"]
            .iter()
            .any(|start| own.starts_with(start))
}

/// Unpacks up to the size limit. An archive may declare a false size, so the bytes are counted.
fn within_limit(packed: impl Read) -> Checked<Vec<u8>> {
    let mut bytes = Vec::new();
    packed
        .take(BYTES.most as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(damaged)?;
    BYTES.check(bytes.len())?;
    Ok(bytes)
}

fn damaged(reason: impl Display) -> InputError {
    let cause = format!(
        "the archive cannot be unpacked: {}",
        quoted(&reason.to_string())
    );
    InputError::new(cause, "download it again, or unpack it yourself")
}
