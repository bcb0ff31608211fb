//! Dives: random refinements of sketches from a pool, guided by coverage of the law's own code.
//!
//! A feature is a node of the law with the order of magnitude of its runs. The pool holds, for each
//! feature seen, the smallest sketch that shows it. So a witness that must get n steps right is
//! built a step at a time, and costs about n tries rather than c^n.

use super::probe::{Runner, Site};
use super::trial::{Halt, Trial};
use crate::generate::{Demand, Move, Saved, Sketch, Template};
use crate::semantics::machine::{Code, Consumer, Op};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use std::ops::ControlFlow::{self, Continue};

const BUCKETS: usize = 8;
const LOOP_PENALTY: usize = 1 << 16;

struct Dives<'a, 't> {
    trial: &'a mut Trial<'t>,
    rng: &'a mut ChaCha8Rng,
    template: &'a Template,
    sketch: Sketch,
    runner: Runner,
    pool: Vec<Member>,
    /// For each feature, the size of its member of the pool and that member's number.
    holders: FxHashMap<u32, (usize, u64)>,
    members: u64,
    scratch: Vec<Code>,
}

struct Member {
    number: u64,
    saved: Saved,
    features: u32,
    dives: u32,
}

pub(super) fn run(trial: &mut Trial<'_>, rng: &mut ChaCha8Rng, tests: u64) -> ControlFlow<Halt> {
    let search = trial.search;
    let mut left = tests;
    while left > 0 {
        // Most skeletons of a schema cannot show its fault, and those that can show it soon.
        let episode = if search.schema.has_structure() {
            left.min(64 << (rng.random_range(1..64u32).trailing_zeros()))
        } else {
            left
        };
        left -= episode;
        let Some(template) = search.template(rng) else { continue };
        let sketch = Sketch::new(&template, search.schema.law.calculus, search.context);
        let pool = vec![Member { number: 0, saved: sketch.save(|_| true), features: 1, dives: 0 }];
        let (runner, holders, scratch) = Default::default();
        let mut dives = Dives { trial, rng, template: &template, sketch, runner, pool, holders, members: 0, scratch };
        let last_test = dives.trial.tally.contexts.tried + episode;
        while dives.trial.tally.contexts.tried < last_test && !dives.trial.spent() {
            dives.dive(last_test)?;
        }
    }
    Continue(())
}

impl Dives<'_, '_> {
    fn dive(&mut self, last_test: u64) -> ControlFlow<Halt> {
        let member = self.pick_member();
        self.pool[member].dives += 1;
        self.sketch.load(&self.pool[member].saved, &mut self.scratch);
        if self.pool[member].dives > 2 && self.rng.random_ratio(1, 3) {
            self.reopen();
        }
        let mut patience = 2 << self.rng.random_range(0..4);
        while patience > 0 && self.trial.tally.contexts.tried < last_test {
            let quick = self.runner.run(self.trial, self.template, &self.sketch)?;
            patience -= if quick { 1 } else { 8 };
            if self.enlist(quick) {
                patience = patience.max(4);
            }
            let Some(site) = self.pick_site() else { break };
            self.refine(site);
        }
        Continue(())
    }

    /// Favours members that have had few dives, and the newest, which is the furthest along.
    fn pick_member(&mut self) -> usize {
        let newest = self.pool.len() - 1;
        let entrants = [newest, self.rng.random_range(0..=newest), self.rng.random_range(0..=newest)];
        let rank = |&member: &usize| self.pool[member].dives / if member == newest { 4 } else { 1 };
        entrants.into_iter().min_by_key(rank).unwrap_or(newest)
    }

    /// Forgets one earlier choice, with all that hangs on it.
    fn reopen(&mut self) {
        for _ in 0..4 {
            let at = self.sketch.open_node(self.rng);
            if at.is_none_or(|at| self.sketch.reopen(at)) {
                break;
            }
        }
    }

    fn pick_site(&mut self) -> Option<Site> {
        let sites = &self.runner.sites;
        let last = sites.len().checked_sub(1)?;
        let from = self.rng.random_range(0..=last);
        let mut around = sites[from..].iter().chain(&sites[..from]);
        let favourite = match self.rng.random_range(0..8) {
            0..=3 => around.clone().find(|site| site.is_uneven()).or(around.find(|site| site.masses != [0, 0])),
            4..=5 => sites.last(),
            _ => None,
        };
        Some(*favourite.unwrap_or(&sites[from]))
    }

    fn refine(&mut self, site: Site) {
        let finish = site.is_uneven() && self.rng.random();
        let Some(step) = self.pick_move(site.at, site.demand, finish) else { return };
        let body = self.sketch.make(site.at, step);
        // The body of a lambda that has its arguments is demanded next, so no run is needed to know.
        if let (Some(body), Move::Lambdas(count), Demand::Blank(mut wanted)) = (body, step, site.demand)
            && count <= wanted.arguments
        {
            wanted.arguments -= count;
            if let Some(step) = self.pick_move(body, Demand::Blank(wanted), finish) {
                self.sketch.make(body, step);
            }
        }
    }

    /// With `finish`, only a value of the kind that is wanted.
    fn pick_move(&mut self, at: Code, demand: Demand, finish: bool) -> Option<Move> {
        let saturated =
            matches!(demand, Demand::Blank(wanted) if wanted.arguments == 0 && wanted.consumer == Consumer::Anything);
        let mut options = Vec::with_capacity(16);
        self.sketch.moves(at, demand, |step, cost| {
            let weight = match step {
                Move::Lambdas(_) | Move::Node(Op::Con(..)) if finish => 64 >> (2 * cost - 2),
                _ if finish => 0,
                Move::Lambdas(_) if cost == 1 && !saturated => 48,
                Move::Node(Op::Choice) => 16,
                _ => [0, 16, 6, 3, 2][cost as usize],
            };
            options.push((step, weight));
        });
        rand::seq::IndexedRandom::choose_weighted(&options[..], self.rng, |&(_, weight): &(Move, u32)| weight)
            .ok()
            .map(|o| o.0)
    }

    /// Adds the sketch to the pool if it shows a feature first or in less space. Says whether one was new.
    fn enlist(&mut self, quick: bool) -> bool {
        let (law, traces) = (&self.template.law, &self.runner.traces);
        let is_law = |at: &&Code| law.contains(at);
        let size = traces.iter().map(|trace| trace.touched.len() - trace.touched.iter().filter(is_law).count()).max();
        // A sketch that loops runs code often without getting anywhere, and costs a hundred times more.
        let size = size.unwrap_or(0) + if quick { 0 } else { LOOP_PENALTY };
        let bucket = |hits: u8| if hits < 5 { hits as u32 - 1 } else { (hits.ilog2() + 2).min(BUCKETS as u32 - 1) };
        let covered = traces.iter().flat_map(|trace| {
            let runs = trace.touched.iter().filter(is_law).map(|at| (at, trace.hits[at.0 as usize]));
            runs.map(|(at, hits)| at.0 * BUCKETS as u32 + bucket(if quick { hits } else { hits.min(2) }))
        });
        // No node of the law has the first addresses, so those stand for how the sides differ.
        let uneven = self.runner.sites.iter().any(Site::is_uneven).then_some(0);
        let paths = self.trial.judge.outcomes.each_ref().map(|outcome| outcome.paths.len());
        let unequal = (quick && paths[0] != paths[1]).then(|| 1 + (paths[0] + paths[1]).ilog2());
        let (mut features, mut novel) = (0, false);
        for feature in covered.chain(uneven).chain(unequal) {
            let holder = self.holders.entry(feature).or_insert((usize::MAX, 0));
            if size < holder.0 {
                novel |= holder.0 == usize::MAX;
                let (known, number) = std::mem::replace(holder, (size, self.members + 1));
                if let (true, Ok(index)) = (known < usize::MAX, self.pool.binary_search_by_key(&number, |m| m.number)) {
                    self.pool[index].features -= 1;
                }
                features += 1;
            }
        }
        if features > 0 {
            self.members += 1;
            self.pool.retain(|member| member.features > 0);
            self.pool.push(Member {
                number: self.members,
                saved: self.sketch.save(|at| self.runner.ran(at)),
                features,
                dives: 0,
            });
        }
        novel
    }
}
