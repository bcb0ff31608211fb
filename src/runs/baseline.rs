//! The verdicts of an earlier run. They are kept in the run folder, so that the earlier run may go.

use super::Key;
use super::files::{read_keyed, write_keyed};
use crate::error::Result;
use crate::syntax::Verdict;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;
use std::path::Path;

pub(super) const BASELINE: &str = "baseline.jsonl";

#[derive(Clone)]
pub(crate) struct Baseline {
    pub name: String,
    pub(super) verdicts: IndexMap<Key, Earlier>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Earlier {
    pub verdict: Verdict,
    /// None if the baseline does not say.
    pub proved: Option<bool>,
    /// The release that began its run.
    #[serde(default)]
    pub version: Option<SmolStr>,
}

impl Baseline {
    /// The release that began it, if that is known to be another than this one.
    pub fn other_release(&self) -> Option<&str> {
        let first = self.verdicts.values().next()?;
        first.version.as_deref().filter(|version| *version != crate::version::VERSION)
    }

    pub(super) fn read(folder: &Path, name: &str) -> Result<Baseline> {
        Ok(Baseline { name: name.into(), verdicts: read_keyed(&folder.join(BASELINE))? })
    }

    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        write_keyed(&folder.join(BASELINE), &self.verdicts)
    }
}
