//! `s[x := t]`, which is carried out at once unless it has to wait for an instance.

use super::Elaborator;
use crate::error::Result;
use crate::surface::tree::{Expr, Item, Replacement, Span};
use crate::syntax::{Kind, Name, Schema, Scope, Term};
use indexmap::IndexSet;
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

    /// A binder inside `s` would have to be renamed if `t` could mention its name, and with it the
    /// instances in its scope. Two names for two variables are clearer.
    pub(super) fn must_not_capture(&self, law: &Schema) -> Result<()> {
        if law.replaced().is_empty() {
            return Ok(());
        }
        let free = law.free();
        let mut clash = None;
        for side in law.stated() {
            Scope::default().walk(side, &mut |term, outside| {
                clash = clash.take().or_else(|| capturing(term, outside, &free));
            });
        }
        clash.map_or(Ok(()), |x| {
            let message =
                format!("`{x}` is bound within a substitution, and is another variable outside it");
            Err(self.error(&self.whole, message).hint("rename one of the two"))
        })
    }
}

/// If `term` is a substitution: a name that is bound around a place where it may put something
/// that mentions that name.
fn capturing(term: &Term, outside: &Scope, free: &IndexSet<Name>) -> Option<Name> {
    let Kind::Subst(body, _) = term.kind() else { return None };
    let may_mention = |x: &&Name| {
        let is_visible =
            *x != "_" && (outside.binds(x) || free.contains(*x) || outside.replaces(x));
        term.replacements().any(|(_, t)| t.free().contains(*x) || (t.is_schematic() && is_visible))
    };
    let mut clash = None;
    Scope::default().walk(body, &mut |inner, inside| {
        let may_be_replaced = match inner.kind() {
            Kind::Var(x) => !inside.binds(x) && term.replacements().any(|(y, _)| x == y),
            kind => matches!(kind, Kind::Meta(_) | Kind::Around(..)),
        };
        if may_be_replaced && clash.is_none() {
            clash = inside.names().find(may_mention).cloned();
        }
    });
    clash
}
