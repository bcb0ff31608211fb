//! What a run of `fuzz` is asked to do.

use super::likeness::Likeness;
use super::outcome::Outcome;
use crate::clock::Clock;
use crate::generate::Language;
use crate::record::Bounds;
use crate::surface::Syntax;
use crate::syntax::{Relation, Term};
use std::time::Duration;

/// A pair whose number is a multiple of the first gets the second for its effort. Most faults show
/// at a glance, and a hard pair mostly has an easy one after it.
const EFFORTS: [(u64, u64); 3] = [(64, 10), (8, 3), (1, 1)];
/// The effort for a program that the user gave, if there are few, and for all of them together.
const GIVEN_EFFORT: u64 = 100;
const ALL_GIVEN_EFFORT: u64 = 4000;

#[derive(Clone)]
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
    /// Whether a finding shows a program that has been made small.
    pub shrinks: bool,
    /// Findings like those of these programs are only counted.
    pub ignore: Vec<Term>,
    /// The findings of those.
    pub ignored: Vec<Likeness>,
    /// How many programs a pass is asked about at once.
    pub batch: usize,
    /// How many programs an earlier stage of the run has tried.
    pub first: u64,
    pub clock: Clock,
    /// Is told now and then how the run stands.
    pub notify: &'a (dyn Fn(&Outcome) + Sync),
}

/// How probeq talks to a process.
#[derive(Clone, Copy)]
pub(crate) struct Wire {
    pub syntax: Syntax,
    /// The most programs that are sent before an empty line. With none, no such line is sent.
    pub batch: Option<usize>,
    /// For each answer.
    pub timeout: Duration,
}

impl Fuzz<'_> {
    /// A run with no end but a finding.
    pub fn new(language: Language, relation: Relation, seed: u64, clock: Clock) -> Fuzz<'static> {
        let (given, parents, ignore, ignored) = Default::default();
        Fuzz {
            language,
            relation,
            // Loops are common, so each must be cheap. A pair that seems to differ gets more.
            bounds: Bounds::default().depth(5).steps(400).seed(seed),
            given,
            parents,
            most_programs: u64::MAX,
            most_changed: u64::MAX,
            keep_going: false,
            shrinks: true,
            ignore,
            ignored,
            batch: 1,
            first: 0,
            clock,
            notify: &|_| (),
        }
    }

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
