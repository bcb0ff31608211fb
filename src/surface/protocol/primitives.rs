//! The definitions that programs call by name, as they call the primitives of a compiler.

use super::Protocol;
use crate::error::{Error, Result, closest};
use crate::surface::file::with_prelude;
use crate::surface::names::Names;
use crate::surface::{operators, spelling};
use crate::syntax::{DataType, Kind, Name, Signature, Term, Type};
use indexmap::IndexMap;
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Primitive {
    definition: Term,
    has: Type,
}

/// The `used` definitions, and `names` with the prelude if one of them is only there.
pub(super) fn named(
    mut names: Arc<Names>,
    used: &[String],
) -> Result<(Arc<Names>, IndexMap<Name, Primitive>)> {
    let inner = |written: &String| {
        let bare = bare(written.trim());
        let is_operator = !bare.is_empty() && bare.bytes().all(spelling::is_symbol);
        if is_operator { spelling::name(bare) } else { bare.into() }
    };
    if used.iter().any(|written| names.get(&inner(written)).is_none()) {
        names = with_prelude(&names)?;
    }
    let primitive = |written: &String| {
        let name = inner(written);
        let own = names.get(&name).map(|entry| entry.term().cloned());
        let Some(definition) = &own.unwrap_or_else(|| names.notation(&name)) else {
            let error = Error::new(format!("no definition is named `{written}`"));
            let defined = names.definitions().map(|(name, _)| name.as_str());
            return Err(error.hint(match closest(written, defined) {
                Some(similar) => format!("did you mean `{similar}`?"),
                None => "a program can call the functions of the prelude, and of --with".into(),
            }));
        };
        let has = names.signature(definition).cloned().or_else(|| names.type_of(definition));
        let has = has.filter(|_| definition.free().is_empty()).ok_or_else(|| {
            Error::new(format!(
                "`{written}` has no type or is not closed, so no program can call it"
            ))
        })?;
        Ok((operators::prefix(&name).into(), Primitive { definition: definition.clone(), has }))
    };
    let primitives = used.iter().map(primitive).collect::<Result<_>>()?;
    Ok((names, primitives))
}

/// The name of a primitive outside a term, where an operator has no parentheses.
pub(super) fn bare(name: &str) -> &str {
    name.trim_start_matches('(').trim_end_matches(')')
}

pub(super) fn call(name: &Name) -> Term {
    Term::new(Kind::Meta(name.clone()))
}

impl Primitive {
    pub fn types(&self) -> Vec<Arc<DataType>> {
        Signature::of([&self.definition]).types().chain(self.has.data()).cloned().collect()
    }
}

impl Protocol {
    /// Each as it stands in a program, with its type.
    pub fn primitives(&self) -> impl ExactSizeIterator<Item = (Term, &Type)> {
        self.primitives.iter().map(|(name, primitive)| (call(name), &primitive.has))
    }

    /// The type of `term`, if it is a primitive.
    pub fn primitive_type(&self, term: &Term) -> Option<&Type> {
        self.primitive(term).map(|primitive| &primitive.has)
    }

    fn primitive(&self, term: &Term) -> Option<&Primitive> {
        if let Kind::Meta(name) = term.kind() { self.primitives.get(name) } else { None }
    }

    /// `term` with its definition for each primitive, which is what it means.
    pub fn expanded(&self, term: &Term) -> Term {
        term.replace(&mut |part| match part.is_schematic() {
            true => self.primitive(part).map(|primitive| primitive.definition.clone()),
            false => Some(part.clone()),
        })
    }

    /// `term`, which has just been elaborated, with the primitives that its text has named.
    pub(super) fn folded(&self, term: &Term) -> Term {
        if self.primitives.is_empty() {
            return term.clone();
        }
        term.replace(&mut |part| {
            let is_it = |primitive: &Primitive| primitive.definition.address() == part.address();
            self.primitives
                .iter()
                .find(|(_, primitive)| is_it(primitive))
                .map(|(name, _)| call(name))
        })
    }

    /// `term` with a free variable for each primitive, as a Rust function gets it.
    pub fn with_variables(&self, term: &Term) -> Term {
        term.replace(&mut |part| match part.kind() {
            Kind::Meta(name) => Some(Term::var(bare(name))),
            _ => (!part.is_schematic()).then(|| part.clone()),
        })
    }

    /// The way back from [`Protocol::with_variables`].
    pub fn with_primitives(&self, term: &Term) -> Term {
        let calls = Vec::from_iter(self.primitives.keys().map(|name| (bare(name), call(name))));
        let pairs = Vec::from_iter(calls.iter().map(|(name, call)| (*name, call)));
        if pairs.is_empty() { term.clone() } else { term.substitute_all(&pairs) }
    }
}
