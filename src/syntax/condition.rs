//! The side conditions of a schema.

use super::{Kind, Name, Term, Type};
use itertools::Itertools;
use std::fmt;

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    /// `x notin FV(s, t)` or `LV(?env) notin FV(s, t)`
    NotFree(Subject, Vec<Term>),
    /// `value(s)`, and the like
    Is(Property, Term),
    /// `xs : List Nat`, for a free variable, a metavariable, or as `[.]` for the sides
    Has(Term, Type),
    /// `p ==>`: the law speaks of the inputs for which `p` is `True`
    Premise(Term),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Property {
    /// An abstraction or a constructor application.
    Value,
    Variable,
    Closed,
    /// Closed, and without a choice.
    Deterministic,
    /// Finite data without `Bot` or a choice, or a function that makes such data of such data.
    Total,
}

impl Property {
    pub const ALL: [Property; 5] = [
        Property::Value,
        Property::Variable,
        Property::Closed,
        Property::Deterministic,
        Property::Total,
    ];

    /// Whether what has it is closed.
    pub fn closes(self) -> bool {
        self.suits_any_part() || self == Property::Total
    }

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
            Condition::Has(term, ty) => Condition::Has(change(term), ty.clone()),
            Condition::Premise(term) => Condition::Premise(change(term)),
            Condition::NotFree(Subject::Variable(x), _) => {
                Condition::NotFree(Subject::Variable(rename(x)), terms())
            }
            Condition::NotFree(subject, _) => Condition::NotFree(subject.clone(), terms()),
        }
    }

    /// The free variable that it makes an input, which a context must bind to such a term.
    pub fn input(&self) -> Option<(&Name, Property)> {
        let Condition::Is(property @ (Property::Deterministic | Property::Total), term) = self
        else {
            return None;
        };
        if let Kind::Var(x) = term.kind() { Some((x, *property)) } else { None }
    }

    pub fn needs_types(&self) -> bool {
        matches!(
            self,
            Condition::Has(..) | Condition::Is(Property::Total, _) | Condition::Premise(_)
        )
    }

    pub fn terms(&self) -> &[Term] {
        match self {
            Condition::NotFree(_, terms) => terms,
            Condition::Is(_, term) | Condition::Has(term, _) | Condition::Premise(term) => {
                std::slice::from_ref(term)
            }
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms = self.terms().iter().format(", ");
        match self {
            Condition::Has(_, ty) => write!(f, "{terms} : {ty}"),
            Condition::Premise(_) => write!(f, "{terms} ==>"),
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
            Property::Total => "total",
        })
    }
}
