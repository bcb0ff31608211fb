//! Contexts and the paper's four classes of them.

use super::{Kind, Name, Scope, Term};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A term with exactly one hole, written `[.]`. Read one with [`str::parse`].
#[derive(Clone)]
pub struct Context(Term);

/// Where the hole of a context may be. Each class contains those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ContextClass {
    /// Applied to arguments, or examined by `seq` or `case`
    Application,
    /// Where evaluation looks next
    Reduction,
    /// Anywhere but under a lambda
    Surface,
    /// Anywhere
    #[value(alias = "all")]
    General,
}

impl Context {
    /// `term` must have exactly one hole.
    pub(crate) fn new(term: Term) -> Context {
        debug_assert_eq!(term.holes(), 1);
        Context(term)
    }

    /// `term` as a context, if it has exactly one hole.
    pub(crate) fn checked(term: Term) -> Option<Context> {
        (term.holes() == 1).then_some(Context(term))
    }

    pub(crate) fn term(&self) -> &Term {
        &self.0
    }

    /// Puts `term` in the hole. The context's binders capture its free variables.
    pub fn plug(&self, term: &Term) -> Term {
        self.0.replace(&mut |s| matches!(s.kind(), Kind::Hole).then(|| term.clone()))
    }

    /// The names bound around the hole.
    pub(crate) fn captured(&self) -> Vec<Name> {
        let mut captured = Vec::new();
        Scope::default().walk(&self.0, &mut |term, scope| {
            if let Kind::Hole = term.kind() {
                captured.extend(scope.names().cloned());
            }
        });
        captured
    }

    /// The smallest class that this context is in, counting application contexts as reduction contexts.
    pub fn class(&self) -> ContextClass {
        self.narrowest_class().max(ContextClass::Reduction)
    }

    pub(crate) fn narrowest_class(&self) -> ContextClass {
        if let Kind::Hole = self.0.focus().kind() {
            return ContextClass::Application;
        }
        if let Kind::Let(bindings, body) = self.0.kind() {
            let values: rustc_hash::FxHashMap<_, _> = bindings.iter().map(|b| (&b.name, &b.value)).collect();
            let needed = std::iter::successors(Some(body.focus()), |term| match term.kind() {
                Kind::Var(x) => values.get(x).map(|value| value.focus()),
                _ => None,
            });
            if needed.take(bindings.len() + 1).any(|term| matches!(term.kind(), Kind::Hole)) {
                return ContextClass::Reduction;
            }
        }
        let mut pending = vec![&self.0];
        while let Some(term) = pending.pop() {
            match term.kind() {
                Kind::Hole => return ContextClass::Surface,
                Kind::Lam(..) => {}
                _ => pending.extend(term.children()),
            }
        }
        ContextClass::General
    }
}

impl Term {
    /// The subterm that is evaluated before this one can go on, if this is a frame of an `A` context.
    pub(crate) fn operand(&self) -> Option<&Term> {
        match self.kind() {
            Kind::App(s, _) | Kind::Seq(s, _) | Kind::Case(s, _) => Some(s),
            _ => None,
        }
    }

    /// The `s` of the largest `A` for which this term is `A[s]`.
    pub(crate) fn focus(&self) -> &Term {
        std::iter::successors(Some(self), |term| term.operand()).last().unwrap_or(self)
    }
}

impl fmt::Display for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for ContextClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            ContextClass::Application => "application",
            ContextClass::Reduction => "reduction",
            ContextClass::Surface => "surface",
            ContextClass::General => "general",
        })
    }
}
