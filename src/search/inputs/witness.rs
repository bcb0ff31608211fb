//! Makes an input on which the results differ small, and then a case.

use super::trial::{Outcome, Trial};
use crate::clock::Clock;
use crate::generate::{Case, Input};
use crate::kernel::Interval;
use crate::search::read::observer::{self, Step};
use crate::search::settle::settle;
use crate::search::worker::{Halt, Worker};
use crate::syntax::ContextClass;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Break, Continue};

/// Shrinking gets this much work, or as much as finding took.
const LEAST_WORK: u64 = 40_000_000;
/// A smaller input may take this many times the steps, and so many more.
const SLOWER: [u64; 2] = [2, 10_000];
/// Where the law tosses, each smaller input is run with so many sequences of coins.
const RETRIES: u64 = 4;
/// The work for proving that a side loops.
const LOOP_WORK: u64 = 5_000_000;

pub(super) struct Suspect {
    pub input: Input,
    /// The observer.
    pub steps: Vec<Step>,
    /// The seed of its tosses.
    pub coins: u64,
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
            self.input.parts.iter().any(|part| !domain.shape(*part).closed.is_empty());
        let is_plain = !has_functions && case.assignment.is_empty();
        Case { is_small: is_plain || !worker.search.has_types_of(&case), ..case }
    }

    /// Greedily, from the outside in, until nothing smaller differs or the `work` is done.
    pub fn shrunk(mut self, trial: &mut Trial<'_>, work: u64, clock: &Clock) -> Suspect {
        let domain = trial.domain;
        let start = trial.direct.work;
        let coverage = std::mem::take(&mut trial.coverage);
        trial.whole(&self.input, u64::MAX / 4, &mut ChaCha8Rng::seed_from_u64(self.coins));
        let steps = SLOWER[0] * (trial.direct.work - start) + SLOWER[1];
        let may_toss = trial.has_tossed();
        let mut differing = |input: Input, coins: u64| {
            trial.direct.work += input.parts.len() as u64;
            (coins..).take(if may_toss { RETRIES as usize } else { 1 }).find_map(|coins| {
                let is_in_time = trial.direct.work < start + work && !clock.expired();
                let tosses = &mut ChaCha8Rng::seed_from_u64(coins);
                match is_in_time.then(|| trial.whole(&input, steps, tosses))? {
                    Outcome::Differs(steps) if may_toss || !trial.has_tossed() => {
                        Some(Suspect { input: input.clone(), steps, coins })
                    }
                    _ => None,
                }
            })
        };
        // The positions that have been tried since the last change.
        let (mut at, mut tried) = (self.input.parts.len(), 0);
        while tried <= self.input.parts.len() {
            let differs = |input| differing(input, self.coins % (u64::MAX / 2));
            let smaller = match at < self.input.parts.len() {
                true => domain.smaller(&self.input, at).find_map(differs),
                false => domain.closer(&self.input).find_map(differs),
            };
            match smaller {
                Some(smaller) => (self, tried) = (smaller, 0),
                None => (at, tried) = ((at + 1) % (self.input.parts.len() + 1), tried + 1),
            }
        }
        trial.coverage = coverage;
        self
    }
}
