//! One job: makes its programs, has them tried, and follows up the failures.

use super::Fuzz;
use super::edits::{Edits, Parent};
use super::ledger::{Job, Ledger};
use super::pass::Pass;
use super::trial::{Bench, Trial};
use crate::error::Result;
use crate::generate::{Stream, stream};
use crate::syntax::Term;
use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

/// The programs in a hundred that are mutants of the user's own.
const OF_PARENTS: u32 = 40;

impl Fuzz<'_> {
    pub(super) fn work(&self, passes: &mut [impl Pass], ledger: &Ledger) {
        while let Some(job) = ledger.next_job(self) {
            let bench =
                &mut Bench::new(self, passes, self.clock.clone().or_when(job.give_up.clone()));
            let error = self.job(bench, &job, ledger).err();
            ledger.finish(&job, error, self);
        }
    }

    fn job(&self, bench: &mut Bench<'_, impl Pass>, job: &Job, ledger: &Ledger) -> Result<()> {
        let mut edits = Edits::default();
        for numbers in &job.numbers.clone().chunks(self.batch) {
            let trials = numbers.map(|number| self.trial(number, &mut edits)).collect();
            let (trials, stop) = bench.try_all(trials)?;
            for Trial { number, program, result, mut entry, failure, is_mutant, .. } in trials {
                // Mutants of mutants would drift away from programs that make sense.
                if !is_mutant {
                    edits.note(&program, result.as_ref());
                }
                let number = self.first + number;
                let error = failure
                    .map(|failure| bench.follow_up(failure, number, &mut entry))
                    .transpose()?
                    .flatten();
                let is_last = entry.finding.is_some() && !self.keep_going;
                ledger.enter(job, entry, is_last, self);
                if is_last || error.is_some() {
                    return error.map_or(Ok(()), Err);
                }
            }
            if let Some(stop) = stop {
                ledger.note_unanswered(stop.unanswered);
                break;
            }
        }
        Ok(())
    }

    /// One of the given programs, a new one, or a mutant.
    fn trial(&self, number: u64, edits: &mut Edits) -> Trial {
        let trial = |program: Term| Trial::new(program, number, &self.language);
        let Some(index) = number.checked_sub(self.given.len() as u64) else {
            return Trial { is_given: true, ..trial(self.given[number as usize].clone()) };
        };
        let index = self.first + index;
        let rng = &mut stream(self.bounds.seed, Stream::Mutant, index);
        let own = self.parents.choose(rng).filter(|_| rng.random_ratio(OF_PARENTS, 100));
        let own = own.map(|program| Parent { program: program.clone(), focus: Vec::new() });
        let parent = own.or_else(|| {
            rng.random_ratio(edits.share_of_mutants(), 100).then(|| edits.parent(rng))?
        });
        let mutate = |Parent { program, focus }| {
            let donor = edits.donor(rng).unwrap_or_else(|| program.clone());
            self.language.mutant(&program, &focus, &donor, rng)
        };
        match parent.and_then(mutate) {
            Some(mutant) => Trial { is_mutant: true, ..trial(mutant) },
            None => trial(self.language.program(self.bounds.seed, index, None)),
        }
    }
}
