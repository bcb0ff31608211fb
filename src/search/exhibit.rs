//! A test as text, which is how it is stored and shown.

use crate::generate::Case;
use crate::kernel::Interval;
use crate::syntax::{ContextClass, Term};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

/// An instance and a context as text, with what is known of both sides there.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Exhibit {
    pub left: String,
    pub right: String,
    pub context: String,
    pub class: ContextClass,
    pub left_convergence: Interval,
    pub right_convergence: Interval,
    /// What each metavariable stood for. An environment is `let env in [.]`.
    pub instance: IndexMap<String, String>,
}

impl Exhibit {
    pub fn new(
        sides: &[Term; 2],
        case: &Case,
        [left_convergence, right_convergence]: [Interval; 2],
    ) -> Exhibit {
        Exhibit {
            left: sides[0].to_string(),
            right: sides[1].to_string(),
            context: case.context.to_string(),
            class: case.context.class(),
            left_convergence,
            right_convergence,
            instance: case
                .assignment
                .iter()
                .map(|(meta, part)| (meta.to_string(), part.to_string()))
                .collect(),
        }
    }
}
