//! Turns a clash of types into an error: its place, where each type came from, and what to write.
//!
//! The kernel says only which term has the wrong type, and what stands around it. To learn why,
//! the terms are typed again with some parts taken to have any type: a part is to blame if the
//! clash then goes away.

mod advice;
mod origins;
mod places;

use super::law::Text;
use crate::error::Error;
use crate::kernel::{Clash, Typer};
use crate::syntax::{Context, FieldTypes, Kind, Schema, Term, Type};
use places::Written;
use rustc_hash::FxHashMap;

pub(super) use advice::{comparer_in, how_to_compare};

/// Some terms that must have one type, with all that the kernel takes to type them.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub law: &'a Schema,
    pub declarations: &'a FieldTypes,
    pub terms: &'a [Term],
    pub context: &'a Context,
    /// Whether a definition that has a signature is taken at that type.
    pub heeds_signatures: bool,
}

struct Explainer<'a> {
    problem: Problem<'a>,
    text: &'a Text,
    written: Written<'a>,
    clash: &'a Clash,
}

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

    /// Whether this very clash stays if some terms, given by their addresses, have other types.
    fn stays_with(&self, other_types: &FxHashMap<usize, Type>) -> bool {
        let Problem { law, declarations, terms, context, heeds_signatures } = self.problem;
        let names = self.text.names.as_deref().filter(|_| heeds_signatures);
        let assumed =
            |term: &Term| other_types.get(&term.address()).or_else(|| names?.signature(term));
        let outline = |clash: &Clash| {
            Vec::from_iter(clash.terms.iter().map(|term| term.place().map(|_| term.address())))
        };
        let again = Typer::assuming(&assumed, law, declarations, terms, context).err();
        again.is_some_and(|again| outline(&again) == outline(self.clash))
    }

    /// The number of the first of `suspects` such that the clash goes away once it and those before
    /// it have the types that come with them.
    fn culprit(&self, suspects: &[(&Term, Type)]) -> Option<usize> {
        let stays_after = |count: usize| {
            let changed = suspects[..count].iter().map(|(term, has)| (term.address(), has.clone()));
            self.stays_with(&changed.collect())
        };
        if suspects.is_empty() || stays_after(suspects.len()) {
            return None;
        }
        Some(Vec::from_iter(1..suspects.len()).partition_point(|&count| stays_after(count)))
    }
}

fn any_type() -> Type {
    Type::Var("%".into())
}

fn as_cons(term: &Term) -> Option<&[Term; 2]> {
    let Kind::Con(constructor, fields) = term.kind() else { return None };
    (constructor.name() == "Cons").then(|| fields.as_slice().try_into().ok())?
}
