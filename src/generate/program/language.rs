//! Which terms count as programs.

use crate::error::Result;
use crate::kernel::Typer;
use crate::surface::Protocol;
use crate::syntax::{Calculus, Context, DataType, FieldTypes, Name, Relation, Schema, Term};
use std::sync::Arc;

/// What programs may be made of.
pub(crate) struct Language {
    pub calculus: Calculus,
    pub protocol: Protocol,
    pub(super) types: FieldTypes,
    /// The only names that may be free, if not any may.
    pub(super) free: Option<Vec<Name>>,
}

impl Language {
    pub fn new(
        calculus: Calculus,
        protocol: Protocol,
        free: Option<Vec<Name>>,
    ) -> Result<Language> {
        Ok(Language { calculus, types: protocol.types()?, protocol, free })
    }

    /// Whether `term` is a program of this language.
    pub fn has(&self, term: &Term) -> bool {
        let has_types = || self.foreign_type(term).is_none();
        match self.calculus {
            Calculus::Core => !term.is_extended(),
            Calculus::Extended => has_types(),
            Calculus::Typed => has_types() && self.is_typed(term),
        }
    }

    pub fn foreign_type<'t>(&self, term: &'t Term) -> Option<&'t Arc<DataType>> {
        term.subterms().filter_map(Term::data).find(|data| !self.types.contains_key(*data))
    }

    /// `term` must have only the types of this language.
    pub fn is_typed(&self, term: &Term) -> bool {
        let law = Schema::new(term.clone(), Relation::Equivalent, term.clone());
        Typer::of(&law, &self.types, std::slice::from_ref(term), &Context::new(Term::hole()))
            .is_ok()
    }

    /// `term` with no free variable that is not allowed: each gets an allowed name, or a lambda.
    pub fn closed(&self, mut term: Term) -> Term {
        let Some(allowed) = &self.free else { return term };
        let free = term.free();
        let mut unused = allowed.iter().filter(|name| !free.contains(*name));
        for x in free.iter().filter(|x| !allowed.contains(x)) {
            term = match unused.next() {
                Some(name) => term.substitute(x, &Term::var(name)),
                None => Term::lam(x, term),
            };
        }
        term
    }
}
