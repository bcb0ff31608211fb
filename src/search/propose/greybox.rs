//! Greybox fuzzing of partial contexts: takes a sketch from the pool, and refines it at random where
//! evaluation asks, for as long as that runs new code of the law.

use super::odds::{Aim, Odds};
use super::pool::{Kind, Pool, Run, Taste};
use crate::generate::{Demand, Move, Saved, Sketch, Template};
use crate::machine::{Code, Op};
use crate::search::probe::{Runner, Site};
use crate::search::worker::{Halt, Worker};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Continue};

/// Only a cheaper sketch replaces one in the pool, since each move that is left in it must be undone.
/// A dear one has mostly got furthest.
const TASTE: Taste = Taste { leeway: 100, is_thrifty: false };
/// The tests for one skeleton of a schema: this many, doubled with falling odds up to five times.
const EPISODE: u64 = 64;
/// A sketch from the pool may be a dead end, so one in this many has a move taken back first.
const REOPEN_ONE_IN: u32 = 5;
/// Random nodes that are tried in search of a move to take back.
const REOPEN_TRIES: u32 = 4;
/// The runs for which a sketch is refined although nothing new comes of it: one of these, at random.
const IDLE_RUNS: [i32; 4] = [2, 4, 8, 16];
/// The runs that a new feature earns, and those that a run with a loop counts as.
const EARNED_RUNS: i32 = 4;
const SLOW_RUN: i32 = 8;
/// One in this many runs that show unshared work is answered with a toss, halved for each toss so
/// far.
const TOSS_ONE_IN: u32 = 3;
/// The work of saving or loading one node of a sketch. It also bounds the memory of the pool.
const COPYING_WORK: u64 = 4;

struct Fuzzer<'a, 't> {
    worker: &'a mut Worker<'t>,
    rng: &'a mut ChaCha8Rng,
    template: &'a Template,
    sketch: Sketch,
    runner: Runner,
    pool: Pool<Saved>,
    /// The choices that the sketch itself made in its last run.
    choices: u32,
    /// The sketch's nodes that both sides ran, but not equally often.
    unshared: Vec<Code>,
    odds: Odds,
}

/// Ends with the job's work, or after so many `tests`.
pub(crate) fn run(worker: &mut Worker<'_>, rng: &mut ChaCha8Rng, tests: u64) -> ControlFlow<Halt> {
    let search = worker.search;
    let end = worker.tally.contexts.tried.saturating_add(tests);
    while worker.tally.contexts.tried < end && !worker.spent() {
        // Most skeletons of a schema cannot show its fault, and those that can show it soon.
        let episode = EPISODE << rng.random_range(1..64u32).trailing_zeros();
        let last_test = if search.instances.has_structure() {
            end.min(worker.tally.contexts.tried + episode)
        } else {
            end
        };
        let Some(template) = &worker.template(rng) else { continue };
        let mut sketch = Sketch::new(template, search.context);
        if search.context.is_none() {
            sketch.examine_result(template);
        }
        let (first, pool) = (sketch.save(|_| true), Pool::new(template.law.end, TASTE));
        let (runner, choices, unshared, odds, mut scratch) = Default::default();
        let mut fuzzer =
            Fuzzer { worker, rng, template, sketch, runner, pool, choices, unshared, odds };
        while fuzzer.worker.tally.contexts.tried < last_test && !fuzzer.worker.spent() {
            let before = fuzzer.worker.work();
            let picked = fuzzer.pool.pick(fuzzer.rng);
            let saved = picked.as_deref().unwrap_or(&first);
            fuzzer.sketch.load(saved, &mut scratch);
            fuzzer.worker.charge(COPYING_WORK * saved.nodes() as u64);
            fuzzer.vary(last_test)?;
            fuzzer.pool.charge(fuzzer.worker.work() - before);
        }
    }
    Continue(())
}

impl Fuzzer<'_, '_> {
    fn vary(&mut self, last_test: u64) -> ControlFlow<Halt> {
        if self.rng.random_ratio(1, REOPEN_ONE_IN) {
            self.reopen();
        }
        let mut runs = IDLE_RUNS[self.rng.random_range(0..IDLE_RUNS.len() as u32) as usize];
        while runs > 0 && self.worker.tally.contexts.tried < last_test && !self.worker.spent() {
            let before = self.worker.work();
            let quick = self.runner.run(self.worker, self.template, &self.sketch)?;
            runs -= if quick { 1 } else { SLOW_RUN };
            let new = self.offer(quick, self.worker.work() - before);
            if new.is_some() {
                runs = runs.max(EARNED_RUNS);
            }
            // Each skeleton of a schema has new code of its own, which says nothing.
            if new == Some(Kind::Ran) && !self.worker.search.instances.has_structure() {
                self.worker.reward();
            }
            // If one side runs a node more often, a toss there shows it in the probabilities.
            let unshared = self.unshared.choose(self.rng);
            if let Some(&at) =
                unshared.filter(|_| self.rng.random_ratio(1, TOSS_ONE_IN << self.choices.min(8)))
            {
                self.sketch.toss_before(at);
                continue;
            }
            if self.sketch.is_typed() {
                self.finish()?;
            }
            let Some(site) = self.pick_site() else { break };
            self.refine(site);
        }
        Continue(())
    }

    /// Tries a value in a blank that one side demands more often. A result that differs only in its
    /// last constructor shows in no coverage, so this is not left to chance.
    fn finish(&mut self) -> ControlFlow<Halt> {
        let Some(&site) = self.runner.sites.iter().find(|site| site.is_uneven()) else {
            return Continue(());
        };
        let Some(step) = self.odds.pick(self.rng, &self.sketch, site.at, site.demand, Aim::Finish)
        else {
            return Continue(());
        };
        let Fuzzer { worker, template, sketch, .. } = self;
        sketch.with(site.at, step, |sketch| {
            let class = worker.search.class_of(&sketch.program, template);
            worker.test(template, &sketch.program, class, &mut [(), ()]).map_continue(|_| ())
        })
    }

    /// Forgets one earlier choice, with all that hangs on it.
    fn reopen(&mut self) {
        for _ in 0..REOPEN_TRIES {
            let at = self.sketch.open_node(self.rng);
            if at.is_none_or(|at| self.sketch.reopen(at)) {
                break;
            }
        }
    }

    /// Half the time a blank that one side demands more often, a quarter of the time the last site,
    /// else any.
    fn pick_site(&mut self) -> Option<Site> {
        let sites = &self.runner.sites;
        let last = sites.len().checked_sub(1)?;
        let from = self.rng.random_range(0..=last);
        let mut around = sites[from..].iter().chain(&sites[..from]);
        let favourite = match self.rng.random_range(0..8) {
            0..=3 => around
                .clone()
                .find(|site| site.is_uneven())
                .or(around.find(|site| site.masses != [0, 0])),
            4..=5 => sites.last(),
            _ => None,
        };
        Some(*favourite.unwrap_or(&sites[from]))
    }

    fn refine(&mut self, site: Site) {
        let finish = site.is_uneven() && self.rng.random();
        let aim = if finish { Aim::Finish } else { Aim::Explore { choices: self.choices } };
        let Some(step) = self.odds.pick(self.rng, &self.sketch, site.at, site.demand, aim) else {
            return;
        };
        let body = self.sketch.make(site.at, step);
        // The body of a lambda that has its arguments is demanded next, so no run is needed to
        // know.
        if let (Some(body), Move::Lambdas(count), Demand::Blank(mut wanted)) =
            (body, step, site.demand)
            && count <= wanted.arguments
        {
            wanted.arguments -= count;
            if let Some(step) =
                self.odds.pick(self.rng, &self.sketch, body, Demand::Blank(wanted), aim)
            {
                self.sketch.make(body, step);
            }
        }
    }

    /// Offers the sketch to the pool after a run that took `work`.
    fn offer(&mut self, quick: bool, work: u64) -> Option<Kind> {
        let Fuzzer { worker, template, sketch, runner, pool, unshared, .. } = self;
        let (law, program, [left, right]) = (&template.law, &sketch.program, &runner.traces);
        let outside = left.touched.iter().copied().filter(|at| !law.contains(at));
        let is_unshared = |&at: &Code| {
            let is_work = !matches!(program[at].op, Op::Stuck | Op::Data(_));
            quick && is_work && ![0, left.hits(at)].contains(&right.hits(at))
        };
        unshared.clear();
        unshared.extend(outside.clone().filter(is_unshared));
        self.choices = outside.filter(|&at| program[at].op == Op::Choice).count() as u32;
        // How often a loop went round says nothing.
        let most_hits = if quick { u32::MAX } else { 2 };
        let ran = runner.traces.iter().flat_map(|trace| {
            let own = trace
                .touched
                .iter()
                .filter(|&&at| law.contains(&at) && program[at].op != Op::Stuck);
            own.map(move |&at| (at, trace.hits(at).min(most_hits)))
        });
        // No node of the law has the first addresses, so those stand for how the sides differ.
        let [some, others] = worker.comparer.outcomes.each_ref().map(|outcome| outcome.paths.len());
        let differences = [
            runner.sites.iter().any(Site::is_uneven).then_some((Code(0), 1)),
            (!unshared.is_empty()).then_some((Code(1), 1)),
            (quick && some != others).then(|| (Code(2), 1 + (some + others).ilog2())),
        ];
        pool.offer(
            Run { has_stalled: !quick, work },
            ran.chain(differences.into_iter().flatten()),
            &[],
            || {
                let saved = sketch.save(|at| runner.ran(at));
                worker.charge(COPYING_WORK * saved.nodes() as u64);
                saved
            },
        )
    }
}
