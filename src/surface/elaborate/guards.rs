//! Guards and comprehensions, by the translations of the Haskell 2010 report (3.11 and 3.17.3).
//!
//! Where a guard fails, its term first has a variable that was invented for it. [`Elaborator::fall_back`]
//! then puts what comes next in that place.

use super::Elaborator;
use crate::error::Result;
use crate::surface::operators::EACH;
use crate::surface::tree::{Expr, Form, Qualifier, Span};
use crate::syntax::{Binding, Kind, Name, Scope, Term, builtin, deep, limits};
use std::cell::LazyCell;

/// What comes next is looked through for free variables only if it is no deeper than this.
const DEEPEST_INLINED: usize = 200;

/// What comes next is copied to each place that fails if it has no more nodes than this.
const LARGEST_COPIED: usize = 3;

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
        self.all_qualified(qualifiers, Outcome { body, otherwise, is_comprehension: true, span })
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
            let term = self.all_qualified(qualifiers, outcome)?;
            nodes += term.size();
            self.source.within_node_limit(span.clone(), nodes)?;
            terms.push((term, next));
        }
        let failure = terms[terms.len() - 1].1.clone();
        let mut rest = Term::var(&failure);
        for (index, (term, next)) in terms.into_iter().enumerate().rev() {
            if let Some((_, skipped)) =
                guards.get(index + 1).filter(|_| !self.can_fail(&term, &next))
            {
                let message = format!(
                    "`{}` is never reached: a guard above it cannot fail",
                    self.quoted(&skipped.span)
                );
                self.unreachable(&rest, &skipped.span, message)?;
            }
            rest = self.source.within_limits(span, self.fall_back(&term, &next, &rest))?;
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
        let failure = failure.filter(|failure| self.can_fail(&term, failure));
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
        Ok(self.put(&term, &failure, &builtin::bot()))
    }

    /// Each qualifier nests the rest, so too many are refused before any is read.
    fn all_qualified(&mut self, qualifiers: &[Qualifier], outcome: Outcome<'_>) -> Result<Term> {
        if qualifiers.len() > self.source.limit(limits::NESTING) {
            return Err(self.source.too_deep(outcome.span.clone()));
        }
        self.qualified(qualifiers, outcome)
    }

    fn qualified(&mut self, qualifiers: &[Qualifier], outcome: Outcome<'_>) -> Result<Term> {
        let Outcome { body, otherwise, is_comprehension, span } = outcome;
        let Some((first, others)) = qualifiers.split_first() else {
            let body = self.finished_term(body)?;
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
                let parts = [self.finished_term(test)?, rest(self)?, otherwise.clone()];
                self.conditional(parts, span)
            }
            Qualifier::Let(locals) => self.with_locals(locals, span, rest),
            Qualifier::Match(pattern, value) => {
                let value = self.finished_term(value)?;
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

    /// A test, a value or a body. The guards around it cannot fail within it.
    fn finished_term(&mut self, expr: &Expr) -> Result<Term> {
        self.term(expr).inspect(|term| self.note_finished(term))
    }

    pub(super) fn note_finished(&mut self, term: &Term) {
        self.finished.insert(term.address(), term.clone());
    }

    /// Whether a test is `True`, or an `otherwise` that the file has no other use for.
    fn is_sure(&self, test: &Expr) -> bool {
        let Form::Name(name) = &*test.form else { return false };
        let is_defined = self.names.get(name).is_some();
        !self.scope.binds(name) && (name == "True" || (name == "otherwise" && !is_defined))
    }

    /// `term` with `next` for the variable `failure`, at which it ends. Unless `next` fits in there as
    /// it is, it is bound outside. That is as a function, so a call in a loop leaves no thunk to update.
    pub(super) fn fall_back(&self, term: &Term, failure: &Name, next: &Term) -> Term {
        let is_plain =
            !next.is_schematic() && next.holes() == 0 && next.nesting() <= DEEPEST_INLINED;
        let is_small = next.size() <= LARGEST_COPIED && next.holes() == 0;
        let free = LazyCell::new(|| next.free());
        let captures_nothing = |scope: &Scope| {
            let has_unknown_binders =
                || term.is_schematic() && scope.names().any(|x| x.starts_with('?'));
            scope.names().len() == 0
                || (is_plain && !free.iter().any(|x| scope.binds(x)) && !has_unknown_binders())
        };
        let (mut uses, mut fits) = (0, true);
        self.each_failure(term, failure, &mut Scope::default(), &mut |scope| {
            uses += 1;
            fits = fits && (uses == 1 || is_small) && captures_nothing(scope);
        });
        if fits {
            return self.put(term, failure, next);
        }
        Term::bind(
            vec![Binding::new(failure.clone(), Term::lam("_", next.clone()))],
            self.called(term, failure),
        )
    }

    /// `term` with a call of `failure` for each use of it.
    pub(super) fn called(&self, term: &Term, failure: &Name) -> Term {
        self.put(term, failure, &Term::app(Term::var(failure), builtin::id()))
    }

    fn can_fail(&self, term: &Term, failure: &Name) -> bool {
        let mut is_used = false;
        self.each_failure(term, failure, &mut Scope::default(), &mut |_| is_used = true);
        is_used
    }

    /// Calls `f` with the binders around each use of `failure`.
    fn each_failure(
        &self,
        term: &Term,
        failure: &Name,
        scope: &mut Scope,
        f: &mut impl FnMut(&Scope),
    ) {
        match term.kind() {
            Kind::Var(x) if x == failure && !scope.binds(x) => f(scope),
            _ if self.has_no_failure(term) => {}
            _ => scope.children(term, |child, scope| self.each_failure(child, failure, scope, f)),
        }
    }

    fn has_no_failure(&self, term: &Term) -> bool {
        term.is_known_closed() || self.finished.contains_key(&term.address())
    }

    /// It captures, and keeps the places of all nodes.
    fn put(&self, term: &Term, failure: &Name, new: &Term) -> Term {
        match term.kind() {
            Kind::Var(x) if x == failure => return new.clone(),
            _ if self.has_no_failure(term) => return term.clone(),
            _ => {}
        }
        let changed = term.map_children(|child| self.put(child, failure, new));
        match (
            changed.children().map(Term::address).eq(term.children().map(Term::address)),
            term.place(),
        ) {
            (true, _) => term.clone(),
            (_, Some(place)) => changed.placed(place),
            (_, None) => changed,
        }
    }
}
