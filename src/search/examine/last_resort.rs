//! What is tried before a law is called inconclusive: the distributions that `eval --values` would
//! give, and the context that is in doubt, with seconds of work.

use crate::generate::Case;
use crate::kernel::{is_above, matched};
use crate::machine::{EVAL_DEPTH, EVAL_STEPS};
use crate::record::Bounds;
use crate::search::observe::observer;
use crate::search::settle::settle;
use crate::search::worker::{Halt, Worker};
use crate::search::{Distribution, results};
use crate::syntax::{Context, Fresh, Kind, Side, Term};
use num_rational::BigRational;
use num_traits::Zero;
use std::ops::ControlFlow::{self, Break, Continue};

/// The work for solving the context that is in doubt, which is a few seconds, and for one in which
/// the distributions are known to differ.
const DOUBTFUL_WORK: u64 = 400_000_000;
const SOLVING_WORK: u64 = 2_000_000_000;

/// `is_whole_law` says that the law has no other member.
pub(super) fn run(
    worker: &mut Worker<'_>,
    doubtful: Option<&Case>,
    is_whole_law: bool,
) -> ControlFlow<Halt> {
    let search = worker.search;
    let is_closed = search.plain.as_ref().is_some_and(|template| template.free.is_empty());
    let bare = Case {
        assignment: Default::default(),
        context: Context::new(Term::hole()),
        is_small: true,
    };
    let read = if is_closed && is_whole_law { Some(&bare) } else { doubtful };
    if let Some(case) = read.filter(|_| search.instances.law.calculus.has_data())
        && compare_distributions(worker, case)?
        && is_closed
        && is_whole_law
    {
        worker.tally.search.has_one_distribution = true;
        return Continue(());
    }
    // Who asks for fewer samples wants an answer sooner.
    let samples = search.bounds.samples.unwrap_or(Bounds::SAMPLES).min(Bounds::SAMPLES);
    let work = DOUBTFUL_WORK / Bounds::SAMPLES * samples;
    // The context in doubt may reject the very results that tell the sides apart.
    let bare = doubtful.filter(|case| is_closed && case.context.term().size() > 1).map(|_| &bare);
    bare.into_iter().chain(doubtful).try_for_each(|case| solve(worker, case.clone(), work))
}

/// Goes on with whether both programs give only finite data, each result with exactly known
/// probabilities that are as the law says.
fn compare_distributions(worker: &mut Worker<'_>, case: &Case) -> ControlFlow<Halt, bool> {
    let search = worker.search;
    let steps = EVAL_STEPS.max(search.bounds.steps);
    let [left, right] = &search.instances.programs(case);
    let read = |program| results(program, EVAL_DEPTH, steps, search.clock);
    let found: [_; 2] = rayon::join(|| read(left), || read(right)).into();
    let too_likely = search.instances.law.relation.smaller_sides().flat_map(|side: Side| {
        let other = &found[side.other()];
        let rows = found[side].rows.iter().filter(|(value, _)| is_data(value));
        rows.filter(|(value, [mass])| is_above(mass.lower(), most(other, value)))
    });
    let Some((value, _)) = too_likely.min_by_key(|(value, _)| value.size()) else {
        let is_whole = |found: &Distribution<1>| {
            found.unknown[0].is_zero()
                && found.rows.iter().all(|(value, [mass])| is_data(value) && mass.is_exact())
        };
        return Continue(found.iter().all(is_whole));
    };
    let fresh = &mut Fresh::avoiding(case.context.term().names().into_iter().chain(left.free()));
    let then = observer::accepting(search.instances.law.observers.see_only_data());
    let mut observe = |subject: &Term| matched(subject.clone(), value, then.clone(), fresh);
    let observer = match case.context.term().kind() {
        Kind::Let(bindings, body) => observe(body).map(|body| Term::bind(bindings.clone(), body)),
        _ => observe(case.context.term()),
    };
    if let Some(context) = observer.map(Context::new) {
        solve(worker, Case { context, ..case.clone() }, SOLVING_WORK)?;
    }
    Continue(false)
}

fn is_data(value: &Term) -> bool {
    value.subterms().all(|part| matches!(part.kind(), Kind::Con(..)))
}

/// The most probability that `value` seems to have.
fn most<'a>(found: &'a Distribution<1>, value: &Term) -> &'a BigRational {
    let row = found.rows.iter().find(|(other, _)| other == value);
    row.map_or(&found.unknown[0], |(_, [mass])| mass.upper())
}

/// A context that takes this long is not shrunk.
fn solve(worker: &mut Worker<'_>, case: Case, work: u64) -> ControlFlow<Halt> {
    let is_allowed = worker.search.instances.allows(&case.assignment, &case.context);
    match is_allowed && settle(worker, &case, work).are_apart {
        true => Break(Halt::Found(Box::new(Case { is_small: true, ..case }))),
        false => Continue(()),
    }
}
