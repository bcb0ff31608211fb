//! A stored run, opened for reading. Only an index is in memory; records are read when wanted.

use super::baseline::{BASELINE, Baseline, Earlier};
use super::files::{read_lines, read_versioned};
use super::manifest::{MANIFEST, Manifest};
use super::repairs::{self, Mended, REPAIRS};
use super::{Key, Score, Status, migrate};
use crate::error::{Error, Result};
use crate::record::Record;
use crate::syntax::Verdict;
use indexmap::IndexMap;
use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

pub(super) const RECORDS: &str = "laws.jsonl";

pub(crate) struct Run {
    pub path: PathBuf,
    pub manifest: Manifest,
    /// A later record of a law replaces an earlier one.
    pub entries: IndexMap<Key, Entry>,
    pub baseline: Option<Baseline>,
    pub repairs: IndexMap<Key, Mended>,
    /// Whether the last line of the records was cut short when the run was opened.
    pub is_torn: bool,
    /// Records that a later one has replaced.
    pub(super) replaced: Vec<Entry>,
    /// Where the last whole record ends. Anything after it was torn by a crash.
    pub(super) end: u64,
    pub(super) records: Option<File>,
}

/// What is known of a record without reading it.
#[derive(Clone)]
pub(crate) struct Entry {
    pub verdict: Verdict,
    pub expected: Verdict,
    pub is_expected: bool,
    pub proved: bool,
    pub out_of_time: bool,
    pub seconds: f64,
    pub(super) bytes: Range<u64>,
}

impl Run {
    pub fn open(path: &Path) -> Result<Run> {
        let manifest = Manifest::read(path)?;
        let baseline =
            manifest.baseline.as_deref().map(|name| Baseline::read(path, name)).transpose()?;
        let file = path.join(RECORDS);
        let mut run = Run {
            path: path.into(),
            manifest,
            entries: IndexMap::new(),
            baseline,
            repairs: repairs::read(path)?,
            is_torn: false,
            replaced: Vec::new(),
            end: 0,
            records: None,
        };
        let records = match File::open(&file) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(run),
            opened => opened.map_err(|cause| Error::io("read", &file, cause))?,
        };
        let is_torn =
            read_lines(&records, &file, |record: Record, bytes| run.enter(&record, bytes))?;
        Ok(Run { records: Some(records), is_torn, ..run })
    }

    pub(super) fn enter(&mut self, record: &Record, bytes: Range<u64>) {
        self.end = bytes.end;
        let entry = Entry {
            verdict: record.verdict(),
            expected: record.expectation.verdict,
            is_expected: record.is_expected(),
            proved: record.is_proved(),
            out_of_time: record.finding.out_of_time,
            seconds: record.finding.seconds,
            bytes,
        };
        self.replaced.extend(self.entries.insert(Key::of(record), entry));
    }

    /// The stored line, without its line end.
    pub fn line(&self, entry: &Entry) -> Result<Vec<u8>> {
        let mut line = vec![0; (entry.bytes.end - entry.bytes.start) as usize];
        let read = |mut file: &File| {
            file.seek(SeekFrom::Start(entry.bytes.start)).and_then(|_| file.read_exact(&mut line))
        };
        self.records
            .iter()
            .try_for_each(read)
            .map_err(|cause| Error::io("read", &self.path.join(RECORDS), cause))?;
        Ok(line)
    }

    pub fn record(&self, entry: &Entry) -> Result<Record> {
        let record = read_versioned(&self.line(entry)?).map(migrate::terms);
        record.map_err(|error| error.about(self.path.join(RECORDS).display()))
    }

    /// Whether `record` says that an earlier release made it than the one that began this run. Less
    /// can be checked of such a record, so a forgery would say that.
    pub fn is_younger_than(&self, record: &Record) -> bool {
        let numbers = |version: &str| {
            Vec::from_iter(version.split(['.', '-']).map_while(|part| part.parse::<u64>().ok()))
        };
        numbers(&record.statement.version) < numbers(&self.manifest.version)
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

    /// What tells it from other runs. It stays the same when the run is resumed.
    pub fn identity(&self) -> String {
        let Manifest { bounds, selection, corpus, .. } = &self.manifest;
        let digests = Vec::from_iter(corpus.iter().map(|file| &file.sha256));
        serde_json::json!([self.name(), bounds, selection, digests]).to_string()
    }

    /// The files in which a run in `folder` is stored. Not all of them need exist.
    pub fn files_in(folder: &Path) -> [PathBuf; 4] {
        [MANIFEST, RECORDS, BASELINE, REPAIRS].map(|name| folder.join(name))
    }

    /// Whether `folder` holds a run.
    pub fn is_in(folder: &Path) -> bool {
        folder.join(MANIFEST).exists()
    }

    /// What a later run keeps of this one.
    pub(super) fn as_baseline(&self) -> Baseline {
        let verdicts = self.entries.iter().map(|(key, entry)| {
            (
                key.clone(),
                Earlier {
                    verdict: entry.verdict,
                    proved: Some(entry.proved),
                    version: Some(self.manifest.version.as_str().into()),
                },
            )
        });
        Baseline { name: self.name(), verdicts: verdicts.collect() }
    }

    pub fn score(&self) -> Score {
        let mut score = Score::default();
        self.entries
            .values()
            .for_each(|entry| score.add(entry.verdict, entry.expected, entry.is_expected));
        score
    }

    /// Those of its checks and repairs, without reading and reports.
    pub fn seconds(&self) -> f64 {
        let checks = self.entries.values().map(|entry| entry.seconds);
        checks
            .chain(self.repairs.values().map(|repair| repair.seconds))
            .fold(0.0, |sum, seconds| sum + seconds.max(0.0))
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
        let problems =
            self.manifest.problems.iter().map(|problem| Status::of_error(problem.internal));
        problems
            .chain((self.unchecked() > 0).then_some(Status::Inconclusive))
            .fold(self.score().status(), Status::max)
    }
}
