//! Elaborates each form of term, but for those that match patterns.

use super::resolve::Head;
use super::{Elaborator, Mode, bias};
use crate::error::Result;
use crate::surface::tree::{Clause, Definition, Expr, Form, Operator, Shape, Span};
use crate::syntax::{Alternative, Constructor, Kind, MetaKind, Name, Term, deep};
use itertools::Itertools;

impl Elaborator<'_> {
    pub(super) fn term(&mut self, expr: &Expr) -> Result<Term> {
        Ok(deep(|| self.form(&expr.form, &expr.span))?.placed(self.source.place(&expr.span)))
    }

    fn form(&mut self, form: &Form, span: &Span) -> Result<Term> {
        let kind = match form {
            Form::Subst(body, replacements) => return self.substitution(body, replacements, span),
            Form::Repeat(_) | Form::OpenCase(..) | Form::Blank => return Err(self.misplaced(span)),
            Form::Name(_) | Form::BuiltIn(_) | Form::Constructor(_) => {
                return self.application(form, span, &[], span);
            }
            Form::Apply(head, arguments) => {
                return self.application(&head.form, &head.span, arguments, span);
            }
            Form::Function(clauses) => return self.function(clauses, span),
            Form::Case(scrutinee, alternatives) => return self.case(scrutinee, alternatives, span),
            Form::Let(locals, body) => {
                return self.with_locals(locals, span, |this| this.term(body));
            }
            Form::Infix(chain) => {
                let grouped = self.grouped(chain, Operator::term)?;
                return self.term(&grouped);
            }
            Form::Section(chain) => return self.section(chain, span),
            Form::Guarded(guards) => return self.guarded(guards, span),
            Form::Comprehension(body, qualifiers) => {
                return self.comprehension(body, qualifiers, span);
            }
            Form::Range(function, bounds) => {
                let head = Head::Term(self.prelude_function(function, span)?);
                let bounds = self.terms(bounds, span)?;
                return self.applied(&head, bounds, span);
            }
            Form::Elaborated(term) => return Ok(term.clone()),
            Form::Number(number) => return self.numeral(*number, span),
            Form::List(items) => return self.list(items, span),
            Form::Hole => return self.hole(span),
            Form::Meta(name) => {
                self.meta(name, MetaKind::Expression, span)?;
                Kind::Meta(name.clone())
            }
            Form::Around(name, inner) => {
                let kind = MetaKind::context(name).unwrap_or(MetaKind::Expression);
                self.meta(name, kind, &(span.start..inner.span.start))?;
                Kind::Around(name.clone(), self.term(inner)?)
            }
            Form::Tuple(items) => {
                Kind::Con(self.tuple(items.len(), span)?, self.terms(items, span)?)
            }
            Form::Cons(head, tail) => {
                Kind::Con(self.built_in("Cons", span)?, vec![self.term(head)?, self.term(tail)?])
            }
            Form::If(parts) => {
                let [condition, yes, no] = &**parts;
                let parts = [self.term(condition)?, self.term(yes)?, self.term(no)?];
                return self.conditional(parts, span);
            }
            Form::Choice(left, probability, right) => {
                let left = self.term(left)?;
                match probability.as_deref().and_then(bias::selector) {
                    Some(selector) => Kind::App(Term::app(selector, left), self.term(right)?),
                    None => Kind::Choice(left, self.term(right)?),
                }
            }
        };
        self.node(span, kind)
    }

    pub(super) fn conditional(&mut self, [test, yes, no]: [Term; 3], span: &Span) -> Result<Term> {
        let mut alternative = |name, body| -> Result<Alternative> {
            Ok(Alternative { constructor: self.built_in(name, span)?, fields: Vec::new(), body })
        };
        let alternatives = vec![alternative("False", no)?, alternative("True", yes)?];
        self.node(span, Kind::Case(test, alternatives))
    }

    /// The parts of what is at `span`. It stops as soon as they are too large together.
    fn terms(&mut self, parts: &[Expr], span: &Span) -> Result<Vec<Term>> {
        let mut nodes = 0;
        let mut part = |expr| {
            let term = self.term(expr)?;
            nodes += term.size();
            self.source.within_node_limit(span.clone(), nodes).map(|()| term)
        };
        parts.iter().map(&mut part).collect()
    }

    fn application(
        &mut self,
        head: &Form,
        at: &Span,
        arguments: &[Expr],
        span: &Span,
    ) -> Result<Term> {
        let name = if let Form::Name(name) = head { Some(name) } else { None };
        let head = match head {
            Form::Name(name) => match self.resolve(name, at)? {
                Head::Term(term) => Head::Term(term.placed(self.source.place(at))),
                head => head,
            },
            Form::BuiltIn(name) => Head::Constructor(self.built_in(name, at)?),
            Form::Constructor(constructor) => Head::Constructor(constructor.clone()),
            _ => Head::Term(deep(|| self.form(head, at))?),
        };
        // `True id` is a stuck term, but a surplus field is taken for a slip.
        if let Head::Constructor(constructor) = &head
            && (1..arguments.len()).contains(&constructor.arity())
        {
            let example =
                format!("{}{}", constructor.name(), " x".repeat(constructor.arity().min(9)));
            return Err(self.wrong_fields(constructor, arguments.len(), span).hint(format!(
                "as an argument or a field, a constructor is written `({example})`"
            )));
        }
        let terms = self.terms(arguments, span)?;
        for (name, (term, written)) in name.into_iter().cycle().zip(terms.iter().zip(arguments)) {
            self.must_be_number(name, term, &written.span)?;
        }
        self.applied(&head, terms, span)
    }

    /// A constructor or `seq` that is short of arguments is a function, which shares those it has.
    pub(super) fn applied(
        &self,
        head: &Head,
        mut arguments: Vec<Term>,
        span: &Span,
    ) -> Result<Term> {
        let mut saturated = |arity: usize, build: &dyn Fn(Vec<Term>) -> Kind| {
            if arguments.len() >= arity {
                return self.node(span, build(arguments.drain(..arity).collect()));
            }
            let parameters = (1..=arity).map(|index| format!("x{index}")).collect_vec();
            let body = self.node(span, build(parameters.iter().map(|x| Term::var(x)).collect()))?;
            parameters.iter().try_rfold(body, |body, x| self.node(span, Kind::Lam(x.into(), body)))
        };
        let function = match head {
            Head::Term(term) => term.clone(),
            Head::Constructor(c) => saturated(c.arity(), &|fields| Kind::Con(c.clone(), fields))?,
            Head::Seq => saturated(2, &|both| Kind::Seq(both[0].clone(), both[1].clone()))?,
        };
        arguments
            .into_iter()
            .try_fold(function, |f, argument| self.node(span, Kind::App(f, argument)))
    }

    pub(super) fn wrong_fields(
        &self,
        constructor: &Constructor,
        given: usize,
        span: &Span,
    ) -> crate::error::Error {
        let arity = constructor.arity();
        let fields = if arity == 1 { "field" } else { "fields" };
        self.error(
            span,
            format!("`{}` has {arity} {fields}, but is given {given}", constructor.name()),
        )
    }

    fn list(&mut self, items: &[Expr], span: &Span) -> Result<Term> {
        if let ([], Mode::Context { empty_list_is_hole: true, .. }) = (items, self.mode) {
            return self.hole(span);
        }
        let nil = Term::new(Kind::Con(self.built_in("Nil", span)?, Vec::new()));
        let cons = self.built_in("Cons", span)?;
        let items = self.terms(items, span)?.into_iter();
        items
            .rev()
            .try_fold(nil, |tail, head| self.node(span, Kind::Con(cons.clone(), vec![head, tail])))
    }

    fn hole(&mut self, span: &Span) -> Result<Term> {
        self.holes += 1;
        match (self.mode, self.holes) {
            (Mode::Context { .. }, 1) => Ok(Term::hole()),
            (Mode::Context { .. }, _) => Err(self
                .error(span, "a context has only one hole")
                .hint("once the hole is written `[.]`, each `[]` is the empty list")),
            _ => Err(self
                .error(span, "a hole can stand only in a context")
                .hint("the empty list is `[]`; to try one context, pass it with --context")),
        }
    }

    pub(super) fn definition(&mut self, definition: &Definition) -> Result<Term> {
        match &definition.clauses[..] {
            [Clause { patterns, body }] if patterns.is_empty() => self.sole_body(body),
            clauses => self.clauses(clauses, &definition.span, Some(&definition.name)),
        }
    }

    fn function(&mut self, clauses: &[Clause], span: &Span) -> Result<Term> {
        let binder = |shape: &Shape| match shape {
            Shape::Binder(x) if self.names.constructor(x).is_none() => Some(x.clone()),
            _ => None,
        };
        let parameters: Option<Vec<Name>> =
            clauses[0].patterns.iter().map(|pattern| binder(&pattern.shape)).collect();
        let (Some(parameters), [only]) = (parameters, clauses) else {
            return self.clauses(clauses, span, None);
        };
        let first_use = self.variables.len() + parameters.len();
        let body = self.under(&parameters, |this| this.term(&only.body))?;
        self.must_use_capitals(&only.patterns, first_use)?;
        parameters.into_iter().try_rfold(body, |body, x| self.node(span, Kind::Lam(x, body)))
    }
}
