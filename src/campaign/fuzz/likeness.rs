//! When two findings are taken to show one behaviour of a pass.

use super::outcome::Fault;
use crate::syntax::{Kind, Term, builtin, deep};
use itertools::Itertools;

/// What is left of a finding without its names, its data types and the order of its parts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Likeness {
    fault: &'static str,
    pass: usize,
    pub needs_toss: bool,
    shape: String,
}

impl Likeness {
    pub(super) fn of(program: &Term, pass: usize, fault: &Fault, needs_toss: bool) -> Likeness {
        Likeness { fault: fault.name(), pass, needs_toss, shape: shape(program) }
    }

    /// Whether a finding that is like `other` shows nothing that this one does not.
    pub(super) fn covers(&self, other: &Likeness) -> bool {
        self == other
    }
}

/// The same for programs that differ only in their names, their data types, and in the order of
/// bindings, fields and branches.
fn shape(term: &Term) -> String {
    let parts = || term.children().map(|child| deep(|| shape(child)));
    let (form, parts) = match term.kind() {
        _ if builtin::is_bot(term) => ("bottom", Vec::new()),
        Kind::Lam(..) => ("lambda", parts().collect()),
        Kind::App(..) => ("apply", parts().collect()),
        Kind::Seq(..) => ("seq", parts().collect()),
        Kind::Choice(..) => ("choice", parts().sorted().collect()),
        Kind::Let(..) => ("let", parts().sorted().collect()),
        Kind::Con(..) => ("data", parts().sorted().collect()),
        Kind::Case(..) => ("case", parts().filter(|part| part != "()").sorted().collect()),
        Kind::Meta(primitive) => (primitive.as_str(), Vec::new()),
        _ => ("", Vec::new()),
    };
    format!("({form}{})", parts.concat())
}
