//! Runs the jobs of a search in parallel, and adds their findings up in order.
//!
//! The `plan` is a fixed sequence of jobs that need nothing from each other. The witness is that of
//! the first job to find one, and later jobs are forgotten. So the result is the same on any number
//! of threads, and a shard is just every n-th job.

mod account;
mod job;
mod plan;

pub(crate) use job::Findings;

use super::Search;
use crate::clock::{Clock, Progress};
use job::Job;
use plan::Plan;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::iter::Peekable;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

/// Most false laws fall within these first jobs, sooner than other threads would wake.
const EARLY_JOBS: u64 = 12;

/// The search of all members of a law. It can be run a part at a time.
pub(crate) struct Schedule<'a> {
    searches: &'a [Search<'a>],
    jobs: Peekable<Plan<'a>>,
    /// The number of the first job that has not been added up.
    next: u64,
    /// If set, jobs go on beyond the bounds, and none starts once this has expired.
    widen_until: Option<Clock>,
    /// How many members have yet to get through their smallest test.
    unbegun: usize,
}

/// Adds up the findings of jobs in order, whatever order they arrive in.
#[derive(Default)]
struct Ledger {
    sum: Findings,
    early: BTreeMap<u64, Findings>,
}

impl<'a> Schedule<'a> {
    pub fn new(searches: &'a [Search<'a>]) -> Schedule<'a> {
        // The report of a family says which of its many forms were reached.
        let unbegun = if searches[0].instances.is_form() { 1 } else { searches.len() };
        let jobs = Plan::new(searches, false).peekable();
        Schedule { searches, jobs, next: 0, widen_until: None, unbegun }
    }

    /// Goes on from the job with this `number`, and beyond the bounds, `until` the time is over.
    pub fn resumed(searches: &'a [Search<'a>], number: u64, until: Clock) -> Schedule<'a> {
        let jobs = Plan::new(searches, true).peekable();
        Schedule { searches, jobs, next: number, widen_until: Some(until), unbegun: 0 }
    }

    pub fn finish(&mut self, progress: &(dyn Fn(Progress) + Sync)) -> Findings {
        self.run(f64::INFINITY, progress)
    }

    /// Runs jobs until one has a witness, or this `fraction` of the work has been handed out.
    pub fn run(&mut self, fraction: f64, progress: &(dyn Fn(Progress) + Sync)) -> Findings {
        let Schedule { searches, jobs, next, widen_until, unbegun } = self;
        let clock = searches[0].clock;
        let first_find = AtomicU64::new(u64::MAX);
        let mut ledger = Ledger::default();
        ledger.sum.tally.search.jobs = *next;
        let ledger = Mutex::new(ledger);
        let is_late = || widen_until.as_ref().is_some_and(Clock::expired);
        let is_open =
            || first_find.load(Ordering::Relaxed) == u64::MAX && !clock.expired() && !is_late();
        let due = std::iter::from_fn(|| {
            is_open().then(|| jobs.next_if(|job| job.fraction < fraction))?
        });
        let mut due = due.skip_while(|job| job.number < *next).peekable();
        let run = |job: Job<'_>| {
            let overtaken = || {
                first_find.load(Ordering::Relaxed) < job.number || (job.may_be_cut() && is_late())
            };
            let findings = job.run(&overtaken);
            if findings.case.is_some() {
                first_find.fetch_min(job.number, Ordering::Relaxed);
            } else if clock.interrupted() {
                // It may have been cut short, so a search that is resumed must do it again.
                return;
            }
            let mut ledger = ledger.lock().unwrap_or_else(PoisonError::into_inner);
            ledger.enter(job.number, findings);
            progress(Progress { tried: ledger.sum.tally.contexts.tried, fraction: job.fraction });
        };
        std::iter::from_fn(|| due.next_if(|job| job.number < EARLY_JOBS)).for_each(run);
        if due.peek().is_some() {
            due.par_bridge().for_each(run);
        }
        let mut sum = ledger.into_inner().unwrap_or_else(PoisonError::into_inner).sum;
        (*next, *unbegun) = (sum.tally.search.jobs, unbegun.saturating_sub(sum.begun));
        sum.tally.search.too_late = *unbegun > 0 && clock.expired();
        sum
    }
}

impl Ledger {
    fn enter(&mut self, number: u64, findings: Findings) {
        self.early.insert(number, findings);
        while self.sum.case.is_none()
            && let Some(next) = self.early.remove(&self.sum.tally.search.jobs)
        {
            self.sum.tally.absorb(next.tally);
            self.sum.case = next.case;
            self.sum.member = next.member;
            self.sum.begun += next.begun;
            self.sum.beyond_bounds |= next.beyond_bounds;
        }
    }
}
