//! A stored run, opened for reading. Only an index is in memory; records are read when wanted.

use super::changes::Baseline;
use super::manifest::Manifest;
use super::{Score, Status};
use crate::check::{FORMAT, Record};
use crate::error::{Error, Result};
use crate::syntax::Verdict;
use indexmap::IndexMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;
use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

pub(super) const RECORDS: &str = "laws.jsonl";

pub(crate) struct Run {
    pub path: PathBuf,
    pub manifest: Manifest,
    /// A later record of a law replaces an earlier one.
    pub entries: IndexMap<Key, Entry>,
    pub baseline: Option<Baseline>,
    /// Records that a later one has replaced.
    pub(super) replaced: Vec<Entry>,
    /// Where the last whole record ends. Anything after it was torn by a crash.
    pub(super) end: u64,
    pub(super) records: Option<File>,
}

/// Which law a record is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Key {
    pub file: SmolStr,
    pub name: SmolStr,
}

/// What is known of a record without reading it.
#[derive(Clone)]
pub(crate) struct Entry {
    pub verdict: Verdict,
    pub expected: Verdict,
    pub proved: bool,
    pub out_of_time: bool,
    pub seconds: f64,
    pub(super) bytes: Range<u64>,
}

impl Run {
    pub fn open(path: &Path) -> Result<Run> {
        let manifest = Manifest::read(path)?;
        let baseline = manifest.baseline.as_deref().map(|name| Baseline::read(path, name)).transpose()?;
        let (entries, replaced, file) = (IndexMap::new(), Vec::new(), path.join(RECORDS));
        let mut run = Run { path: path.into(), manifest, entries, baseline, replaced, end: 0, records: None };
        let records = match File::open(&file) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(run),
            opened => opened.map_err(|cause| Error::io("read", &file, cause))?,
        };
        read_lines(&records, &file, |record: Record, bytes| run.enter(&record, bytes))?;
        Ok(Run { records: Some(records), ..run })
    }

    pub(super) fn enter(&mut self, record: &Record, bytes: Range<u64>) {
        let Record { verdict, expected, out_of_time, seconds, .. } = *record;
        self.end = bytes.end;
        let entry = Entry { verdict, expected, proved: record.proof.is_some(), out_of_time, seconds, bytes };
        self.replaced.extend(self.entries.insert(Key::of(record), entry));
    }

    /// The stored line, without its line end.
    pub(super) fn line(&self, entry: &Entry) -> Result<Vec<u8>> {
        let mut line = vec![0; (entry.bytes.end - entry.bytes.start) as usize];
        let read =
            |mut file: &File| file.seek(SeekFrom::Start(entry.bytes.start)).and_then(|_| file.read_exact(&mut line));
        self.records.iter().try_for_each(read).map_err(|cause| Error::io("read", &self.path.join(RECORDS), cause))?;
        Ok(line)
    }

    pub fn record(&self, entry: &Entry) -> Result<Record> {
        read_versioned(&self.line(entry)?).map_err(|error| error.about(self.path.join(RECORDS).display()))
    }

    /// Replaced records too.
    pub fn every_record(&self) -> impl Iterator<Item = Result<Record>> {
        self.entries.values().chain(&self.replaced).map(|entry| self.record(entry))
    }

    /// The last part of its path.
    pub fn name(&self) -> String {
        let path = self.path.canonicalize().unwrap_or_else(|_| self.path.clone());
        path.file_name().unwrap_or_default().to_string_lossy().into()
    }

    pub fn score(&self) -> Score {
        let mut score = Score::default();
        self.entries.values().for_each(|entry| score.add(entry.verdict, entry.expected));
        score
    }

    pub fn seconds(&self) -> f64 {
        self.entries.values().fold(0.0, |sum, entry| sum + entry.seconds.max(0.0))
    }

    /// How many laws have neither a record nor a problem.
    pub fn unchecked(&self) -> usize {
        let failed = self.manifest.problems.iter().filter(|problem| problem.law.is_some()).count();
        self.manifest.laws().saturating_sub(self.entries.len() + failed)
    }

    pub fn is_whole(&self) -> bool {
        self.unchecked() == 0 && self.manifest.problems.is_empty()
    }

    pub fn status(&self) -> Status {
        let problems = self.manifest.problems.iter().map(|problem| Status::of_error(problem.internal));
        problems.chain((self.unchecked() > 0).then_some(Status::Inconclusive)).fold(self.score().status(), Status::max)
    }
}

/// Hands over each line's value with its place. A last line that a crash cut short is passed over.
pub(super) fn read_lines<T: DeserializeOwned>(
    file: &File,
    path: &Path,
    mut each: impl FnMut(T, Range<u64>),
) -> Result<()> {
    let (mut reader, mut line, mut at) = (BufReader::new(file), Vec::new(), 0);
    let failed = |cause| Error::io("read", path, cause);
    for number in 1.. {
        line.clear();
        let length = reader.read_until(b'\n', &mut line).map_err(failed)? as u64;
        let text = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line);
        let (start, text) = (at + length - text.len() as u64, text.trim_ascii_end());
        at += length;
        match read_versioned(text) {
            _ if length == 0 => break,
            _ if text.is_empty() => {}
            Ok(value) => each(value, start..start + text.len() as u64),
            Err(_) if is_torn(&line) && reader.fill_buf().map_err(failed)?.is_empty() => break,
            Err(error) => return Err(error.about(format!("{}:{number}", path.display()))),
        }
    }
    Ok(())
}

/// Whether a line is the beginning of a record, perhaps with the zeros that a power cut leaves.
fn is_torn(line: &[u8]) -> bool {
    let written = line.split(|&byte| byte == 0).next().unwrap_or(line).trim_ascii_end();
    let is_whole = |text| serde_json::from_slice::<serde::de::IgnoredAny>(text).map(|_| ());
    (written.is_empty() || written.starts_with(b"{")) && is_whole(written).is_err_and(|error| error.is_eof())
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
        other => Err(Error::new(format!("format {other} is not known to this probeq, which reads format {FORMAT}"))
            .hint("a later release may have written it")),
    }
}

impl Key {
    pub fn of(record: &Record) -> Key {
        Key { file: record.file.as_deref().unwrap_or_default().into(), name: record.name.as_str().into() }
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({})", self.name, self.file)
    }
}
