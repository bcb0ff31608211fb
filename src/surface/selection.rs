//! Picks laws by their names, and gives them the calculus and the observers that flags ask for.

use super::Law;
use crate::error::{Error, Result, closest};
use crate::syntax::{Calculus, Features, Observe, Observers};
use serde::{Deserialize, Serialize};

/// What `--law`, `--calculus`, `--without` and `--observe` ask for. Each comes before the lines of a file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Selection {
    /// Empty for all laws.
    pub names: Vec<String>,
    pub calculus: Option<Calculus>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub without: Option<Features>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub observe: Option<Observe>,
}

impl Selection {
    pub fn includes(&self, law: &Law) -> bool {
        self.names.is_empty() || self.names.contains(&law.name)
    }

    /// Those of a law under the `lines` of its file. What `--observe` asks for is left to
    /// [`Selection::prepare`], so that one law that has no type stops no other.
    pub(super) fn observers(&self, lines: Observers) -> Observers {
        let observe = if self.observe.is_some() { Observe::All } else { lines.observe };
        Observers { without: self.without.unwrap_or(lines.without), observe }
    }

    pub fn prepare(&self, law: Law) -> Result<Law> {
        let law = match self.observe {
            Some(observe) => law.observing(observe)?,
            None => law,
        };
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
