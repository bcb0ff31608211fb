//! The ruling on a context in which a side loops, recurses through choices, or is just slow.

use super::judge::{Effort, Judge, Ruling, Standing, Weighing, least_slack};
use crate::generate::Template;
use crate::semantics::machine::{Budget, Edge, Entry, Graph, Profile, Program};
use crate::semantics::{Interval, Limit, Path, Side, dyadic, is_above};
use num_traits::Zero;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// A side that needs more steps gets this many times more, twice at most.
pub(super) const MORE_STEPS: u64 = 32;

const MOST_BEYOND: usize = 4096;
/// The time to set up and solve two small graphs, in units of machine work.
const OVERHEAD: u64 = 600;

/// The state graphs of both sides in one context.
pub(super) struct Pair<'p, 'j> {
    judge: &'p mut Judge<'j>,
    program: &'p Program,
    entries: [Entry; 2],
    effort: Effort,
    /// The states that each side may explore beyond the depth.
    beyond: usize,
    have_met: bool,
    graphs: [Graph; 2],
    /// The depth beyond the bound to which each side has been explored.
    extra: [usize; 2],
}

impl<'p, 'j> Pair<'p, 'j> {
    pub fn new(judge: &'p mut Judge<'j>, template: &Template, program: &'p Program, effort: Effort) -> Pair<'p, 'j> {
        let (entries, factor) = (template.entries(), if effort == Effort::Patient { MORE_STEPS.pow(2) } else { 1 });
        judge.machine.work += OVERHEAD;
        // A few more states often close a small graph, and reach far down a thin one.
        let beyond = if effort == Effort::Patient { MOST_BEYOND } else { MOST_BEYOND.min(8 * template.choices.max(1)) };
        let mut graphs =
            entries.map(|entry| Graph::new(&mut judge.machine, program, entry, judge.bounds.steps * factor));
        // A reduction context never comes back to its hole, so from equal states both sides go on alike.
        let have_met = effort == Effort::Settle && graphs[0].starts_as(&graphs[1]);
        graphs.iter_mut().filter(|_| !have_met).for_each(|graph| explore(judge, program, graph, beyond));
        Pair { judge, program, entries, effort, beyond, have_met, graphs, extra: [0; 2] }
    }

    pub fn intervals(&mut self) -> [Interval; 2] {
        self.graphs.each_ref().map(|graph| graph.convergence(&mut self.judge.machine))
    }

    /// The gravest bound that either side met.
    pub fn limit(&self) -> Option<Limit> {
        self.graphs.iter().filter_map(|graph| graph.given_up().or(graph.limit().map(|_| Limit::Depth))).max()
    }

    fn profile(&mut self, side: usize, depth: usize) -> Profile {
        self.graphs[side].profile(depth, &mut self.judge.machine)
    }

    pub fn rule(&mut self) -> Ruling {
        if self.have_met {
            return Ruling::Same;
        }
        let ruling = self.decide();
        let timed = self.graphs.iter().any(|graph| graph.limit().is_some()) && self.judge.machine.clock.expired();
        if timed && !matches!(ruling, Ruling::Refutes) { Ruling::OutOfTime } else { ruling }
    }

    fn decide(&mut self) -> Ruling {
        let start = self.judge.machine.work;
        let (claims, depth, slack) = (self.judge.claims, self.judge.bounds.depth, self.judge.bounds.slack);
        let mut weighing = Weighing {
            standings: claims.map(|claimed| claimed.then_some(Standing::Within(0))),
            informative: self.graphs[0].limit().is_none() || self.graphs[0].converges_somewhere(),
            cut: self.graphs.iter().any(|graph| !graph.covers(depth)),
            blind: None,
            same_sequences: true,
        };
        if self.graphs.iter().all(|graph| graph.given_up().is_none()) && self.graphs[0].same_shape(&self.graphs[1]) {
            return Ruling::Weighed(weighing);
        }
        // The smaller side is held at its bounds, so that the larger one can catch up with it.
        self.judge.machine.work += OVERHEAD;
        let held = [0, 1].map(|side| self.profile(side, depth).numerators);
        loop {
            let intervals = self.intervals();
            if (0..2).any(|side| claims[side] && intervals[side].exceeds(&intervals[1 - side])) {
                return Ruling::Refutes;
            }
            let mut wanting = [false; 2];
            (weighing.informative, weighing.blind) = (true, None);
            for (smaller, larger) in [(0, 1), (1, 0)].into_iter().filter(|&(smaller, _)| claims[smaller]) {
                let (own, other) = (&held[smaller], self.profile(larger, depth + slack).numerators);
                let premise = least_slack(depth, slack, |k, later| &own[k] << (later - k) <= other[later]);
                let ordered = intervals[smaller].is_at_most(&intervals[larger]);
                // A side that retries reaches its value at no finite depth, so its solved limit stands for d = ∞.
                let reached = || !is_above(&dyadic(own[depth].clone(), depth as u64), intervals[larger].lower());
                let in_the_limit = ordered || (premise.is_none() && self.graphs[larger].may_cycle() && reached());
                let hindrance = self.graphs[larger].given_up().unwrap_or(Limit::Depth);
                let otherwise = if in_the_limit { Standing::InTheLimit } else { Standing::Open(hindrance) };
                weighing.standings[smaller] = Some(premise.map_or(otherwise, Standing::Within));
                weighing.informative &= ordered || !intervals[smaller].lower().is_zero();
                // A smaller d may serve on paths that have not been followed yet.
                wanting[larger] |= premise
                    .map_or(!in_the_limit || self.effort == Effort::Patient || self.extra[larger] < 3, |d| {
                        d > self.extra[larger] + 1
                    });
                if !ordered && self.graphs[smaller].given_up().is_some() {
                    weighing.blind = self.graphs[smaller].given_up();
                    wanting[smaller] |= self.graphs[smaller].steps() < self.judge.bounds.steps * self.judge.generosity;
                }
            }
            if self.effort == Effort::Plain || !(0..2).any(|side| wanting[side] && self.extend(side)) {
                // A loop that cannot be proved takes all the steps it is given, so the next one gets fewer.
                if weighing.blind.is_some() && self.effort == Effort::Settle && self.judge.generosity > 1 {
                    self.judge.generosity /= MORE_STEPS;
                    self.judge.wasted += self.judge.machine.work - start;
                }
                weighing.same_sequences = self.differing_sequence().is_none();
                return Ruling::Weighed(weighing);
            }
        }
    }

    /// Gives a side more steps or more depth, and says whether there was any to give.
    fn extend(&mut self, side: usize) -> bool {
        let (bounds, graph) = (self.judge.bounds, &mut self.graphs[side]);
        if self.judge.machine.clock.expired() {
            return false;
        }
        if graph.wants_steps() && graph.steps() < bounds.steps * MORE_STEPS.pow(2) {
            *graph = Graph::new(&mut self.judge.machine, self.program, self.entries[side], graph.steps() * MORE_STEPS);
            explore(self.judge, self.program, graph, self.beyond);
            self.extra[side] = 0;
            return true;
        }
        if self.extra[side] == bounds.slack || graph.limit().is_none() {
            return false;
        }
        self.extra[side] = (2 * self.extra[side] + 1).min(bounds.slack);
        let budget = Budget { states: 16 * (bounds.depth + bounds.slack), work: work(graph.steps()) };
        graph.explore(&mut self.judge.machine, self.program, bounds.depth + self.extra[side], budget);
        true
    }

    /// A shortest prob-sequence on which just one side converges, and whether that is the left.
    pub fn differing_sequence(&self) -> Option<(Path, Side)> {
        let start = self.graphs.each_ref().map(|graph| graph.root);
        let (mut pending, mut seen) = (VecDeque::from([(start, Path::default())]), FxHashSet::default());
        while let Some((edges, path)) = pending.pop_front().filter(|_| seen.len() < 1 << 16) {
            match edges {
                [Edge::Unknown, _] | [_, Edge::Unknown] | [Edge::Converges, Edge::Converges] => {}
                [Edge::Converges, _] => return Some((path, Side::Left)),
                [_, Edge::Converges] => return Some((path, Side::Right)),
                _ if seen.insert(edges) => {
                    let on = |side: usize| {
                        if let Edge::To(state) = edges[side] {
                            self.graphs[side].branches(state)
                        } else {
                            [edges[side]; 2]
                        }
                    };
                    pending.extend(Side::BOTH.map(|way| ([on(0)[way as usize], on(1)[way as usize]], path.then(way))));
                }
                _ => {}
            }
        }
        None
    }
}

/// The most work for one exploration: any path may take all its steps, but not very many paths.
fn work(steps: u64) -> u64 {
    steps.saturating_mul(16).max(1_000_000)
}

fn explore(judge: &mut Judge<'_>, program: &Program, graph: &mut Graph, beyond: usize) {
    let (machine, depth, work) = (&mut judge.machine, judge.bounds.depth, work(graph.steps()));
    graph.explore(machine, program, depth, Budget { states: 1 << 14, work });
    graph.explore(machine, program, usize::MAX, Budget { states: beyond, work });
}
