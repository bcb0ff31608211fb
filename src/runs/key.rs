//! What tells the laws of a run apart.

use crate::record::Record;
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;
use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::path::{MAIN_SEPARATOR, Path};
use unicode_normalization::UnicodeNormalization;

/// Which law a record is about.
#[derive(Clone, Debug, Eq, Serialize, Deserialize)]
pub(crate) struct Key {
    pub file: SmolStr,
    pub name: SmolStr,
}

/// The name under which a file is stored, the same on every system.
pub(crate) fn portable(path: &Path) -> String {
    path.to_string_lossy().replace(MAIN_SEPARATOR, "/")
}

/// What two stored names of one file have in common. A name may have the separator of Windows,
/// and some file systems take accents apart.
pub(super) fn neutral(file: &str) -> Cow<'_, str> {
    match file.is_ascii() && !file.contains('\\') {
        true => file.into(),
        false => file.replace('\\', "/").nfc().collect(),
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Key) -> bool {
        self.name == other.name && neutral(&self.file) == neutral(&other.file)
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (neutral(&self.file), &self.name).hash(state);
    }
}

impl Key {
    pub fn of(record: &Record) -> Key {
        Key {
            file: record.statement.file.as_deref().unwrap_or_default().into(),
            name: record.statement.name.as_str().into(),
        }
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({})", self.name, self.file)
    }
}
