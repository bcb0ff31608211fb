//! Tests passes that are code, not rules: feeds them programs, and compares each with its result.
//!
//! A run is a fixed sequence of jobs of a few programs each, which threads take in turn and which
//! are added up in order. So a count of programs gives the same result on any number of threads.
//! `pass` says what is under test, and `child` is one that is a process. `trial` judges an answer,
//! `finding` follows up a failure, `shrink` makes its program small, and `outcome` has what a run comes to.

#[cfg(unix)]
mod child;
mod corpus;
mod finding;
#[cfg(unix)]
mod group;
mod outcome;
mod pass;
mod settings;
mod shrink;
mod trial;

pub(crate) use child::Child;
pub(crate) use corpus::{as_saved, holds_programs, program_files, read_program, read_programs};
pub(crate) use outcome::{Fault, Finding, Outcome, Summary, Unanswered};
pub(crate) use pass::Function;
#[cfg(unix)]
pub(crate) use settings::Fuzz;

use crate::error::{Error, Result};
use crate::generate::{Stream, stream};
use crate::record::{Bounds, Shard};
use crate::syntax::Term;
use outcome::Entry;
use pass::Pass;
use rand::Rng;
use rand::seq::IndexedRandom;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use trial::{Bench, Trial};

/// The programs of one job. Those that a pass changes are mutated within it.
const JOB: u64 = 32;
/// Of a hundred programs, so many are mutants: of the user's programs, of those that were changed
/// where few are, and of those where most are.
const OF_PARENTS: u32 = 40;
const OF_FEW: u32 = 50;
const OF_MOST: u32 = 10;
/// What the threads of a run share.
#[derive(Default)]
struct Ledger {
    next_job: AtomicU64,
    sum: Mutex<Sum>,
}

#[derive(Default)]
struct Sum {
    outcome: Outcome,
    /// The jobs before this one are in the outcome, and later ones wait.
    jobs: u64,
    waiting: BTreeMap<u64, Vec<Entry>>,
    /// For each job under way, the flag that tells it to give up.
    running: BTreeMap<u64, Arc<AtomicBool>>,
    /// No later job matters.
    last_job: Option<u64>,
    is_over: bool,
}

impl Fuzz<'_> {
    /// The choices and the steps that the command line compares to. Loops are common, so each must
    /// be cheap; a pair that seems to differ gets more.
    pub fn usual_bounds() -> Bounds {
        Bounds::default().depth(5).steps(400)
    }

    /// On all threads of the current rayon pool, each with `passes` of its own.
    pub fn run<P: Pass>(&self, passes: impl Fn() -> Vec<P> + Sync) -> Outcome {
        let ledger = Ledger::default();
        rayon::broadcast(|_| self.work(&mut passes(), &ledger));
        ledger.into_outcome(self)
    }

    pub fn run_on_this_thread(&self, passes: &mut [impl Pass]) -> Outcome {
        let ledger = Ledger::default();
        self.work(passes, &ledger);
        ledger.into_outcome(self)
    }

    fn work(&self, passes: &mut [impl Pass], ledger: &Ledger) {
        let Shard { index, count } = self.bounds.shard;
        loop {
            let job = ledger.next_job.fetch_add(1, Ordering::Relaxed);
            let first = (job * count + index) * JOB;
            let flag = ledger
                .sum()
                .begin(job)
                .filter(|_| first < self.most_programs && !self.clock.expired());
            let Some(flag) = flag else { return };
            let bench = &mut Bench::new(self, passes, self.clock.clone().or_when(flag));
            let numbers = first..self.most_programs.min(first + JOB);
            let mut entries = Vec::new();
            let error = self.job(bench, numbers, ledger, job, &mut entries).err();
            ledger.enter(job, entries, error, self);
        }
    }

    /// Tries the programs with these `numbers`, and adds what came of each to `entries`.
    fn job(
        &self,
        bench: &mut Bench<'_, impl Pass>,
        numbers: std::ops::Range<u64>,
        ledger: &Ledger,
        job: u64,
        entries: &mut Vec<Entry>,
    ) -> Result<()> {
        let mut changed = Vec::new();
        for number in numbers {
            let given = self.given.get(number as usize);
            let program =
                given.cloned().unwrap_or_else(|| self.program(number, &changed, entries.len()));
            let (mut entry, failure) = match bench.try_program(&program, number, given.is_some())? {
                Trial::Done(entry, failure) => (entry, failure),
                Trial::Stopped(unanswered) => {
                    let mut sum = ledger.sum();
                    sum.outcome.unanswered = sum.outcome.unanswered.take().or(unanswered);
                    break;
                }
            };
            changed.extend(entry.changed.contains(&true).then_some(program));
            let mut error = None;
            if let Some(failure) = failure {
                (entry.finding, error) = bench.finding(*failure, number)?;
                entry.unsettled |= entry.finding.is_none();
            }
            let is_last = entry.finding.is_some() && !self.keep_going;
            entries.push(entry);
            if let Some(error) = error {
                return Err(error);
            } else if is_last {
                ledger.sum().end_with(job);
                break;
            }
        }
        Ok(())
    }

    /// A new program, or a mutant of the user's or of those that were `changed` among the `tried`.
    fn program(&self, number: u64, changed: &[Term], tried: usize) -> Term {
        let index = number - self.given.len() as u64;
        let rng = &mut stream(self.bounds.seed, Stream::Mutant, index);
        let of_changed = if 2 * changed.len() < tried { OF_FEW } else { OF_MOST };
        let parent = self.parents.choose(rng).filter(|_| rng.random_ratio(OF_PARENTS, 100));
        let parent =
            parent.or_else(|| changed.choose(rng).filter(|_| rng.random_ratio(of_changed, 100)));
        let mutant = parent.and_then(|parent| self.language.mutant(parent, rng));
        mutant.unwrap_or_else(|| self.language.program(self.bounds.seed, index, None))
    }
}

impl Ledger {
    fn sum(&self) -> MutexGuard<'_, Sum> {
        self.sum.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn enter(&self, job: u64, entries: Vec<Entry>, error: Option<Error>, fuzz: &Fuzz<'_>) {
        let mut sum = self.sum();
        sum.running.remove(&job);
        sum.add(job, entries, fuzz);
        sum.outcome.error = sum.outcome.error.take().or(error);
        (fuzz.notify)(&sum.outcome);
        if sum.is_over || sum.outcome.error.is_some() {
            sum.end_with(0);
        }
    }

    fn into_outcome(self, fuzz: &Fuzz<'_>) -> Outcome {
        let mut sum = self.sum.into_inner().unwrap_or_else(PoisonError::into_inner);
        // The time may have ended between two threads, so that a job before these was never begun.
        while let Some((job, entries)) = sum.waiting.pop_first() {
            sum.jobs = job;
            sum.add(job, entries, fuzz);
        }
        sum.outcome
    }
}

impl Sum {
    /// None if the job cannot matter any more.
    fn begin(&mut self, job: u64) -> Option<Arc<AtomicBool>> {
        let matters = self.last_job.is_none_or(|last| job < last);
        matters.then(|| self.running.entry(job).or_default().clone())
    }

    /// Stops every job after this one.
    fn end_with(&mut self, job: u64) {
        self.last_job = Some(self.last_job.map_or(job, |last| last.min(job)));
        self.running.range(job + 1..).for_each(|(_, flag)| flag.store(true, Ordering::Relaxed));
    }

    fn add(&mut self, job: u64, entries: Vec<Entry>, fuzz: &Fuzz<'_>) {
        self.waiting.insert(job, entries);
        while let Some(entries) = self.waiting.remove(&self.jobs) {
            self.jobs += 1;
            for entry in entries {
                if !self.is_over {
                    self.outcome.add(entry);
                    let has_finding = !self.outcome.findings.is_empty() && !fuzz.keep_going;
                    self.is_over = has_finding || self.outcome.summary.changed >= fuzz.most_changed;
                }
            }
        }
    }
}
