//! A test as text, which is how it is stored and shown.

use crate::error::{Error, Result};
use crate::kernel::Interval;
use crate::kernel::recursion::Certificate;
use crate::syntax::plain::Plain;
use crate::syntax::{Choices, Context, ContextClass, Term};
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
    /// For a side of a witness whose interval comes from equations.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub left_certificate: Option<Box<Certificate>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub right_certificate: Option<Box<Certificate>>,
    /// What each metavariable stood for. An environment is `let env in [.]`.
    pub instance: IndexMap<String, String>,
    /// For a rule that stands for a family, whose `instance` is for people.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub member: Option<Origin>,
    /// For a witness that is ill typed, of an untyped law that has a type.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ill_typed: Option<IllTyped>,
}

/// What a short search for a well-typed witness has seen.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct IllTyped {
    /// The well-typed contexts that were tried.
    pub tried: u64,
    /// Whether one of them refutes the law too.
    pub has_well_typed: bool,
}

/// One member of a family, and the instance of that member.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Origin {
    pub choices: Choices,
    /// The declarations of its types.
    pub data: Vec<String>,
    pub instance: IndexMap<String, String>,
    /// The member in the plain syntax, unless it is a step of a calculation that the record has.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub law: Option<String>,
}

impl Exhibit {
    /// Its context and its two sides.
    pub fn read(&self, plain: &Plain) -> Result<(Context, [Term; 2])> {
        let context = Context::checked(plain.part(&self.context, &[])?);
        let context = context.ok_or_else(|| Error::new("its context has no hole"))?;
        let sides = [plain.part(&self.left, &[])?, plain.part(&self.right, &[])?];
        let is_whole = sides.iter().all(|side| side.holes() == 0);
        is_whole
            .then_some((context, sides))
            .ok_or_else(|| Error::new("one of its sides has a hole"))
    }

    pub fn certificates(&self) -> [Option<&Certificate>; 2] {
        [self.left_certificate.as_deref(), self.right_certificate.as_deref()]
    }

    /// Those that pick its member, if its law has several.
    pub fn choices(&self) -> Option<&Choices> {
        self.member.as_ref().map(|member| &member.choices)
    }

    /// What the metavariables of the ordinary schema stood for.
    pub fn parts(&self) -> &IndexMap<String, String> {
        self.member.as_ref().map_or(&self.instance, |member| &member.instance)
    }
}
