//! Whole programs, of the kinds that an optimiser is written for.
//!
//! `build` makes a term by type, so that it runs, and `idioms` and `facts` have the shapes that
//! chance alone would seldom make. `style` switches features on and off from one program to the next (swarm
//! testing: Groce et al., 2012). `names` names the variables last, from a small pool, so that they
//! shadow. `mutate` changes a program that is there, and `traits` says what one has.

mod build;
mod facts;
mod idioms;
mod mutate;
mod names;
mod style;
#[cfg(test)]
mod tests;
mod traits;

pub(crate) use mutate::parts;
pub(crate) use traits::Trait;

use super::{Stream, stream};
use crate::error::Result;
use crate::kernel::Typer;
use crate::surface::Protocol;
use crate::syntax::{Calculus, Context, DataType, FieldTypes, Name, Relation, Schema, Term};
use build::Builder;
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;

/// The most nodes of the first program, how many programs later that is one more, and where it ends.
const FIRST_SIZE: usize = 8;
const PROGRAMS_PER_NODE: u64 = 6;
const LARGEST_SIZE: usize = 400;
/// Most faults show in a small program, and sooner there. So of a hundred programs, this many are
/// of each range of sizes.
const SIZES: [(u32, [usize; 2]); 4] =
    [(52, [5, 16]), (37, [14, 36]), (9, [32, 90]), (2, [80, LARGEST_SIZE])];

/// What programs may be made of.
pub(crate) struct Language {
    pub calculus: Calculus,
    pub protocol: Protocol,
    types: FieldTypes,
    /// The only names that may be free, if not any may.
    free: Option<Vec<Name>>,
}

impl Language {
    pub fn new(
        calculus: Calculus,
        protocol: Protocol,
        free: Option<Vec<Name>>,
    ) -> Result<Language> {
        Ok(Language { calculus, types: protocol.types()?, protocol, free })
    }

    /// Program number `index` of `seed`. Without a `size`, they grow with their numbers.
    pub fn program(&self, seed: u64, index: u64, size: Option<usize>) -> Term {
        let rng = &mut stream(seed, Stream::Program, index);
        let size = size.unwrap_or_else(|| usual_size(rng, index));
        self.closed(names::named(&Builder::new(self, rng).program(size), self, rng))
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

    /// A name that `term` does not have.
    pub fn unused_name(&self, term: &Term) -> Name {
        names::unused(term, self)
    }
}

fn usual_size(rng: &mut ChaCha8Rng, index: u64) -> usize {
    let most = (FIRST_SIZE as u64 + index / PROGRAMS_PER_NODE).min(LARGEST_SIZE as u64) as usize;
    let [least, largest] =
        style::pick(rng, SIZES.map(|(weight, range)| (range, weight))).unwrap_or_default();
    rng.random_range(least.min(most / 2)..=largest.min(most))
}
