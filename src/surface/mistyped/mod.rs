//! Turns a clash of types into an error: its place, where each type came from, and what to write.
//!
//! The kernel says only which term has the wrong type, and what stands around it. To learn why,
//! the terms are typed again with some parts taken to have any type: a part is to blame if the
//! clash then goes away.

mod advice;
mod explainer;
mod origins;
mod places;

use super::law::Text;
use crate::error::Error;
use crate::kernel::Clash;
use crate::syntax::{Kind, Term, Type};
use explainer::{Explainer, as_cons};
use places::Written;

pub(super) use advice::{comparer_in, how_to_compare};
pub(super) use explainer::Problem;

pub(super) fn type_error(problem: Problem<'_>, text: &Text, clash: &Clash) -> Error {
    Explainer { problem, text, written: Written::of(text), clash }.error()
}

pub(super) fn too_large() -> Error {
    Error::new("a type here is too large to work out")
        .hint("types can double with each `let` or call")
}

impl Explainer<'_> {
    fn error(&self) -> Error {
        let Clash { types, is_of_sides, terms, .. } = self.clash;
        let Some([found, needed]) = types else {
            return self.written.point(too_large(), self.written.nearest(terms));
        };
        if let Some(at) = terms[1..].iter().rposition(|term| self.written.is_built_in(term)) {
            // No other built-in term can have a clash within it.
            let error = Error::new("`omega` and `Omega` have no type")
                .hint("`Bot` diverges too, and has every type");
            return self.written.point(error, self.written.nearest(&terms[1 + at..]));
        }
        let (path, [found, needed]) = self.as_written([found, needed]);
        let [has, lacks] = [found, needed].map(|shown| self.shown(shown));
        let subject = if self.written.exact(&path).is_some() { "this" } else { "a part of this" };
        let message = match is_of_sides {
            true if !self.problem.law.whole.is_empty() => {
                format!("the first term has the type `{lacks}`, but this one has `{has}`")
            }
            true => {
                format!("the left side has the type `{lacks}`, but the right side has `{has}`")
            }
            false => format!("{subject} has the type `{has}`, but `{lacks}` is needed here"),
        };
        let mut error = self.written.point(Error::new(message), self.written.nearest(&path));
        let origins = [(has, self.origin_of_found(&path)), (lacks, self.origin_of_needed())];
        for (shown, origin) in origins {
            if let Some(origin) = origin {
                error = error.note(format!("`{shown}` comes from {origin}"));
            }
        }
        if let Some(name) = path[1..].iter().find_map(|term| self.written.name_of(term)) {
            error = error.note(format!("this is in the definition of {name}"));
        }
        match self.advice([found, needed]) {
            Some(advice) => error.hint(advice),
            None => error,
        }
    }

    /// The terms of the clash, and its types, for a reader. The kernel may blame what is no piece of
    /// text: the tail of `[1, True]`, or the variable that holds the operand of a section. Then
    /// the first item of that tail is blamed, or that operand.
    fn as_written<'t>(&self, types: [&'t Type; 2]) -> (Vec<Term>, [&'t Type; 2]) {
        let mut path = self.clash.terms.clone();
        if let [tail, list, ..] = &path[..]
            && let (Some([item, _]), Some(_)) = (as_cons(tail), as_cons(list))
            && tail.place() == list.place()
            && let [[found], [needed]] = types.map(Type::arguments)
        {
            path.insert(0, item.clone());
            return (path, [found, needed]);
        }
        if let (Kind::Var(x), None) = (path[0].kind(), path[0].place())
            && let Some(at) = path.iter().position(|term| term.binders().any(|bound| bound == x))
            && let Kind::Let(bindings, _) = path[at].kind()
            && let Some(binding) = bindings.iter().find(|binding| binding.name == *x)
        {
            let value = binding.value.clone();
            path.splice(..at, [value]);
        }
        (path, types)
    }

    fn shown(&self, has: &Type) -> String {
        format!("{:.200}", self.text.notation.of_type(&has.to_string()))
    }
}
