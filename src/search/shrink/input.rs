//! Makes an input on which the results differ small, and then a case.

use crate::clock::Clock;
use crate::generate::{Case, Input, Shrinker};
use crate::kernel::Interval;
use crate::search::observe::observer::{self, Step};
use crate::search::observe::trial::{Trial, TrialResult};
use crate::search::settle::settle;
use crate::search::worker::{Halt, Worker};
use crate::syntax::ContextClass;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;
use std::ops::ControlFlow::{self, Break, Continue};

/// Shrinking gets this much work, or as much as finding took.
const LEAST_WORK: u64 = 40_000_000;
/// A smaller input may take twice the steps, and this many more.
const SPARE_STEPS: u64 = 10_000;
/// Where the law tosses, each smaller input is run with so many sequences of coins.
const RETRIES: u64 = 4;
/// The work for proving that a side loops.
const LOOP_WORK: u64 = 5_000_000;

pub(crate) struct Suspect {
    pub input: Input,
    /// The observer.
    pub steps: Vec<Step>,
    /// The seed of its tosses.
    pub coins: u64,
}

struct InputShrinker<'a, 't> {
    suspect: Suspect,
    trial: &'a mut Trial<'t>,
    clock: &'a Clock,
    /// The most steps of one run, and the work of the trial at which shrinking ends.
    steps: u64,
    end: u64,
    may_toss: bool,
    /// The hashes of the inputs that have been run. Many edits of a list come to the same.
    tried: FxHashSet<u64>,
}

/// A case that does not refute, with what is known of both sides.
type Settled = (Case, [Interval; 2]);

impl Suspect {
    /// For one that has not tossed, and so is sure to refute. It took `work` to find.
    pub fn into_witness(self, worker: &mut Worker<'_>, trial: &mut Trial<'_>, work: u64) -> Halt {
        let case =
            self.shrunk(trial, work.max(LEAST_WORK), worker.search.clock).case(worker, trial);
        worker.found(case, ContextClass::Reduction)
    }

    /// For one on which a side ran out of steps. A loop shows soon, if it can be proved at all.
    pub fn settle_loop(
        self,
        worker: &mut Worker<'_>,
        trial: &Trial<'_>,
    ) -> ControlFlow<Halt, Settled> {
        self.settle(worker, trial, LOOP_WORK)
    }

    /// Stops if the chains of both sides show that it refutes.
    pub fn settle(
        self,
        worker: &mut Worker<'_>,
        trial: &Trial<'_>,
        work: u64,
    ) -> ControlFlow<Halt, Settled> {
        let case = self.case(worker, trial);
        let settled = settle(worker, &case, work);
        if settled.are_apart {
            return Break(worker.found(case, ContextClass::Reduction));
        }
        Continue((case, settled.intervals))
    }

    fn case(&self, worker: &Worker<'_>, Trial { template, domain, .. }: &Trial<'_>) -> Case {
        let case = observer::case(template, &domain.written(&self.input), &self.steps);
        // Functions and the skeletons of schemas are left to the shrinker of terms.
        let has_functions =
            self.input.parts.iter().any(|part| domain.shapes[part.shape].variants.is_empty());
        let is_plain = !has_functions && case.assignment.is_empty();
        Case { is_small: is_plain || !worker.search.has_types_of(&case), ..case }
    }

    /// Greedily, from the outside in, until nothing smaller differs or the `work` is done.
    pub fn shrunk(self, trial: &mut Trial<'_>, work: u64, clock: &Clock) -> Suspect {
        let start = trial.direct.work;
        let coverage = std::mem::take(&mut trial.coverage);
        trial.whole(&self.input, u64::MAX / 4, &mut ChaCha8Rng::seed_from_u64(self.coins));
        let (steps, may_toss) = (2 * (trial.direct.work - start) + SPARE_STEPS, trial.has_tossed());
        let mut shrinker = InputShrinker {
            suspect: self,
            trial,
            clock,
            steps,
            end: start + work,
            may_toss,
            tried: FxHashSet::default(),
        };
        shrinker.shrink();
        shrinker.trial.coverage = coverage;
        shrinker.suspect
    }
}

/// The first place stands for all the numbers together, and the others for the parts.
impl Shrinker for InputShrinker<'_, '_> {
    fn places(&self) -> usize {
        1 + self.suspect.input.parts.len()
    }

    fn simplify(&mut self, place: usize) -> Option<bool> {
        let InputShrinker { suspect, trial, clock, steps, end, may_toss, tried } = self;
        let (domain, first_coins) = (trial.domain, suspect.coins % (u64::MAX / 2));
        let differs = |input: Input| {
            trial.direct.work += input.parts.len() as u64;
            tried.insert(FxBuildHasher.hash_one(&input)).then_some(())?;
            (first_coins..first_coins + if *may_toss { RETRIES } else { 1 }).find_map(|coins| {
                let is_in_time = trial.direct.work < *end && !clock.expired();
                let tosses = &mut ChaCha8Rng::seed_from_u64(coins);
                match is_in_time.then(|| trial.whole(&input, *steps, tosses))? {
                    TrialResult::Differs(steps) if *may_toss || !trial.has_tossed() => {
                        Some(Suspect { input: input.clone(), steps, coins })
                    }
                    _ => None,
                }
            })
        };
        let smaller = match place.checked_sub(1) {
            Some(at) => domain.smaller(&suspect.input, at).find_map(differs),
            None => domain.closer(&suspect.input).find_map(differs),
        };
        let has_changed = smaller.map(|smaller| *suspect = smaller).is_some();
        (trial.direct.work < *end && !clock.expired()).then_some(has_changed)
    }
}
