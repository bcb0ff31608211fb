//! Solves just one context, with much more effort than a test gets.
//!
//! It borrows the kernel's evaluator, which follows the heaviest choices first and stops when the
//! intervals part. So what is found here is sure to be within the kernel's reach.

use super::worker::Worker;
use crate::equations::{self, Effort};
use crate::generate::Case;
use crate::kernel::{Code, Free, Interval, are_apart, intervals};
use crate::syntax::Side;

/// The work of one of the kernel's steps, and that of one of its rounds beside those.
const STEP_WORK: u64 = 2;
const ROUND_WORK: u64 = 400_000;
/// A chain that is still open after some work may be infinite. Each pair has that work, and the effort
/// with which its equations are then looked for.
const EQUATIONS: [(u64, usize); 2] = [(8_000_000, Effort::SLIGHT), (48_000_000, Effort::USUAL)];

pub(super) struct Settled {
    pub intervals: [Interval; 2],
    /// Whether they are disjoint in a direction that the law forbids.
    pub are_apart: bool,
}

/// Narrows the wider interval until the two are apart or in order, or `work` is done.
pub(super) fn settle(worker: &mut Worker<'_>, case: &Case, work: u64) -> Settled {
    let (instances, clock) = (worker.search.instances, worker.search.clock);
    let programs = instances.programs(case);
    let codes = programs.each_ref().map(|program| Code::of(program, Free::Stuck));
    let stop = || clock.expired() || worker.is_overtaken();
    let mut rounds = codes.each_ref().map(|code| Some(intervals(code, &stop)));
    let mut known = [Interval::unknown(), Interval::unknown()];
    let smaller = || instances.law.relation.smaller_sides();
    let mut steps = [0; 2];
    let mut done = 0;
    let mut attempts = Side::BOTH.map(|_| EQUATIONS.into_iter().peekable());
    loop {
        let are_apart = are_apart(instances.law.relation, &known);
        let is_in_order = smaller().all(|side| known[side].is_at_most(&known[side.other()]));
        let open = Side::BOTH.into_iter().filter(|&side| rounds[side].is_some());
        let widest = open.max_by_key(|&side| known[side].width());
        let Some(side) = widest.filter(|_| !are_apart && !is_in_order && done < work) else {
            drop(rounds);
            worker.charge(done);
            return Settled { intervals: known, are_apart };
        };
        if let Some((_, effort)) = attempts[side].next_if(|&(after, _)| done > after) {
            let effort = Effort::new(effort, &stop);
            if let Some(solution) = equations::solve(&programs[side], &effort) {
                known[side] = known[side].meet(&solution.convergence);
                rounds[side] = None;
            }
            done += effort.machine_work();
            continue;
        }
        match rounds[side].as_mut().and_then(|rounds| Some((rounds.next()?, rounds.work() as u64)))
        {
            Some((interval, taken)) => {
                done +=
                    ROUND_WORK + STEP_WORK * (taken - std::mem::replace(&mut steps[side], taken));
                known[side] = known[side].meet(&interval);
            }
            None => rounds[side] = None,
        }
    }
}
