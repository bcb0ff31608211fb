//! The result of a check, as a library user sees it.

use super::{Record, Witness};
use crate::syntax::Verdict;

/// What [`check`] found.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) record: Record,
    pub(super) witness: Option<Witness>,
}

impl Report {
    /// Refuted is a theorem; agreement is evidence, unless [`is_proved`](Report::is_proved).
    pub fn verdict(&self) -> Verdict {
        self.record.verdict
    }

    /// The confirmed witness of a refuted law.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    /// Whether the paper's frontier criterion proves the law.
    pub fn is_proved(&self) -> bool {
        self.record.proof.is_some()
    }

    /// The line that `probeq check --json` prints.
    pub fn to_json(&self) -> String {
        self.record.to_json()
    }
}
