//! Relations, calculi, verdicts and the kinds of metavariable.

use super::{ContextClass, Side};
use serde::{Deserialize, Serialize};
use std::fmt;

/// How the two sides of a law are claimed to be related.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Relation {
    /// `~`: in every context both sides converge with the same probability.
    #[serde(rename = "~")]
    Equivalent,
    /// `<=`: in no context does the left side converge more often.
    #[serde(rename = "<=")]
    Below,
    /// `>=`: in no context does the right side converge more often.
    #[serde(rename = ">=")]
    Above,
}

/// Which terms exist, and so which contexts and instances are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Calculus {
    /// Lambda, application, recursive let and choice
    Core,
    /// Also constructors, case and seq
    Extended,
    /// The extended calculus with inferred types, and only well-typed contexts
    Typed,
}

/// The outcome of checking a law.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Every reduction context tried is settled: evidence within the bounds, not a proof.
    Agrees,
    /// A confirmed witness shows that the law is false.
    Refuted,
    /// Nothing refutes the law, but the bounds were too tight to settle it.
    Inconclusive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MetaKind {
    Expression,
    Environment,
    Context(ContextClass),
}

impl MetaKind {
    /// The kind of `?C[..]`, by the first letter of its name.
    pub fn context(name: &str) -> Option<MetaKind> {
        Some(MetaKind::Context(match name.chars().nth(1)? {
            'C' => ContextClass::General,
            'S' => ContextClass::Surface,
            'R' | 'E' => ContextClass::Reduction,
            'A' => ContextClass::Application,
            _ => return None,
        }))
    }
}

impl Calculus {
    pub(crate) fn has_data(self) -> bool {
        self != Calculus::Core
    }
}

impl Relation {
    /// Whether the law claims that `side` is below the other.
    #[inline]
    pub(crate) fn claims(self, side: Side) -> bool {
        self != [Relation::Above, Relation::Below][side]
    }

    /// The symbol that no one can take for a comparison of numbers.
    pub(crate) fn unmistakable(self) -> &'static str {
        match self {
            Relation::Equivalent => "~",
            Relation::Below => "<~",
            Relation::Above => ">~",
        }
    }

    /// The sides that the law claims to be below the other.
    pub(crate) fn smaller_sides(self) -> impl Iterator<Item = Side> {
        Side::BOTH.into_iter().filter(move |&side| self.claims(side))
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Relation::Equivalent => "~",
            Relation::Below => "<=",
            Relation::Above => ">=",
        })
    }
}

impl fmt::Display for Calculus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Calculus::Core => "core",
            Calculus::Extended => "extended",
            Calculus::Typed => "typed",
        })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Verdict::Agrees => "agrees",
            Verdict::Refuted => "refuted",
            Verdict::Inconclusive => "inconclusive",
        })
    }
}

impl fmt::Display for MetaKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            MetaKind::Expression => "an expression",
            MetaKind::Environment => "an environment",
            MetaKind::Context(_) => "a context",
        })
    }
}
