//! The verdicts of an earlier run. They are kept in the run folder, so that the earlier run may go.

use super::Key;
use super::files::{read_lines, replace_file};
use crate::error::{Error, Result};
use crate::syntax::Verdict;
use crate::version::FORMAT;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(super) const BASELINE: &str = "baseline.jsonl";

#[derive(Clone)]
pub(crate) struct Baseline {
    pub name: String,
    pub(super) verdicts: IndexMap<Key, Verdict>,
}

#[derive(Serialize, Deserialize)]
struct Line {
    format: u32,
    #[serde(flatten)]
    key: Key,
    verdict: Verdict,
}

impl Baseline {
    pub(super) fn read(folder: &Path, name: &str) -> Result<Baseline> {
        let path = folder.join(BASELINE);
        let mut verdicts = IndexMap::new();
        let file = std::fs::File::open(&path).map_err(|cause| Error::io("read", &path, cause))?;
        read_lines(&file, &path, |line: Line, _| _ = verdicts.insert(line.key, line.verdict))?;
        Ok(Baseline { name: name.into(), verdicts })
    }

    pub(super) fn write(&self, folder: &Path) -> Result<()> {
        replace_file(&folder.join(BASELINE), |write| {
            let mut lines = self.verdicts.iter().map(|(key, &verdict)| Line {
                format: FORMAT,
                key: key.clone(),
                verdict,
            });
            lines.try_for_each(|line| write(format!("{}\n", serde_json::json!(line)).as_bytes()))
        })
    }
}
