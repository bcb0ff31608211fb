//! The side conditions of a schema.

use super::{Name, Term};
use itertools::Itertools;
use std::fmt;

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    /// `x notin FV(s, t)` or `LV(?env) notin FV(s, t)`
    NotFree(Subject, Vec<Term>),
    /// `value(s)`, and the like
    Is(Property, Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Property {
    /// An abstraction or a constructor application.
    Value,
    Variable,
    Closed,
    /// Closed, and without a choice.
    Deterministic,
}

impl Property {
    pub const ALL: [Property; 4] =
        [Property::Value, Property::Variable, Property::Closed, Property::Deterministic];

    /// Whether an environment or a context can have it too.
    pub fn suits_any_part(self) -> bool {
        matches!(self, Property::Closed | Property::Deterministic)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Variable(Name),
    BoundBy(Name),
}

impl Condition {
    /// The same condition on other terms, and with its variable renamed.
    pub fn map(&self, rename: impl Fn(&Name) -> Name, change: impl Fn(&Term) -> Term) -> Condition {
        let terms = || self.terms().iter().map(&change).collect();
        match self {
            Condition::Is(property, term) => Condition::Is(*property, change(term)),
            Condition::NotFree(Subject::Variable(x), _) => {
                Condition::NotFree(Subject::Variable(rename(x)), terms())
            }
            Condition::NotFree(subject, _) => Condition::NotFree(subject.clone(), terms()),
        }
    }

    pub fn terms(&self) -> &[Term] {
        match self {
            Condition::NotFree(_, terms) => terms,
            Condition::Is(_, term) => std::slice::from_ref(term),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms = self.terms().iter().format(", ");
        match self {
            Condition::Is(property, _) => write!(f, "{property}({terms})"),
            Condition::NotFree(Subject::Variable(x), _) => write!(f, "{x} notin FV({terms})"),
            Condition::NotFree(Subject::BoundBy(env), _) => {
                write!(f, "LV({env}) notin FV({terms})")
            }
        }
    }
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Property::Value => "value",
            Property::Variable => "variable",
            Property::Closed => "closed",
            Property::Deterministic => "deterministic",
        })
    }
}
