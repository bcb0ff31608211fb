//! Picks laws by their names, and puts them in the calculus that a flag asks for.

use super::Law;
use crate::error::{Error, Result, closest};
use crate::syntax::Calculus;
use serde::{Deserialize, Serialize};

/// What `--law` and `--calculus` ask for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Selection {
    /// Empty for all laws.
    pub names: Vec<String>,
    pub calculus: Option<Calculus>,
}

impl Selection {
    pub fn includes(&self, law: &Law) -> bool {
        self.names.is_empty() || self.names.contains(&law.name)
    }

    pub fn prepare(&self, law: Law) -> Result<Law> {
        match self.calculus {
            Some(calculus) => law.in_calculus(calculus),
            None => Ok(law),
        }
    }

    /// Fails if a name that was asked for is not among `known`.
    pub fn all_found<'a>(&self, known: impl Iterator<Item = &'a str> + Clone) -> Result<()> {
        let Some(name) = self.names.iter().find(|name| !known.clone().any(|known| known == *name))
        else {
            return Ok(());
        };
        let error = Error::new(format!("no law is named `{name}`"));
        Err(match closest(name, known) {
            Some(similar) => error.hint(format!("did you mean `{similar}`?")),
            None => error,
        })
    }
}
