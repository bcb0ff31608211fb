//! What follows a search that has found no witness, for a law that has no proof.
//!
//! An agreement needs the `results` on small inputs to be looked at, by their chains or else by
//! their equations. A law that would be inconclusive gets a `last_resort`. Both may
//! find a witness. They depend on no job, so each shard works them out alike, and their tests are
//! not counted.

mod last_resort;
mod results;

use super::worker::{Halt, Share, Worker};
use super::{Findings, Search};
use crate::generate::Case;
use crate::record::{State, Tally};
use crate::search::compare::slow::Role;
use std::ops::ControlFlow::{self, Break};

/// The number under which these stages find a witness or an example: after every job.
const AFTER_ALL_JOBS: u64 = u32::MAX as u64;
/// The work after which results that have not been reached count as unread. It takes some seconds.
const WORK: u64 = 1_000_000_000;

/// Says in the tally whether the results of the members of a law were looked at.
pub(crate) fn examine(searches: &[Search<'_>]) -> Findings {
    let mut findings = each(searches, results::run);
    let state = &mut findings.tally.search;
    state.too_late = findings.case.is_none() && searches[0].clock.expired();
    state.unread.take_if(|_| state.too_late);
    state.are_results_read = state.unread.is_none() && !state.too_late;
    findings
}

/// Tries the law as `eval --values` would, and the `doubtful` context with much more effort.
pub(crate) fn last_resort(searches: &[Search<'_>], doubtful: Option<(usize, Case)>) -> Findings {
    let doubtful = doubtful.as_ref();
    each(searches, |worker| {
        let own = doubtful.filter(|(member, _)| *member == worker.search.number);
        last_resort::run(worker, own.map(|(_, case)| case), searches.len() == 1)
    })
}

/// Runs `stage` on one member after another, until it has a witness or a result that is unread.
fn each(searches: &[Search<'_>], stage: impl Fn(&mut Worker<'_>) -> ControlFlow<Halt>) -> Findings {
    let mut findings = Findings::default();
    for search in searches.iter().take_while(|search| !search.clock.expired()) {
        let mut worker =
            Worker::new(search, AFTER_ALL_JOBS, Role::Small, Share::fixed(WORK), &|| false);
        let flow = stage(&mut worker);
        let State { unread, reading, has_one_distribution, .. } = worker.tally.search;
        let state = State { unread, reading, has_one_distribution, ..State::default() };
        findings.tally.absorb(Tally { search: state, ..Tally::default() });
        if let Break(Halt::Found(case)) = flow {
            findings.tally.count(case.context.class());
            findings.tally.search.found_by = Some(AFTER_ALL_JOBS);
            return Findings { case: Some(*case), member: search.number, ..findings };
        } else if findings.tally.search.unread.is_some() {
            break;
        }
    }
    findings
}
