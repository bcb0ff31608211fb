//! Deals out the jobs of a run to its threads, and adds up what they find in the order of the jobs.

use super::Fuzz;
use super::outcome::{Entry, Outcome, Unanswered};
use crate::error::Error;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A job has as many programs as all before it, within these limits. Short jobs keep all threads on
/// the first programs, and long ones learn more of what a pass does.
const SHORTEST_JOB: u64 = 32;
const LONGEST_JOB: u64 = 1024;

pub(super) struct Ledger(Mutex<Sum>);

pub(super) struct Job {
    pub index: u64,
    /// Of its programs.
    pub numbers: Range<u64>,
    /// Is set once it cannot matter any more.
    pub give_up: Arc<AtomicBool>,
}

#[derive(Default)]
struct Sum {
    outcome: Outcome,
    /// The jobs that have been dealt out, in all shards, and their programs.
    dealt: u64,
    programs: u64,
    /// The jobs of this shard that are not yet in the outcome as a whole.
    open: BTreeMap<u64, Open>,
    /// Whether no job that has yet to be dealt out can matter.
    is_ending: bool,
    is_over: bool,
}

#[derive(Default)]
struct Open {
    /// These wait for an earlier job.
    entries: Vec<Entry>,
    is_done: bool,
    give_up: Arc<AtomicBool>,
}

impl Ledger {
    /// Goes on from the `outcome` of an earlier stage.
    pub fn after(outcome: Outcome) -> Ledger {
        Ledger(Mutex::new(Sum { outcome, ..Sum::default() }))
    }

    fn sum(&self) -> MutexGuard<'_, Sum> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// None if no further job can matter.
    pub fn next_job(&self, fuzz: &Fuzz<'_>) -> Option<Job> {
        let mut sum = self.sum();
        while !sum.is_ending && sum.programs < fuzz.most_programs && !fuzz.clock.expired() {
            let (index, first) = (sum.dealt, sum.programs);
            let length = first.clamp(SHORTEST_JOB, LONGEST_JOB);
            sum.dealt += 1;
            sum.programs =
                fuzz.most_programs.min(first + length.next_multiple_of(fuzz.batch as u64));
            if fuzz.bounds.shard.has(index) {
                let numbers = first..sum.programs;
                return Some(Job {
                    index,
                    numbers,
                    give_up: sum.open.entry(index).or_default().give_up.clone(),
                });
            }
        }
        None
    }

    /// Takes in what came of the next program of `job`. No later job matters if it `is_last`.
    pub fn enter(&self, job: &Job, entry: Entry, is_last: bool, fuzz: &Fuzz<'_>) {
        let mut sum = self.sum();
        sum.open.entry(job.index).or_default().entries.push(entry);
        if is_last {
            sum.end_with(job.index);
        }
        sum.add_up(fuzz);
    }

    pub fn note_unanswered(&self, unanswered: Option<Unanswered>) {
        let mut sum = self.sum();
        sum.outcome.unanswered = sum.outcome.unanswered.take().or(unanswered);
    }

    pub fn finish(&self, job: &Job, error: Option<Error>, fuzz: &Fuzz<'_>) {
        let mut sum = self.sum();
        sum.open.entry(job.index).or_default().is_done = true;
        sum.outcome.error = sum.outcome.error.take().or(error);
        sum.add_up(fuzz);
    }

    pub fn into_outcome(self, fuzz: &Fuzz<'_>) -> Outcome {
        let mut sum = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        sum.add_up(fuzz);
        sum.outcome
    }
}

impl Sum {
    /// Stops every job after this one.
    fn end_with(&mut self, job: u64) {
        self.is_ending = true;
        self.open
            .range(job + 1..)
            .for_each(|(_, open)| open.give_up.store(true, Ordering::Relaxed));
    }

    /// Adds the entries that wait for no earlier job.
    fn add_up(&mut self, fuzz: &Fuzz<'_>) {
        let before = self.outcome.summary.programs;
        while let Some(mut first) = self.open.first_entry() {
            for entry in first.get_mut().entries.drain(..) {
                if !self.is_over {
                    let is_last = entry.finding.is_some() && !fuzz.keep_going;
                    self.outcome.add(entry);
                    self.is_over = is_last || self.outcome.summary.changed >= fuzz.most_changed;
                }
            }
            if !first.get().is_done {
                break;
            }
            first.remove();
        }
        if self.outcome.summary.programs > before {
            (fuzz.notify)(&self.outcome);
        }
        if self.is_over || self.outcome.error.is_some() {
            self.is_ending = true;
            self.open.values().for_each(|open| open.give_up.store(true, Ordering::Relaxed));
        }
    }
}
