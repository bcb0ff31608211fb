//! Terms with a hole.

use super::{ContextClass, Kind, Name, Scope, Term};
use std::fmt;

/// A term with exactly one hole, written `[.]`. Read one with [`str::parse`].
#[derive(Clone)]
pub struct Context(Term);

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

    /// The smallest class that this context is in, counting application contexts as reduction
    /// contexts.
    pub fn class(&self) -> ContextClass {
        self.narrowest_class().max(ContextClass::Reduction)
    }

    pub(crate) fn narrowest_class(&self) -> ContextClass {
        super::narrowest_class(&self.0)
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
