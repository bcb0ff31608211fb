//! `repairs.jsonl`: what `repair` found for some of the refuted laws of a run.

use super::Key;
use super::files::read_keyed;
use crate::campaign::Repair;
use crate::error::Result;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub(super) const REPAIRS: &str = "repairs.jsonl";

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Mended {
    pub repairs: Vec<Repair>,
    /// Whether every candidate was looked at.
    pub complete: bool,
    pub seconds: f64,
}

pub(super) fn read(folder: &Path) -> Result<IndexMap<Key, Mended>> {
    let path = folder.join(REPAIRS);
    if path.exists() { read_keyed(&path) } else { Ok(IndexMap::new()) }
}
