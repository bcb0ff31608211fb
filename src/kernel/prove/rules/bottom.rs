//! The lemma "bottom": rules that put `Bot` for what converges in no context.

use super::rewriter::{Rewriter, Rewritten, binding, provided};
use crate::kernel::Stop;
use crate::kernel::prove::frontier::diverges;
use crate::syntax::{Binding, ContextClass, Kind, Term, builtin};

impl Rewriter<'_> {
    /// `s ~ Bot`, if the root of `s` shows it in one of three ways.
    pub(super) fn stuck(&mut self, term: &Term) -> Rewritten {
        provided(self.needs_bot(term) || is_ill_typed(term) || leads_to_bot(term))?;
        Some((self.renamed(&builtin::bot()), "bottom"))
    }

    /// `R[Bot]`
    fn needs_bot(&self, term: &Term) -> bool {
        self.frame.children(term).enumerate().any(|(index, child)| {
            builtin::is_bot(child) && self.frame.class(term, index) <= ContextClass::Reduction
        })
    }

    /// `let x = s in t ~ let x = Bot in t`, if `s` cannot converge without evaluating `x`.
    pub(super) fn black_hole(&mut self, term: &Term, index: usize) -> Rewritten {
        let Binding { name: x, value: s } = binding(term, index)?;
        provided(self.frame.forces(s, &Term::var(x)))?;
        Some((term.with_child(index, self.renamed(&builtin::bot())), "bottom"))
    }

    /// `s ~ Bot`, if the evaluator finds that no run of `s` converges or needs a free variable.
    pub(super) fn diverge(&mut self, term: &Term, stop: Stop<'_>) -> Rewritten {
        provided(diverges(term, stop))?;
        Some((self.renamed(&builtin::bot()), "bottom"))
    }
}

/// Data that is applied, or a `case` on an abstraction or on data of another type.
fn is_ill_typed(term: &Term) -> bool {
    match term.kind() {
        Kind::App(function, _) => matches!(function.kind(), Kind::Con(..)),
        Kind::Case(scrutinee, _) => scrutinee.is_value() && scrutinee.data() != term.data(),
        _ => false,
    }
}

/// `seq s Bot`, or a `case` with only `Bot` for alternatives.
fn leads_to_bot(term: &Term) -> bool {
    matches!(term.kind(), Kind::Case(..) | Kind::Seq(..))
        && term.children().skip(1).all(builtin::is_bot)
}
