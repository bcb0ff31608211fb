//! Guards and comprehensions, by the translations of the Haskell 2010 report (3.11 and 3.17.3).
//!
//! Where a guard fails, its term first has a variable that was invented for it. [`fall_back`] then
//! puts what comes next in that place.

use super::Elaborator;
use crate::error::Result;
use crate::surface::operators::EACH;
use crate::surface::tree::{Expr, Form, Qualifier, Span};
use crate::syntax::{Binding, Kind, Name, Scope, Term, builtin, deep};

/// What comes next is looked through for free variables only if it is no deeper than this.
const DEEPEST_INLINED: usize = 200;

/// What some qualifiers lead to.
#[derive(Clone, Copy)]
struct Outcome<'a> {
    body: &'a Expr,
    /// The result where one fails.
    otherwise: &'a Term,
    is_comprehension: bool,
    span: &'a Span,
}

impl Elaborator<'_> {
    pub(super) fn comprehension(
        &mut self,
        body: &Expr,
        qualifiers: &[Qualifier],
        span: &Span,
    ) -> Result<Term> {
        let otherwise = &Term::new(Kind::Con(self.built_in("Nil", span)?, Vec::new()));
        self.qualified(qualifiers, Outcome { body, otherwise, is_comprehension: true, span })
    }

    /// It leaves the name for the failure of all its guards in `self.failure`.
    pub(super) fn guarded(
        &mut self,
        guards: &[(Vec<Qualifier>, Expr)],
        span: &Span,
    ) -> Result<Term> {
        let (mut terms, mut nodes) = (Vec::new(), 0);
        for (qualifiers, body) in guards {
            let next = self.invent("next");
            let outcome =
                Outcome { body, otherwise: &Term::var(&next), is_comprehension: false, span };
            let term = self.qualified(qualifiers, outcome)?;
            nodes += term.size();
            self.source.within_node_limit(span.clone(), nodes)?;
            terms.push((term, next));
        }
        let failure = terms[terms.len() - 1].1.clone();
        let mut rest = Term::var(&failure);
        for (index, (term, next)) in terms.into_iter().enumerate().rev() {
            if let Some((_, skipped)) =
                guards.get(index + 1).filter(|_| !term.free().contains(&next))
            {
                let message = format!(
                    "`{}` is never reached: a guard above it cannot fail",
                    self.quoted(&skipped.span)
                );
                self.unreachable(&rest, &skipped.span, message)?;
            }
            rest = self.source.within_limits(span, fall_back(&term, &next, &rest))?;
        }
        self.failure = Some(failure);
        Ok(rest)
    }

    /// What `read` gives, and the variable that it comes to where its guards fail, if they can.
    pub(super) fn with_failure(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<Term>,
    ) -> Result<(Term, Option<Name>)> {
        let outer = self.failure.take();
        let term = read(self)?;
        let failure = std::mem::replace(&mut self.failure, outer);
        let failure = failure.filter(|failure| term.free().contains(failure));
        Ok((term, failure))
    }

    /// The right side of a binding that has no further clause.
    pub(super) fn sole_body(&mut self, body: &Expr) -> Result<Term> {
        let (term, failure) = self.with_failure(|this| this.term(body))?;
        let Some(failure) = failure else { return Ok(term) };
        self.note(format!(
            "the guards `{}` may all fail, which gives `Bot`",
            self.quoted(&body.span)
        ));
        Ok(put(&term, &failure, &builtin::bot()))
    }

    fn qualified(&mut self, qualifiers: &[Qualifier], outcome: Outcome<'_>) -> Result<Term> {
        let Outcome { body, otherwise, is_comprehension, span } = outcome;
        let Some((first, others)) = qualifiers.split_first() else {
            let body = self.term(body)?;
            return match is_comprehension {
                true => {
                    let cons = self.built_in("Cons", span)?;
                    self.node(span, Kind::Con(cons, vec![body, otherwise.clone()]))
                }
                false => Ok(body),
            };
        };
        let rest = |this: &mut Self| deep(|| this.qualified(others, outcome));
        match first {
            Qualifier::Test(test) if self.is_sure(test) => rest(self),
            Qualifier::Test(test) => {
                let parts = [self.term(test)?, rest(self)?, otherwise.clone()];
                self.conditional(parts, span)
            }
            Qualifier::Let(locals) => self.with_locals(locals, span, rest),
            Qualifier::Match(pattern, value) => {
                let value = self.term(value)?;
                let all = self.one_row(pattern, otherwise, span.end, rest)?;
                if !is_comprehension {
                    return self.matched(value, &all, &pattern.span);
                }
                let ok = self.function_of(&all, &pattern.span, None)?;
                let each = self.prelude_function(EACH, span)?;
                self.node(span, Kind::App(self.node(span, Kind::App(each, ok))?, value))
            }
        }
    }

    /// Whether a test is `True`, or an `otherwise` that the file has no other use for.
    fn is_sure(&self, test: &Expr) -> bool {
        let Form::Name(name) = &*test.form else { return false };
        let is_defined =
            self.names.get(name).is_some_and(|entry| self.names.start(entry) <= self.visible_to());
        !self.scope.binds(name) && (name == "True" || (name == "otherwise" && !is_defined))
    }
}

/// `term` with `next` for the variable `failure`, at which it ends. Unless `next` fits in there as
/// it is, it is bound outside. That is as a function, so a call in a loop leaves no thunk to update.
pub(super) fn fall_back(term: &Term, failure: &Name, next: &Term) -> Term {
    let (mut uses, mut crossed) = (0, Vec::new());
    Scope::default().walk_open(term, &mut |part, scope| {
        if matches!(part.kind(), Kind::Var(x) if x == failure) {
            uses += 1;
            crossed.extend(scope.names().filter(|_| uses == 1 || next.size() <= 3).cloned());
        }
    });
    let is_clear = || {
        let is_plain =
            !next.is_schematic() && next.holes() == 0 && next.nesting() <= DEEPEST_INLINED;
        is_plain && {
            let free = next.free();
            crossed.iter().all(|x| !free.contains(x) && !x.starts_with('?'))
        }
    };
    let is_small = next.size() <= 3 && next.holes() == 0;
    if (uses <= 1 || is_small) && (crossed.is_empty() || is_clear()) {
        return put(term, failure, next);
    }
    Term::bind(
        vec![Binding::new(failure.clone(), Term::lam("_", next.clone()))],
        called(term, failure),
    )
}

/// `term` with a call of `failure` for each use of it.
pub(super) fn called(term: &Term, failure: &Name) -> Term {
    put(term, failure, &Term::app(Term::var(failure), builtin::id()))
}

/// It captures, and keeps the places of all nodes.
fn put(term: &Term, variable: &Name, new: &Term) -> Term {
    match term.kind() {
        Kind::Var(x) if x == variable => return new.clone(),
        _ if term.is_known_closed() => return term.clone(),
        _ => {}
    }
    let changed = term.map_children(|child| put(child, variable, new));
    match (
        changed.children().map(Term::address).eq(term.children().map(Term::address)),
        term.place(),
    ) {
        (true, _) => term.clone(),
        (_, Some(place)) => changed.placed(place),
        (_, None) => changed,
    }
}
