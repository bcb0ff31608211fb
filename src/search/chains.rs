//! The comparison on a context in which a side loops, recurses through choices, or is just slow.

use super::compare::{Comparer, Effort, MORE_STEPS};
use super::evidence::{Claim, Comparison, Evidence, least_slack};
use crate::generate::Template;
use crate::kernel::{Interval, dyadic, is_above};
use crate::machine::{Budget, Edge, Entry, Graph, Limit, Profile, Program};
use crate::reference::Path;
use crate::syntax::Side;
use num_traits::Zero;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

const MOST_BEYOND: usize = 4096;
/// The time to set up and solve two small graphs, in units of machine work.
const OVERHEAD: u64 = 600;

/// The state graphs of both sides in one context.
pub(super) struct Chains<'p, 'j> {
    comparer: &'p mut Comparer<'j>,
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

impl<'p, 'j> Chains<'p, 'j> {
    pub fn new(
        comparer: &'p mut Comparer<'j>,
        template: &Template,
        program: &'p Program,
        effort: Effort,
    ) -> Chains<'p, 'j> {
        let entries = template.entries();
        let factor = if effort == Effort::Patient { MORE_STEPS.pow(2) } else { 1 };
        comparer.machine.work += OVERHEAD;
        // A few more states often close a small graph, and reach far down a thin one.
        let beyond = if effort == Effort::Patient {
            MOST_BEYOND
        } else {
            MOST_BEYOND.min(8 * template.choices.max(1))
        };
        let mut graphs = entries.map(|entry| {
            Graph::new(&mut comparer.machine, program, entry, comparer.bounds.steps * factor)
        });
        // A reduction context never comes back to its hole, so from equal states both sides go on
        // alike.
        let have_met = effort == Effort::Settle && graphs[0].starts_as(&graphs[1]);
        graphs
            .iter_mut()
            .filter(|_| !have_met)
            .for_each(|graph| explore(comparer, program, graph, beyond));
        Chains { comparer, program, entries, effort, beyond, have_met, graphs, extra: [0; 2] }
    }

    pub fn intervals(&mut self) -> [Interval; 2] {
        self.graphs.each_ref().map(|graph| graph.convergence(&mut self.comparer.machine))
    }

    /// The gravest bound that either side met.
    pub fn limit(&self) -> Option<Limit> {
        self.graphs
            .iter()
            .filter_map(|graph| graph.given_up().or(graph.limit().map(|_| Limit::Depth)))
            .max()
    }

    fn profile(&mut self, side: Side, depth: usize) -> Profile {
        self.graphs[side].profile(depth, &mut self.comparer.machine)
    }

    pub fn compare(&mut self) -> Comparison {
        if self.have_met {
            return Comparison::Same;
        }
        let comparison = self.decide();
        let timed = self.graphs.iter().any(|graph| graph.limit().is_some())
            && self.comparer.machine.clock.expired();
        if timed && !matches!(comparison, Comparison::Refutes) {
            Comparison::OutOfTime
        } else {
            comparison
        }
    }

    fn decide(&mut self) -> Comparison {
        let start = self.comparer.machine.work;
        let relation = self.comparer.relation;
        let depth = self.comparer.bounds.depth;
        let slack = self.comparer.bounds.slack;
        let mut evidence = Evidence {
            claims: Side::BOTH.map(|side| relation.claims(side).then_some(Claim::Within(0))),
            informative: self.graphs[0].limit().is_none() || self.graphs[0].converges_somewhere(),
            cut: self.graphs.iter().any(|graph| !graph.covers(depth)),
            blind: None,
            same_sequences: true,
        };
        if self.graphs.iter().all(|graph| graph.given_up().is_none())
            && self.graphs[0].same_shape(&self.graphs[1])
        {
            return Comparison::Evidence(evidence);
        }
        // The smaller side is held at its bounds, so that the larger one can catch up with it.
        self.comparer.machine.work += OVERHEAD;
        let held = Side::BOTH.map(|side| self.profile(side, depth).numerators);
        loop {
            let intervals = self.intervals();
            if relation
                .smaller_sides()
                .any(|side| intervals[side].exceeds(&intervals[side.other()]))
            {
                return Comparison::Refutes;
            }
            let mut wanting = [false; 2];
            evidence.informative = true;
            evidence.blind = None;
            for smaller in relation.smaller_sides() {
                let larger = smaller.other();
                let own = &held[smaller];
                let other = self.profile(larger, depth + slack).numerators;
                let premise =
                    least_slack(depth, slack, |k, later| &own[k] << (later - k) <= other[later]);
                let ordered = intervals[smaller].is_at_most(&intervals[larger]);
                // A side that retries reaches its value at no finite depth, so its solved limit
                // stands for d = ∞.
                let reached = || {
                    !is_above(&dyadic(own[depth].clone(), depth as u64), intervals[larger].lower())
                };
                let in_the_limit =
                    ordered || (premise.is_none() && self.graphs[larger].may_cycle() && reached());
                let hindrance = self.graphs[larger].given_up().unwrap_or(Limit::Depth);
                let otherwise =
                    if in_the_limit { Claim::InTheLimit } else { Claim::Open(hindrance) };
                evidence.claims[smaller] = Some(premise.map_or(otherwise, Claim::Within));
                evidence.informative &= ordered || !intervals[smaller].lower().is_zero();
                // A smaller d may serve on paths that have not been followed yet.
                wanting[larger] |= premise.map_or(
                    !in_the_limit || self.effort == Effort::Patient || self.extra[larger] < 3,
                    |d| d > self.extra[larger] + 1,
                );
                if !ordered && self.graphs[smaller].given_up().is_some() {
                    evidence.blind = self.graphs[smaller].given_up();
                    wanting[smaller] |= self.graphs[smaller].steps()
                        < self.comparer.bounds.steps * self.comparer.generosity;
                }
            }
            if self.effort == Effort::Plain
                || !Side::BOTH.into_iter().any(|side| wanting[side] && self.extend(side))
            {
                // A loop that cannot be proved takes all the steps it is given, so the next one
                // gets fewer.
                if evidence.blind.is_some()
                    && self.effort == Effort::Settle
                    && self.comparer.generosity > 1
                {
                    self.comparer.generosity /= MORE_STEPS;
                    self.comparer.wasted += self.comparer.machine.work - start;
                }
                evidence.same_sequences = self.differing_sequence().is_none();
                return Comparison::Evidence(evidence);
            }
        }
    }

    /// Gives a side more steps or more depth, and says whether there was any to give.
    fn extend(&mut self, side: Side) -> bool {
        let bounds = self.comparer.bounds;
        let graph = &mut self.graphs[side];
        if self.comparer.machine.clock.expired() {
            return false;
        }
        if graph.wants_steps() && graph.steps() < bounds.steps * MORE_STEPS.pow(2) {
            *graph = Graph::new(
                &mut self.comparer.machine,
                self.program,
                self.entries[side],
                graph.steps() * MORE_STEPS,
            );
            explore(self.comparer, self.program, graph, self.beyond);
            self.extra[side] = 0;
            return true;
        }
        if self.extra[side] == bounds.slack || graph.limit().is_none() {
            return false;
        }
        self.extra[side] = (2 * self.extra[side] + 1).min(bounds.slack);
        let budget =
            Budget { states: 16 * (bounds.depth + bounds.slack), work: work(graph.steps()) };
        graph.explore(
            &mut self.comparer.machine,
            self.program,
            bounds.depth + self.extra[side],
            budget,
        );
        true
    }

    /// A shortest prob-sequence on which just one side converges, and whether that is the left.
    pub fn differing_sequence(&self) -> Option<(Path, Side)> {
        let start = self.graphs.each_ref().map(|graph| graph.root);
        let mut pending = VecDeque::from([(start, Path::default())]);
        let mut seen = FxHashSet::default();
        while let Some((edges, path)) = pending.pop_front().filter(|_| seen.len() < 1 << 16) {
            match edges {
                [Edge::Unknown, _] | [_, Edge::Unknown] | [Edge::Converges, Edge::Converges] => {}
                [Edge::Converges, _] => return Some((path, Side::Left)),
                [_, Edge::Converges] => return Some((path, Side::Right)),
                _ if seen.insert(edges) => {
                    let on = |side: Side| {
                        if let Edge::To(state) = edges[side] {
                            self.graphs[side].branches(state)
                        } else {
                            [edges[side]; 2]
                        }
                    };
                    pending.extend(
                        Side::BOTH
                            .map(|way| (Side::BOTH.map(|side| on(side)[way]), path.then(way))),
                    );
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

fn explore(comparer: &mut Comparer<'_>, program: &Program, graph: &mut Graph, beyond: usize) {
    let machine = &mut comparer.machine;
    let depth = comparer.bounds.depth;
    let work = work(graph.steps());
    graph.explore(machine, program, depth, Budget { states: 1 << 14, work });
    graph.explore(machine, program, usize::MAX, Budget { states: beyond, work });
}
