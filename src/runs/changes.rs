//! What is different from an earlier run.

use super::key::neutral;
use super::{Entry, Key, Run};
use crate::syntax::Verdict;

/// In the order in which reports list them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    NewlyRefuted,
    NoLongerRefuted,
    NewlyInconclusive,
    NoLongerProved,
    NewlyProved,
    NewlySettled,
    Added,
    Gone,
    /// Less is known than before, and the time ran out.
    NotRechecked,
}

impl Run {
    pub fn compare_with(&mut self, earlier: &Run) {
        self.baseline = Some(earlier.as_baseline());
    }

    pub fn change(&self, key: &Key, entry: &Entry) -> Option<Change> {
        let Some(before) = self.baseline.as_ref()?.verdicts.get(key) else {
            return Some(Change::Added);
        };
        let lost = |change| if entry.out_of_time { Change::NotRechecked } else { change };
        Some(match (before.verdict, entry.verdict) {
            (Verdict::Agrees, Verdict::Agrees) if before.proved == Some(!entry.proved) => {
                if entry.proved { Change::NewlyProved } else { lost(Change::NoLongerProved) }
            }
            _ if before.verdict == entry.verdict => return None,
            (_, Verdict::Refuted) => Change::NewlyRefuted,
            (Verdict::Refuted, _) => lost(Change::NoLongerRefuted),
            (_, Verdict::Inconclusive) => lost(Change::NewlyInconclusive),
            (_, Verdict::Agrees) if entry.proved => Change::NewlyProved,
            (_, Verdict::Agrees) => Change::NewlySettled,
        })
    }

    /// The laws of the baseline that have no record here, unless a broken file or an early end
    /// explains that.
    pub fn gone(&self) -> impl Iterator<Item = &Key> {
        let finished = self.unchecked() == 0;
        let is_broken = |key: &Key| {
            self.manifest.problems.iter().any(|p| {
                neutral(&p.file) == neutral(&key.file)
                    && p.law.as_ref().is_none_or(|law| *law == key.name)
            })
        };
        let names = &self.manifest.selection.names;
        let earlier = self
            .baseline
            .iter()
            .filter(move |_| finished)
            .flat_map(|baseline| baseline.verdicts.keys());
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
            Change::NoLongerProved => "no longer proved",
            Change::NewlyProved => "newly proved",
            Change::NewlySettled => "no longer inconclusive",
            Change::Added => "added",
            Change::Gone => "gone",
            Change::NotRechecked => "not rechecked in time",
        }
    }
}
