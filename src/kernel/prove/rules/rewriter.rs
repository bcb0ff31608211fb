//! What all rules share: the term around the place of a move, new names, and side conditions.

use crate::kernel::prove::{Frame, Reason};
use crate::syntax::{Binding, Fresh, Kind, Term};

pub(super) struct Rewriter<'a> {
    pub frame: &'a Frame,
    pub whole: &'a Term,
    /// Made on demand, since most moves that a prover tries do not apply.
    fresh: Option<Fresh>,
}

/// The new term and the name of the equation, if the rule applies.
pub(super) type Rewritten = Option<(Term, Reason)>;

impl<'a> Rewriter<'a> {
    pub fn new(frame: &'a Frame, whole: &'a Term) -> Rewriter<'a> {
        Rewriter { frame, whole, fresh: None }
    }

    pub fn fresh(&mut self) -> &mut Fresh {
        self.fresh.get_or_insert_with(|| self.frame.fresh(self.whole))
    }

    /// The same term with new binders, for a second place.
    pub fn renamed(&mut self, term: &Term) -> Term {
        self.fresh().copy(term)
    }
}

/// A side condition.
pub(super) fn provided(holds: bool) -> Option<()> {
    holds.then_some(())
}

pub(super) fn as_let(term: &Term) -> Option<(&[Binding], &Term)> {
    if let Kind::Let(bindings, body) = term.kind() { Some((bindings, body)) } else { None }
}

pub(super) fn binding(term: &Term, index: usize) -> Option<&Binding> {
    as_let(term)?.0.get(index)
}
