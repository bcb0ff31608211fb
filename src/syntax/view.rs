//! How a library user builds terms and takes them apart.

use super::{Alternative, Binding, Kind, Term};
use crate::error::{Error, Result};
use itertools::Itertools;

/// The outermost form of a [`Term`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum View<'a> {
    /// `x`
    Var(&'a str),
    /// `\x. s`
    Lam(&'a str, &'a Term),
    /// `s t`
    App(&'a Term, &'a Term),
    /// `s <+> t`
    Choice(&'a Term, &'a Term),
    /// `let x = s, y = t in r`, which is recursive.
    Let(&'a [Binding], &'a Term),
    /// `Cons h t`
    Con(&'a str, &'a [Term]),
    /// `case s of { ... }`
    Case(&'a Term, &'a [Alternative]),
    /// `seq s t`
    Seq(&'a Term, &'a Term),
}

impl Term {
    /// The outermost form, for matching on.
    pub fn view(&self) -> View<'_> {
        match self.kind() {
            Kind::Var(x) => View::Var(x),
            Kind::Lam(x, s) => View::Lam(x, s),
            Kind::App(s, t) => View::App(s, t),
            Kind::Choice(s, t) => View::Choice(s, t),
            Kind::Let(bindings, s) => View::Let(bindings, s),
            Kind::Con(c, fields) => View::Con(c.name(), fields),
            Kind::Case(s, alternatives) => View::Case(s, alternatives),
            Kind::Seq(s, t) => View::Seq(s, t),
            Kind::Hole | Kind::Meta(_) | Kind::Around(..) | Kind::Subst(..) | Kind::Part(..) => {
                unreachable!("contexts and schemas never hand out their trees")
            }
        }
    }

    /// The variable `name`, which should be a name that the parser would accept.
    pub fn var(name: &str) -> Term {
        Term::new(Kind::Var(name.into()))
    }

    /// `\parameter. body`
    pub fn lam(parameter: &str, body: Term) -> Term {
        Term::new(Kind::Lam(parameter.into(), body))
    }

    /// `function argument`
    pub fn app(function: Term, argument: Term) -> Term {
        Term::new(Kind::App(function, argument))
    }

    /// `left <+> right`
    pub fn choice(left: Term, right: Term) -> Term {
        Term::new(Kind::Choice(left, right))
    }

    /// `seq first second`
    pub fn seq(first: Term, second: Term) -> Term {
        Term::new(Kind::Seq(first, second))
    }

    /// `let bindings in body`, or just `body` if there are none. Fails if a name is bound twice.
    pub fn let_in<'a>(
        bindings: impl IntoIterator<Item = (&'a str, Term)>,
        body: Term,
    ) -> Result<Term> {
        let bindings: Vec<_> =
            bindings.into_iter().map(|(name, value)| Binding::new(name, value)).collect();
        if let Some(name) = bindings.iter().map(Binding::name).duplicates().next() {
            return Err(Error::new(format!("`{name}` is bound twice in one let")));
        }
        Ok(Term::bind(bindings, body))
    }
}

impl Binding {
    /// The variable that is bound.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it is bound to.
    pub fn value(&self) -> &Term {
        &self.value
    }
}

impl Alternative {
    /// The constructor that is matched.
    pub fn constructor(&self) -> &str {
        self.constructor.name()
    }

    /// The names given to its fields.
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|field| field.as_str())
    }

    /// What follows the arrow.
    pub fn body(&self) -> &Term {
        &self.body
    }
}
