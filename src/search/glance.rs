//! A search of about a millisecond, for one of very many pairs of terms. It only refutes, and
//! gathers no evidence.

use super::Search;
use super::propose::{greybox, read};
use super::worker::{Halt, Share, Worker};
use crate::clock::Clock;
use crate::generate::{Case, Instances, Stream};
use crate::record::{Bounds, Counts};
use crate::search::compare::slow::Role;
use crate::syntax::Context;
use std::ops::ControlFlow::{self, Break, Continue};

/// What each lane gets for a unit of effort.
const GREYBOX: Quota = Quota { tests: 240, work: 100_000, work_per_node: 1200 };
const READING: Quota = Quota { tests: 4, work: 30_000, work_per_node: 400 };

struct Quota {
    tests: u64,
    work: u64,
    /// For each node of the two terms.
    work_per_node: u64,
}

/// Tries `known`, a context that told a similar pair apart, and then as many others as `effort`
/// pays for. Only a context that the law speaks of counts: the right side may lie outside its
/// calculus or type, and so lead a lane out of it.
pub(crate) fn glance(
    instances: &Instances<'_>,
    bounds: &Bounds,
    known: Option<&Context>,
    effort: u64,
    clock: &Clock,
) -> (Option<Case>, Counts) {
    let search = Search::new(instances, bounds, clock);
    let mut worker = Worker::new(&search, 0, Role::Glance, Share::fixed(0), &|| false);
    let case = match look(&mut worker, known, effort) {
        Break(Halt::Found(case)) => Some(*case),
        _ => None,
    };
    (case, worker.tally.contexts)
}

fn look(worker: &mut Worker<'_>, known: Option<&Context>, effort: u64) -> ControlFlow<Halt> {
    let search = worker.search;
    let suits = |context: &Context| search.instances.allows(&Default::default(), context);
    let if_it_suits = |flow| match flow {
        Break(Halt::Found(case)) if !suits(&case.context) => Continue(()),
        flow => flow,
    };
    let Some(template) = &search.plain else { return Continue(()) };
    if let Some(context) = known.filter(|known| suits(known)) {
        let mut program = template.program.clone();
        template.put(&mut program, context);
        worker.test(template, &program, context.class(), &mut [(), ()])?;
    }
    let rng = &mut search.stream(Stream::Guided, 0);
    let nodes = template.program.nodes.len() as u64;
    let grant = |worker: &mut Worker<'_>, quota: Quota| {
        worker.allowance = worker.work() + effort * (quota.work + quota.work_per_node * nodes);
        effort * quota.tests
    };
    let inputs = grant(worker, READING);
    if_it_suits(read::run(worker, rng, Some(inputs)))?;
    let tests = grant(worker, GREYBOX);
    if_it_suits(greybox::run(worker, rng, tests))
}
