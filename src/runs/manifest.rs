//! `run.json`: what a run was asked to do, which is what tells one run from another.

use super::key::neutral;
use crate::error::{Error, Result};
use crate::record::{Bounds, Shard};
use crate::surface::Selection;
use crate::version::FORMAT;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(super) const MANIFEST: &str = "run.json";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format: u32,
    /// The release that began the run. A later one may go on with it.
    pub version: String,
    pub seed: u64,
    pub bounds: Bounds,
    pub selection: Selection,
    pub corpus: Vec<CorpusFile>,
    /// Files that could not be read, and laws that could not be checked.
    pub problems: Vec<Problem>,
    /// The name of the run that `baseline.jsonl` was taken from.
    pub baseline: Option<String>,
    /// Whether this run was joined from shards.
    pub merged: bool,
    /// Whether the time ended before every law was reached.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub out_of_time: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct CorpusFile {
    /// Below the folder that was named, so that runs made in different places compare.
    pub file: String,
    /// Of the text and of what it imports, after decoding.
    pub sha256: String,
    pub laws: u32,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Problem {
    pub file: String,
    pub law: Option<String>,
    pub message: String,
    pub internal: bool,
}

impl Manifest {
    pub fn new(bounds: &Bounds, selection: &Selection) -> Manifest {
        Manifest {
            format: FORMAT,
            version: crate::version::VERSION.into(),
            seed: bounds.seed,
            bounds: Bounds { time: None, ..bounds.clone() },
            selection: selection.clone(),
            corpus: Vec::new(),
            problems: Vec::new(),
            baseline: None,
            merged: false,
            out_of_time: false,
        }
    }

    pub(super) fn read(folder: &Path) -> Result<Manifest> {
        let path = folder.join(MANIFEST);
        if !folder.exists() {
            return Err(super::missing(folder));
        } else if !path.exists() {
            let error = Error::new(format!(
                "{} is not a run folder: it has no {MANIFEST}",
                folder.display()
            ));
            return Err(error.hint("`probeq batch DIR --out RUN` makes one"));
        }
        let bytes = std::fs::read(&path).map_err(|cause| Error::io("read", &path, cause))?;
        // This goes by the byte order mark, if an editor has put one there.
        let (text, _, is_damaged) = encoding_rs::UTF_8.decode(&bytes);
        super::files::read_versioned(if is_damaged { &bytes } else { text.as_bytes() })
            .map_err(|error| error.about(path.display()))
    }

    /// How many laws the run is to check.
    pub fn laws(&self) -> usize {
        self.corpus.iter().map(|file| file.laws as usize).sum()
    }

    /// The first way in which `other` is a different run, apart from its shard and its version.
    pub(super) fn difference(&self, other: &Manifest) -> Option<String> {
        let settings = |manifest: &Manifest| {
            let bounds = Bounds { shard: Shard::WHOLE, ..manifest.bounds.clone() };
            let mut settings = serde_json::json!(bounds);
            settings["law"] = serde_json::json!(manifest.selection.names);
            settings["calculus"] = serde_json::json!(manifest.selection.calculus);
            settings["without"] = serde_json::json!(manifest.selection.without);
            settings["observe"] = serde_json::json!(manifest.selection.observe);
            settings
        };
        let ours = settings(self);
        let others = settings(other);
        let shown = |value: &serde_json::Value| {
            if value.is_null() { "the default".into() } else { value.to_string() }
        };
        if let Some((flag, value)) =
            ours.as_object()?.iter().find(|&(flag, value)| others[flag] != *value)
        {
            return Some(format!("its --{flag} is {}, not {}", shown(value), shown(&others[flag])));
        }
        let odd = self
            .corpus
            .iter()
            .zip(&other.corpus)
            .find(|(ours, other)| ours.identity() != other.identity())
            .map(|(ours, _)| ours);
        let extra = self.corpus.get(other.corpus.len()).or(other.corpus.get(self.corpus.len()));
        odd.or(extra).map(|file| format!("its corpus differs, first at {}", file.file))
    }
}

impl CorpusFile {
    fn identity(&self) -> impl PartialEq {
        (neutral(&self.file), &self.sha256, self.laws)
    }
}

impl Problem {
    pub(super) fn new(file: &str, law: Option<&str>, error: &Error) -> Problem {
        Problem {
            file: file.into(),
            law: law.map(Into::into),
            message: error.summary(),
            internal: error.is_internal(),
        }
    }
}
