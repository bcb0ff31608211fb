//! The verdicts of an earlier run. They are kept in the run folder, so that the earlier run may go.

use super::Key;
use super::files::{read_keyed, write_keyed};
use crate::error::Result;
use crate::syntax::Verdict;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(super) const BASELINE: &str = "baseline.jsonl";

#[derive(Clone)]
pub(crate) struct Baseline {
    pub name: String,
    pub(super) verdicts: IndexMap<Key, Earlier>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Earlier {
    pub verdict: Verdict,
    /// None if the baseline does not say.
    pub proved: Option<bool>,
}

impl Baseline {
    pub(super) fn read(folder: &Path, name: &str) -> Result<Baseline> {
        Ok(Baseline { name: name.into(), verdicts: read_keyed(&folder.join(BASELINE))? })
    }

    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        write_keyed(&folder.join(BASELINE), &self.verdicts)
    }
}
