//! Dives: random refinements of sketches from a pool, guided by coverage of the law's own code.
//!
//! A feature is a node of the law with the order of magnitude of its runs. The pool holds, for each
//! feature seen, the smallest sketch that shows it. So a witness that must get n steps right is
//! built a step at a time, and costs about n tries rather than c^n.

use super::odds::{Aim, Odds};
use super::probe::{Runner, Site};
use crate::generate::{Demand, Move, Saved, Sketch, Template};
use crate::machine::{Code, Op};
use crate::search::worker::{Halt, Worker};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Continue};

/// Counts of runs are told apart up to this, and beyond it by their order of magnitude.
const COUNTED: u8 = 12;
const BUCKETS: u32 = COUNTED as u32 + 5;
/// Puts a sketch that loops behind every one that does not.
const LOOP_PENALTY: u64 = 1 << 32;
/// The tests for one skeleton of a schema: this many, doubled with falling odds up to five times.
const EPISODE: u64 = 64;
/// A member that has had this many dives is probably a dead end, so one dive in `REOPEN_ONE_IN`
/// takes back one of its moves first.
const FRESH_DIVES: u32 = 2;
const REOPEN_ONE_IN: u32 = 3;
/// Random nodes that are tried in search of a move to take back.
const REOPEN_TRIES: u32 = 4;
/// The runs that a dive may go without news: one of these, at random.
const PATIENCE: [i32; 4] = [2, 4, 8, 16];
/// The patience that news restores, and that a run with a loop uses up.
const RENEWED_PATIENCE: i32 = 4;
const SLOW_RUN: i32 = 8;
/// One in this many runs that show unshared work is answered with a toss, halved for each toss so
/// far.
const TOSS_ONE_IN: u32 = 3;
/// How many dives the furthest member gets for one of another that reached code, and of any other.
const HANDICAPS: [u32; 2] = [8, 16];
/// The most nodes of all sketches in the pool, which bounds its memory. The oldest make room.
const POOL_NODES: usize = 1 << 20;

struct Dives<'a, 't> {
    worker: &'a mut Worker<'t>,
    rng: &'a mut ChaCha8Rng,
    template: &'a Template,
    sketch: Sketch,
    runner: Runner,
    pool: Vec<Member>,
    /// One for each feature.
    holders: Vec<Holder>,
    members: u64,
    /// The choices that the sketch itself made in its last run.
    choices: u32,
    /// The sketch's nodes that both sides ran, but not equally often.
    unshared: Vec<Code>,
    odds: Odds,
    scratch: Vec<Code>,
}

struct Member {
    number: u64,
    saved: Saved,
    features: u32,
    dives: u32,
    novelty: Novelty,
}

/// What a member brought to the pool, from least to most promising.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Novelty {
    None,
    NewCount,
    CheaperCode,
    NewCode,
}

/// The member that shows a feature at the least cost.
#[derive(Clone, Copy)]
struct Holder {
    cost: u64,
    member: u64,
}

pub(crate) fn run(worker: &mut Worker<'_>, rng: &mut ChaCha8Rng, tests: u64) -> ControlFlow<Halt> {
    let search = worker.search;
    let mut left = tests;
    while left > 0 {
        // Most skeletons of a schema cannot show its fault, and those that can show it soon.
        let episode = if search.instances.has_structure() {
            left.min(EPISODE << (rng.random_range(1..64u32).trailing_zeros()))
        } else {
            left
        };
        left -= episode;
        let Some(template) = search.template(rng) else { continue };
        let mut sketch = Sketch::new(&template, search.instances.law.calculus, search.context);
        if search.context.is_none() {
            sketch.examine_result(&template);
        }
        let pool = vec![Member {
            number: 0,
            saved: sketch.save(|_| true),
            features: 1,
            dives: 0,
            novelty: Novelty::NewCode,
        }];

        let holders = vec![
            Holder { cost: u64::MAX, member: u64::MAX };
            (template.law.end.0 * BUCKETS) as usize
        ];
        let mut dives = Dives {
            worker,
            rng,
            template: &template,
            sketch,
            runner: Runner::default(),
            pool,
            holders,
            members: 0,
            choices: 0,
            unshared: Vec::new(),
            odds: Odds::default(),
            scratch: Vec::new(),
        };
        let last_test = dives.worker.tally.contexts.tried + episode;
        while dives.worker.tally.contexts.tried < last_test && !dives.worker.spent() {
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
        self.worker.comparer.machine.work += self.pool[member].saved.nodes() as u64;
        if self.pool[member].dives > FRESH_DIVES && self.rng.random_ratio(1, REOPEN_ONE_IN) {
            self.reopen();
        }
        let mut patience = PATIENCE[self.rng.random_range(0..PATIENCE.len() as u32) as usize];
        while patience > 0 && self.worker.tally.contexts.tried < last_test {
            let before = self.worker.comparer.machine.work;
            let quick = self.runner.run(self.worker, self.template, &self.sketch)?;
            patience -= if quick { 1 } else { SLOW_RUN };
            if self.enlist(quick, self.worker.comparer.machine.work - before) {
                patience = patience.max(RENEWED_PATIENCE);
            }
            // If one side runs a node more often, a toss there shows it in the probabilities.
            if let Some(&at) = self
                .unshared
                .choose(self.rng)
                .filter(|_| self.rng.random_ratio(1, TOSS_ONE_IN << self.choices.min(8)))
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
        let Dives { worker, template, sketch, .. } = self;
        sketch.with(site.at, step, |sketch| {
            let class = worker.search.class_of(&sketch.program, template);
            worker.test(template, &sketch.program, class, &mut [(), ()]).map_continue(|_| ())
        })
    }

    /// Favours members that have had few dives, and above all the last to reach code, which is the
    /// furthest along.
    fn pick_member(&mut self) -> usize {
        let newest = self.pool.len() - 1;
        let furthest = self
            .pool
            .iter()
            .rposition(|member| member.novelty >= Novelty::CheaperCode)
            .unwrap_or(newest);
        let entrants = [
            furthest,
            newest,
            self.rng.random_range(0..=newest),
            self.rng.random_range(0..=newest),
        ];
        let rank = |&index: &usize| {
            let Member { dives, novelty, .. } = self.pool[index];
            let handicap = HANDICAPS[usize::from(novelty < Novelty::CheaperCode)];
            (dives + 1) * if index == furthest { 1 } else { handicap }
        };
        entrants.into_iter().min_by_key(rank).unwrap_or(newest)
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

    /// Adds the sketch to the pool if it shows a feature first or more cheaply. Says whether one
    /// was new.
    fn enlist(&mut self, quick: bool, work: u64) -> bool {
        let law = &self.template.law;
        let traces = &self.runner.traces;
        let program = &self.sketch.program;
        let outside = traces[0].touched.iter().filter(|at| !law.contains(at));
        let is_unshared = |at: &&Code| {
            ![0, traces[0].hits[at.0 as usize]].contains(&traces[1].hits[at.0 as usize])
        };
        self.unshared.clear();
        self.unshared.extend(
            outside
                .clone()
                .filter(is_unshared)
                .filter(|&&at| quick && !matches!(program[at].op, Op::Stuck | Op::Data(_))),
        );
        self.choices = outside.filter(|&&at| program[at].op == Op::Choice).count() as u32;
        // A sketch that loops runs code often without getting anywhere, and costs a hundred times
        // more.
        let cost = if quick { work } else { LOOP_PENALTY + program.nodes.len() as u64 };
        let bucket = |hits: u8| {
            if hits <= COUNTED { u32::from(hits) - 1 } else { BUCKETS - 8 + hits.ilog2() }
        };
        let mut features = 0;
        let mut novelty = Novelty::None;
        let mut offer = |feature: u32| {
            let holder = &mut self.holders[feature as usize];
            if cost < holder.cost {
                let old = std::mem::replace(holder, Holder { cost, member: self.members + 1 });
                if let Ok(index) =
                    self.pool.binary_search_by_key(&old.member, |member| member.number)
                {
                    self.pool[index].features -= 1;
                }
                let is_first_run = feature.is_multiple_of(BUCKETS);
                novelty = novelty.max(match (old.cost == u64::MAX, is_first_run) {
                    (true, true) => Novelty::NewCode,
                    (false, true) => Novelty::CheaperCode,
                    (true, false) => Novelty::NewCount,
                    (false, false) => Novelty::None,
                });
                features += 1;
            }
        };
        for trace in traces {
            for at in
                trace.touched.iter().filter(|&&at| law.contains(&at) && program[at].op != Op::Stuck)
            {
                let hits = trace.hits[at.0 as usize];
                offer(at.0 * BUCKETS + bucket(if quick { hits } else { hits.min(2) }));
            }
        }
        // No node of the law has the first addresses, so those stand for how the sides differ.
        if self.runner.sites.iter().any(Site::is_uneven) {
            offer(0);
        }
        if !self.unshared.is_empty() {
            offer(BUCKETS);
        }
        let paths = self.worker.comparer.outcomes.each_ref().map(|outcome| outcome.paths.len());
        if quick && paths[0] != paths[1] {
            offer(1 + (paths[0] + paths[1]).ilog2().min(BUCKETS - 2));
        }
        if features > 0 {
            self.members += 1;
            let mut nodes: usize = self.pool.iter().map(|member| member.saved.nodes()).sum();
            self.pool.retain(|member| {
                let stays = member.features > 0 && nodes <= POOL_NODES;
                nodes -= if stays { 0 } else { member.saved.nodes() };
                stays
            });
            let saved = self.sketch.save(|at| self.runner.ran(at));
            self.worker.comparer.machine.work += saved.nodes() as u64;
            self.pool.push(Member { number: self.members, saved, features, dives: 0, novelty });
        }
        matches!(novelty, Novelty::NewCode | Novelty::NewCount)
    }
}
