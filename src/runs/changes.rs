//! What is different from an earlier run. Its verdicts are kept in the run folder, so it may go.

use super::run::read_lines;
use super::{Entry, Key, Run, replace_file};
use crate::check::FORMAT;
use crate::error::{Error, Result};
use crate::syntax::Verdict;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(super) const BASELINE: &str = "baseline.jsonl";

#[derive(Clone)]
pub(crate) struct Baseline {
    pub name: String,
    verdicts: IndexMap<Key, Verdict>,
}

#[derive(Serialize, Deserialize)]
struct Line {
    format: u32,
    #[serde(flatten)]
    key: Key,
    verdict: Verdict,
}

/// In the order in which reports list them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    NewlyRefuted,
    NoLongerRefuted,
    NewlyInconclusive,
    NewlySettled,
    Added,
    Gone,
}

impl Baseline {
    pub(super) fn of(run: &Run) -> Baseline {
        Baseline {
            name: run.name(),
            verdicts: run.entries.iter().map(|(key, entry)| (key.clone(), entry.verdict)).collect(),
        }
    }

    pub(super) fn read(folder: &Path, name: &str) -> Result<Baseline> {
        let (path, mut verdicts) = (folder.join(BASELINE), IndexMap::new());
        let file = std::fs::File::open(&path).map_err(|cause| Error::io("read", &path, cause))?;
        read_lines(&file, &path, |line: Line, _| _ = verdicts.insert(line.key, line.verdict))?;
        Ok(Baseline { name: name.into(), verdicts })
    }

    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        replace_file(&folder.join(BASELINE), |write| {
            let mut lines =
                self.verdicts.iter().map(|(key, &verdict)| Line { format: FORMAT, key: key.clone(), verdict });
            lines.try_for_each(|line| write(format!("{}\n", serde_json::json!(line)).as_bytes()))
        })
    }
}

impl Run {
    pub fn compare_with(&mut self, earlier: &Run) {
        self.baseline = Some(Baseline::of(earlier));
    }

    pub fn change(&self, key: &Key, entry: &Entry) -> Option<Change> {
        let Some(&before) = self.baseline.as_ref()?.verdicts.get(key) else { return Some(Change::Added) };
        Some(match (before, entry.verdict) {
            _ if before == entry.verdict => return None,
            (_, Verdict::Refuted) => Change::NewlyRefuted,
            (Verdict::Refuted, _) => Change::NoLongerRefuted,
            (_, Verdict::Inconclusive) => Change::NewlyInconclusive,
            (_, Verdict::Agrees) => Change::NewlySettled,
        })
    }

    /// The laws of the baseline that have no record here, unless a broken file or an early end explains that.
    pub fn gone(&self) -> impl Iterator<Item = &Key> {
        let finished = self.unchecked() == 0;
        let is_broken = |key: &Key| {
            self.manifest
                .problems
                .iter()
                .any(|p| p.file == key.file && p.law.as_ref().is_none_or(|law| *law == key.name))
        };
        let names = &self.manifest.selection.names;
        let earlier = self.baseline.iter().filter(move |_| finished).flat_map(|baseline| baseline.verdicts.keys());
        earlier.filter(move |key| {
            !self.entries.contains_key(*key)
                && !is_broken(key)
                && (names.is_empty() || names.iter().any(|name| *name == key.name))
        })
    }
}

impl Change {
    pub fn label(self) -> &'static str {
        match self {
            Change::NewlyRefuted => "newly refuted",
            Change::NoLongerRefuted => "no longer refuted",
            Change::NewlyInconclusive => "newly inconclusive",
            Change::NewlySettled => "no longer inconclusive",
            Change::Added => "added",
            Change::Gone => "gone",
        }
    }
}
