//! What a run of `fuzz` is asked to do.

use super::outcome::Outcome;
use crate::clock::Clock;
use crate::generate::Language;
use crate::record::Bounds;
use crate::syntax::{Relation, Term};

/// A pair whose number is a multiple of the first gets the second for its effort. Most faults show
/// at a glance, and a hard pair mostly has an easy one after it.
const EFFORTS: [(u64, u64); 3] = [(64, 10), (8, 3), (1, 1)];
/// The effort for a program that the user gave, if there are few, and for all of them together.
const GIVEN_EFFORT: u64 = 100;
const ALL_GIVEN_EFFORT: u64 = 4000;

pub(crate) struct Fuzz<'a> {
    pub language: Language,
    /// What a program must be to its result.
    pub relation: Relation,
    /// The seed, the shard, and how far one comparison goes.
    pub bounds: Bounds,
    /// These are tried first, and by every pass.
    pub given: Vec<Term>,
    /// These are mutated.
    pub parents: Vec<Term>,
    /// The run ends after so many programs, or after so many that were changed.
    pub most_programs: u64,
    pub most_changed: u64,
    pub keep_going: bool,
    pub clock: Clock,
    /// Is told how the run stands after each job.
    pub notify: &'a (dyn Fn(&Outcome) + Sync),
}

impl Fuzz<'_> {
    /// How hard the pair with this `number` is searched.
    pub(super) fn effort(&self, number: u64) -> u64 {
        let given = self.given.len() as u64;
        if number < given {
            return (ALL_GIVEN_EFFORT / given).clamp(EFFORTS[1].1, GIVEN_EFFORT);
        }
        EFFORTS
            .iter()
            .find(|(period, _)| (number + 1).is_multiple_of(*period))
            .map_or(1, |(_, effort)| *effort)
    }
}
