//! A clash of types with all that led to it, and the search for the part that is to blame.

use super::places::Written;
use crate::kernel::{Clash, Typer};
use crate::surface::law::Text;
use crate::syntax::{Context, FieldTypes, Kind, Schema, Term, Type};
use rustc_hash::FxHashMap;

pub(super) struct Explainer<'a> {
    pub problem: Problem<'a>,
    pub text: &'a Text,
    pub written: Written<'a>,
    pub clash: &'a Clash,
}

/// Some terms that must have one type, with all that the kernel takes to type them.
#[derive(Clone, Copy)]
pub(in crate::surface) struct Problem<'a> {
    pub law: &'a Schema,
    pub declarations: &'a FieldTypes,
    pub terms: &'a [Term],
    pub context: &'a Context,
    /// Whether a definition that has a signature is taken at that type.
    pub heeds_signatures: bool,
}

impl Explainer<'_> {
    /// The number of the first of `suspects` such that the clash goes away once it and those before
    /// it have the types that come with them.
    pub fn culprit(&self, suspects: &[(&Term, Type)]) -> Option<usize> {
        let stays_after = |count: usize| {
            let changed = suspects[..count].iter().map(|(term, has)| (term.address(), has.clone()));
            self.stays_with(&changed.collect())
        };
        if suspects.is_empty() || stays_after(suspects.len()) {
            return None;
        }
        Some(Vec::from_iter(1..suspects.len()).partition_point(|&count| stays_after(count)))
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
}

pub(super) fn any_type() -> Type {
    Type::Var("%".into())
}

pub(super) fn as_cons(term: &Term) -> Option<&[Term; 2]> {
    let Kind::Con(constructor, fields) = term.kind() else { return None };
    (constructor.name() == "Cons").then(|| fields.as_slice().try_into().ok())?
}
