//! The bindings of a `let` or a `where`.

use super::Elaborator;
use crate::error::Result;
use crate::surface::signatures::Signed;
use crate::surface::tree::{Clause, Definition, Local, Pattern, Shape, Span};
use crate::surface::types;
use crate::syntax::{Binding, Kind, MetaKind, Name, Term, builtin};
use rustc_hash::FxHashSet;
use std::borrow::Cow;

impl Elaborator<'_> {
    /// A `let` of `locals` around what `body` gives.
    pub(super) fn with_locals(
        &mut self,
        locals: &[Local],
        span: &Span,
        body: impl FnOnce(&mut Self) -> Result<Term>,
    ) -> Result<Term> {
        let locals = &Vec::from_iter(locals.iter().map(|local| self.as_meant(local)));
        let names = self.bound_by(locals)?;
        self.under(&names, |this| {
            let (mut bindings, mut forced, mut nodes) = (Vec::new(), Vec::new(), 0);
            for local in locals {
                let more = this.local(local, &mut forced)?;
                nodes += more.iter().map(|binding| binding.value.size()).sum::<usize>();
                this.source.within_node_limit(span.clone(), nodes)?;
                more.iter().for_each(|binding| this.note_finished(&binding.value));
                bindings.extend(more);
            }
            let first_use = this.variables.len();
            let body = body(this)?;
            if let [only] = &locals[..] {
                this.must_not_be_let_rec(only, first_use)?;
            }
            let body = forced
                .into_iter()
                .try_rfold(body, |body, first| this.node(span, Kind::Seq(first, body)))?;
            this.node(span, Kind::Let(bindings, body))
        })
    }

    /// The parser takes a bare name before `=` for a variable, but a constructor is a pattern.
    fn as_meant<'l>(&self, local: &'l Local) -> Cow<'l, Local> {
        match local {
            Local::Named(Definition { name, span, clauses, .. })
                if self.names.constructor(name).is_some() =>
            {
                let Clause { patterns, body } = clauses[0].clone();
                let pattern = Pattern::new(span.clone(), Shape::Name(name.clone(), patterns));
                Cow::Owned(Local::Pattern(pattern, body))
            }
            _ => Cow::Borrowed(local),
        }
    }

    /// `let rec f x = s in t` would define a function named `rec`, which `t` then does not use.
    fn must_not_be_let_rec(&self, local: &Local, first_use: usize) -> Result<()> {
        match local {
            Local::Named(Definition { name, span, clauses, .. })
                if name == "rec"
                    && !clauses[0].patterns.is_empty()
                    && !self.source.is_stored()
                    && !self.variables[first_use..].contains(name) =>
            {
                Err(self.let_rec(span))
            }
            _ => Ok(()),
        }
    }

    fn bound_by(&mut self, locals: &[Cow<'_, Local>]) -> Result<Vec<Name>> {
        let mut names = Vec::new();
        let mut seen = FxHashSet::default();
        for local in locals {
            let (bound, at) = match &**local {
                Local::Environment(name, at) => (vec![name.clone()], at),
                Local::Named(Definition { name, span, .. }) => (vec![name.clone()], span),
                Local::Pattern(pattern, _) => (self.variables_of(pattern)?, &pattern.span),
                Local::Repeat(_, span) => return Err(self.misplaced(span)),
            };
            if let Some(name) = bound.iter().find(|name| !seen.insert((*name).clone())) {
                return Err(self
                    .error(at, format!("`{name}` is bound twice in one let"))
                    .hint("the bindings of a let are recursive and have no order; rename one"));
            }
            names.extend(bound);
        }
        Ok(names)
    }

    /// It adds what is to be `forced` before the body of its `let`.
    fn local(&mut self, local: &Local, forced: &mut Vec<Term>) -> Result<Vec<Binding>> {
        Ok(vec![match local {
            Local::Environment(name, span) => {
                self.meta(name, MetaKind::Environment, span)?;
                Binding::new(name.clone(), Term::new(Kind::Meta(name.clone())))
            }
            Local::Named(named) => {
                let binding = Binding::new(named.name.clone(), self.definition(named)?);
                // What was stored has been checked, and its types may have lost their names.
                if let Some(written) = named.signature.as_ref().filter(|_| !self.source.is_stored())
                {
                    let has = types::annotation(self.source, self.names, written)?;
                    let span = written.span.clone();
                    self.checks.signatures.push(Signed { binding: binding.clone(), has, span });
                }
                binding
            }
            Local::Pattern(pattern, value) => {
                let value = self.sole_body(value)?;
                return self.pattern_binding(pattern, value, forced);
            }
            Local::Repeat(_, span) => return Err(self.misplaced(span)),
        }])
    }

    fn pattern_binding(
        &mut self,
        pattern: &Pattern,
        value: Term,
        forced: &mut Vec<Term>,
    ) -> Result<Vec<Binding>> {
        let variables = self.variables_of(pattern)?;
        if let (Shape::Strict(inner), [x]) = (&*pattern.shape, &variables[..])
            && matches!(&*inner.shape, Shape::Name(name, _) if name == x)
        {
            forced.push(self.variable(x));
            return Ok(vec![Binding::new(x.clone(), value)]);
        }
        let whole = self.invent("v");
        if let Shape::Strict(_) = &*pattern.shape {
            forced.push(self.projection(pattern, &whole, &[], builtin::id())?);
        }
        let parts = self.lazy_match(pattern, &whole)?;
        Ok([Binding::new(whole, value)].into_iter().chain(parts).collect())
    }
}
