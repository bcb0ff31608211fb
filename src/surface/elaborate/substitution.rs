//! `s[x := t]`, which is carried out at once unless it has to wait for an instance.

use super::Elaborator;
use crate::error::Result;
use crate::surface::tree::{Expr, Item, Replacement, Span};
use crate::syntax::{Kind, Schema, Term};
use itertools::Itertools;

impl Elaborator<'_> {
    pub(super) fn substitution(
        &mut self,
        body: &Expr,
        replacements: &[Item<Replacement>],
        span: &Span,
    ) -> Result<Term> {
        let names = replacements.iter().map(|((x, _), _)| x.clone()).collect_vec();
        if let Some(x) = names.iter().duplicates().next() {
            return Err(self.error(span, format!("`{x}` is replaced twice in one substitution")));
        }
        names.iter().try_for_each(|x| self.must_not_be_constructor(x, span))?;
        let body = self.under(&names, |this| this.term(body))?;
        let mut pairs = Vec::new();
        for ((x, value), repetition) in replacements {
            repetition.iter().try_for_each(|span| Err(self.misplaced(span)))?;
            pairs.extend([self.variable(x), self.term(value)?]);
        }
        let largest = pairs.iter().map(Term::size).max().unwrap_or(0);
        let uses =
            body.subterms().filter(|term| matches!(term.kind(), Kind::Var(x) if names.contains(x)));
        self.source.within_node_limit(span.clone(), uses.count().saturating_mul(largest))?;
        if body.holes() + pairs.iter().map(Term::holes).sum::<usize>() > 0 {
            return Err(self.error(span, "a substitution cannot hold the hole"));
        }
        let must_wait = body.is_schematic() || pairs.iter().any(Term::is_schematic);
        let term = Term::new(Kind::Subst(body, pairs));
        self.source.within_limits(span, if must_wait { term } else { term.substituted() })
    }

    pub(super) fn must_not_capture(&self, law: &Schema) -> Result<()> {
        law.captured_by_substitution().map_or(Ok(()), |x| {
            let message =
                format!("`{x}` is bound within a substitution, and is another variable outside it");
            Err(self.error(&self.whole, message).hint("rename one of the two"))
        })
    }
}
