//! Compares the two sides of a law in a context where every path ends quickly.

use super::budget::MORE_STEPS;
use super::evidence::{Claim, Comparison, Evidence, least_slack};
use crate::clock::Clock;
use crate::generate::Template;
use crate::machine::{Fuel, Machine, Mass, Paths, Probe, Program};
use crate::record::Bounds;
use crate::syntax::{Relation, Side};

/// A quick run gets this many steps between two choices, and some more for each node.
const QUICK_STEPS: i64 = 64;
const QUICK_STEPS_PER_NODE: i64 = 3;
/// All its paths together get this many times as much.
const QUICK_STRETCHES: i64 = 16;
/// It may make this many choices on a path, and as many more as its nodes have room for.
const QUICK_DEPTH: u32 = 6;
const NODES_PER_CHOICE: u32 = 3;

pub(crate) struct Comparer<'a> {
    pub machine: Machine,
    pub bounds: &'a Bounds,
    pub relation: Relation,
    pub outcomes: [Paths; 2],

    profiles: [Vec<Mass>; 2],
}

impl<'a> Comparer<'a> {
    pub fn new(relation: Relation, bounds: &'a Bounds, clock: &Clock) -> Comparer<'a> {
        let machine = Machine::new(clock.clone());
        Comparer {
            machine,
            bounds,
            relation,
            outcomes: Default::default(),

            profiles: Default::default(),
        }
    }

    /// Enough for a run that does not loop, and little enough to waste on one that does.
    #[inline]
    pub fn fuel(&self, program: &Program) -> Fuel {
        let nodes = program.nodes.len();
        let between_choices = (QUICK_STEPS + QUICK_STEPS_PER_NODE * nodes as i64)
            .min((self.bounds.steps * MORE_STEPS) as i64);
        let depth = QUICK_DEPTH + nodes as u32 / NODES_PER_CHOICE;
        Fuel { between_choices, total: QUICK_STRETCHES * between_choices, depth }
    }

    /// None unless every path of both sides ends quickly. If the probes see no demands, the first
    /// has both sides.
    #[inline(always)]
    pub fn compare_quickly<P: Probe>(
        &mut self,
        template: &Template,
        program: &Program,
        probes: &mut [P; 2],
    ) -> Option<Comparison> {
        let entries = template.entries();
        let fuel = self.fuel(program);
        let ended = if P::SEES_DEMANDS {
            let mut run = |side: Side| {
                self.machine.quick(
                    program,
                    entries[side],
                    fuel,
                    &mut self.outcomes[side],
                    &mut probes[side],
                )
            };
            run(Side::Left) && run(Side::Right)
        } else {
            self.machine.quick_pair(program, entries, fuel, &mut self.outcomes, &mut probes[0])
        };
        if !ended {
            return None;
        }
        let [left, right] = &self.outcomes;
        Some(
            if left.paths.len() == right.paths.len()
                && left.paths.iter().zip(&right.paths).all(|(a, b)| a == b)
            {
                Comparison::Same
            } else if left.mass != right.mass
                && self.relation.claims(if left.mass > right.mass {
                    Side::Left
                } else {
                    Side::Right
                })
            {
                Comparison::Refutes
            } else {
                self.weigh()
            },
        )
    }

    /// Both limits are exact and in order, so only d is in question.
    fn weigh(&mut self) -> Comparison {
        self.outcomes
            .iter()
            .zip(&mut self.profiles)
            .for_each(|(outcome, profile)| outcome.profile(profile));
        let claim = |smaller: Side| {
            let small = &self.profiles[smaller];
            let large = &self.profiles[smaller.other()];
            let depth = self.bounds.depth.min(small.len() - 1);
            let slack = least_slack(depth, self.bounds.slack, |k, later| {
                small[k] <= large[later.min(large.len() - 1)]
            });
            slack.map_or(Claim::InTheLimit, Claim::Within)
        };
        let claims = Side::BOTH.map(|side| self.relation.claims(side).then(|| claim(side)));
        Comparison::Evidence(Evidence::exact(claims, false))
    }
}
