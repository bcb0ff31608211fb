//! Whole programs, of the kinds that an optimiser is written for.
//!
//! `build` makes a term by type, so that it runs, and `idioms` and `facts` have the shapes that
//! chance alone would seldom make. `style` switches features on and off from one program to the next (swarm
//! testing: Groce et al., 2012). `names` names the variables last, from a small pool, so that they
//! shadow. `primitives` adds calls of the definitions that a compiler knows by name, and
//! `runnable` makes a program fit for a back end. `mutate` changes a program that is there, and
//! `traits` says what one has.

mod build;
mod facts;
mod idioms;
mod language;
mod mutate;
mod names;
mod primitives;
mod runnable;
mod style;
#[cfg(test)]
mod tests;
mod traits;

pub(crate) use language::{Dialect, Language, Misfit};
pub(crate) use mutate::parts;
pub(crate) use traits::Trait;

use super::{Stream, stream};
use crate::syntax::{Name, Term};
use build::Builder;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// The most nodes of the first program, how many programs later that is one more, and where it ends.
const FIRST_SIZE: usize = 8;
const PROGRAMS_PER_NODE: u64 = 10;
const LARGEST_SIZE: usize = 400;
/// Most faults show in a small program, and sooner there. So of a hundred programs, this many are
/// of each range of sizes.
const SIZES: [(u32, [usize; 2]); 4] =
    [(64, [5, 16]), (30, [14, 36]), (5, [32, 90]), (1, [80, LARGEST_SIZE])];

impl Language {
    /// Program number `index` of `seed`. Without a `size`, they grow with their numbers.
    pub fn program(&self, seed: u64, index: u64, size: Option<usize>) -> Term {
        let rng = &mut stream(seed, Stream::Program, index);
        let mut size = size.unwrap_or_else(|| usual_size(rng, index));
        let Dialect { without, is_run, .. } = self.dialect;
        // Only a few programs recurse by accident, or have no value that a back end could print.
        let is_sure = without.is_empty() && !is_run;
        loop {
            let program = names::named(&Builder::new(self, rng).program(size), self, rng);
            let program = self.with_allowed_names(program);
            if is_sure || self.has(&program) {
                return program;
            }
            size -= size / 16;
        }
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
