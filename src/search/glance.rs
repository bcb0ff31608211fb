//! A search of about a millisecond, for one of very many pairs of terms. It only refutes, and
//! gathers no evidence.

use super::lanes::{dive, read};
use super::worker::{Halt, Role, Worker};
use super::{Bounds, Counts, Search};
use crate::clock::Clock;
use crate::generate::{Case, Instances, Stream};
use crate::syntax::Context;
use std::ops::ControlFlow::{self, Break, Continue};

/// The tests of the dives and of the readings for each unit of effort.
const DIVES: u64 = 240;
const READINGS: u64 = 4;
/// The work of each for a unit of effort: so much, and more for each node of the two terms.
const DIVING_WORK: [u64; 2] = [30_000, 600];
const READING_WORK: [u64; 2] = [30_000, 400];

/// Tries `known`, a context that told a similar pair apart, and then as many others as `effort`
/// pays for. Only a context that `suits` counts: the right side may lie outside the law's calculus
/// or type, and so lead a lane out of it.
pub(crate) fn glance(
    instances: &Instances<'_>,
    bounds: &Bounds,
    known: Option<&Context>,
    effort: u64,
    suits: &dyn Fn(&Context) -> bool,
    clock: &Clock,
) -> (Option<Case>, Counts) {
    let search = Search::new(instances, bounds, clock);
    let mut worker = Worker::new(&search, 0, Role::Glance, 0, &|| false);
    let case = match look(&mut worker, known, effort, suits) {
        Break(Halt::Found(case)) => Some(*case),
        _ => None,
    };
    (case, worker.tally.contexts)
}

fn look(
    worker: &mut Worker<'_>,
    known: Option<&Context>,
    effort: u64,
    suits: &dyn Fn(&Context) -> bool,
) -> ControlFlow<Halt> {
    let if_it_suits = |flow| match flow {
        Break(Halt::Found(case)) if !suits(&case.context) => Continue(()),
        flow => flow,
    };
    let search = worker.search;
    let Some(template) = &search.plain else { return Continue(()) };
    if let Some(context) = known.filter(|known| suits(known)) {
        let mut program = template.program.clone();
        template.put(&mut program, context);
        worker.test(template, &program, context.class(), &mut [(), ()])?;
    }
    let rng = &mut search.stream(Stream::Guided, 0);
    let nodes = template.program.nodes.len() as u64;
    worker.allowance = effort * (READING_WORK[0] + READING_WORK[1] * nodes);
    if_it_suits(read::run(worker, rng, effort * READINGS))?;
    worker.allowance =
        worker.comparer.machine.work + effort * (DIVING_WORK[0] + DIVING_WORK[1] * nodes);
    if_it_suits(dive::run(worker, rng, effort * DIVES))
}
