//! What tells the laws of a run apart.

use crate::check::Record;
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;

/// Which law a record is about.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Key {
    pub file: SmolStr,
    pub name: SmolStr,
}

impl Key {
    pub fn of(record: &Record) -> Key {
        Key {
            file: record.file.as_deref().unwrap_or_default().into(),
            name: record.name.as_str().into(),
        }
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({})", self.name, self.file)
    }
}
