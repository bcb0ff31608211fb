//! The lines of JSON that a run stores, and what a crash may leave of the last one.

use super::writing::write_file;
use super::{Key, migrate};
use crate::error::{Error, Result};
use crate::version::FORMAT;
use indexmap::IndexMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::ops::Range;
use std::path::Path;

/// Hands over each line's value with its place. A last line that a crash cut short is passed over,
/// and the result says whether there was one.
pub(super) fn read_lines<T: DeserializeOwned>(
    file: &File,
    path: &Path,
    mut each: impl FnMut(T, Range<u64>),
) -> Result<bool> {
    let mut reader = BufReader::new(file);
    let mut line = Vec::new();
    let mut at = 0;
    let failed = |cause| Error::io("read", path, cause);
    for number in 1.. {
        line.clear();
        let length = reader.read_until(b'\n', &mut line).map_err(failed)? as u64;
        let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line);
        let start = at + length - text.len() as u64;
        let text = text.trim_ascii_end();
        at += length;
        match read_versioned(text) {
            _ if length == 0 => break,
            _ if text.is_empty() => {}
            Ok(value) => each(value, start..start + text.len() as u64),
            Err(_) if is_torn(&line) && reader.fill_buf().map_err(failed)?.is_empty() => {
                return Ok(true);
            }
            Err(error) => return Err(error.about(format!("{}:{number}", path.display()))),
        }
    }
    Ok(false)
}

/// A line of a file that says one thing of each law.
#[derive(Serialize, Deserialize)]
struct Keyed<T> {
    format: u32,
    #[serde(flatten)]
    key: Key,
    #[serde(flatten)]
    value: T,
}

pub(super) fn read_keyed<T: DeserializeOwned>(path: &Path) -> Result<IndexMap<Key, T>> {
    let mut values = IndexMap::new();
    let file = File::open(path).map_err(|cause| Error::io("read", path, cause))?;
    read_lines(&file, path, |line: Keyed<T>, _| _ = values.insert(line.key, line.value))?;
    Ok(values)
}

pub(super) fn write_keyed<T: Serialize>(path: &Path, values: &IndexMap<Key, T>) -> Result<()> {
    write_file(path, |write| {
        values.iter().try_for_each(|(key, value)| write(keyed_line(key, value).as_bytes()))
    })
}

/// With its line end.
pub(super) fn keyed_line(key: &Key, value: impl Serialize) -> String {
    format!("{}\n", serde_json::json!(Keyed { format: FORMAT, key: key.clone(), value }))
}

/// Whether a line is the beginning of a record, perhaps with the zeros that a power cut leaves.
fn is_torn(line: &[u8]) -> bool {
    let written = line.split(|&byte| byte == 0).next().unwrap_or(line).trim_ascii_end();
    let is_whole = |text| serde_json::from_slice::<serde::de::IgnoredAny>(text).map(|_| ());
    (written.is_empty() || written.starts_with(b"{"))
        && is_whole(written).is_err_and(|error| error.is_eof())
}

pub(super) fn read_versioned<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    let damaged = |cause| {
        Error::new(format!("not what probeq stores: {cause}"))
            .hint("nothing was changed; mend it, or delete a damaged record and resume the batch")
    };
    if std::str::from_utf8(json).is_err() {
        return Err(Error::new("this is not UTF-8 text")
            .hint("an editor or a shell may have saved it otherwise; save it as UTF-8"));
    }
    match serde_json::from_slice::<Header>(json).map_err(damaged)?.format {
        FORMAT => serde_json::from_slice(json).map_err(damaged),
        migrate::FORMAT => migrate::fields(json).map_err(damaged),
        other => Err(Error::new(format!(
            "format {other} is not known to this probeq, which reads formats up to {FORMAT}"
        ))
        .hint("a later release may have written it")),
    }
}
