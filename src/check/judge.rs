//! What one context says about a law.

use super::Bounds;
use super::thorough::MORE_STEPS;
use crate::clock::Clock;
use crate::generate::Template;
use crate::semantics::Limit;
use crate::semantics::machine::{Fuel, Machine, Mass, Outcome, Probe, Program};
use crate::syntax::Relation;

pub(super) struct Judge<'a> {
    pub machine: Machine,
    pub bounds: &'a Bounds,
    /// Whether the law claims that side `i` is below the other.
    pub claims: [bool; 2],
    pub outcomes: [Outcome; 2],
    /// How many times the steps a smaller side may get, where it has run out.
    pub generosity: u64,
    /// The work of the tests in which that was in vain.
    pub wasted: u64,
    profiles: [Vec<Mass>; 2],
}

/// How much a context that does not end quickly is worth.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Effort {
    /// It can refute, and need not be settled.
    Plain,
    /// A reduction context: a side gets more depth and steps where that could settle it.
    Settle,
    /// One of a few, such as the empty context: both sides get more from the start.
    Patient,
}

#[derive(Clone, Copy)]
pub(super) enum Ruling {
    Refutes,
    /// Both sides converge on the same paths. This is nearly every context.
    Same,
    Weighed(Weighing),
    OutOfTime,
}

#[derive(Clone, Copy)]
pub(super) struct Weighing {
    /// For each claim.
    pub standings: [Option<Standing>; 2],
    /// Whether it could have told against each claim.
    pub informative: bool,
    /// Whether a path within the depth was given up.
    pub cut: bool,
    /// Set if a claim rests on that having happened to its smaller side.
    pub blind: Option<Limit>,
    pub same_sequences: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Standing {
    /// The context lemma's premise holds with this d.
    Within(usize),
    InTheLimit,
    Open(Limit),
}

impl<'a> Judge<'a> {
    pub fn new(relation: Relation, bounds: &'a Bounds, clock: &Clock) -> Judge<'a> {
        let (outcomes, profiles) = Default::default();
        let mut machine = Machine::new(clock.clone());
        machine.in_a_hurry = true;
        Judge { machine, bounds, claims: relation.directions(), outcomes, generosity: MORE_STEPS, wasted: 0, profiles }
    }

    /// Enough for a run that does not loop, and little enough to waste on one that does.
    #[inline]
    pub fn fuel(&self, program: &Program) -> Fuel {
        let between_choices = (64 + 3 * program.nodes.len() as i64).min((self.bounds.steps * MORE_STEPS) as i64);
        Fuel { between_choices, total: 16 * between_choices, depth: 6 + program.nodes.len() as u32 / 3, glance: false }
    }

    /// None unless every path of both sides ends quickly.
    #[inline]
    pub fn rule_quickly(
        &mut self,
        template: &Template,
        program: &Program,
        probes: &mut [impl Probe; 2],
    ) -> Option<Ruling> {
        let (entries, fuel) = (template.entries(), self.fuel(program));
        let ([left, right], [first, second]) = (&mut self.outcomes, probes);
        if !self.machine.quick(program, entries[0], fuel, left, first)
            || !self.machine.quick(program, entries[1], fuel, right, second)
        {
            return None;
        }
        Some(if left.paths.len() == right.paths.len() && left.paths.iter().zip(&right.paths).all(|(a, b)| a == b) {
            Ruling::Same
        } else if (self.claims[0] && left.mass > right.mass) || (self.claims[1] && right.mass > left.mass) {
            Ruling::Refutes
        } else {
            self.weigh()
        })
    }

    /// Both limits are exact and in order, so only d is in question.
    fn weigh(&mut self) -> Ruling {
        self.outcomes.iter().zip(&mut self.profiles).for_each(|(outcome, profile)| outcome.profile(profile));
        let standing = |smaller: usize| {
            let (own, other) = (&self.profiles[smaller], &self.profiles[1 - smaller]);
            let depth = self.bounds.depth.min(own.len() - 1);
            let slack = least_slack(depth, self.bounds.slack, |k, later| own[k] <= other[later.min(other.len() - 1)]);
            slack.map_or(Standing::InTheLimit, Standing::Within)
        };
        let standings = [0, 1].map(|side| self.claims[side].then(|| standing(side)));
        Ruling::Weighed(Weighing { standings, informative: true, cut: false, blind: None, same_sequences: false })
    }
}

/// The least d up to `slack` such that `holds(k, k + d)` for every k up to `depth`.
pub(super) fn least_slack(depth: usize, slack: usize, holds: impl Fn(usize, usize) -> bool) -> Option<usize> {
    (0..=depth).try_fold(0, |least, k| (least..=slack).find(|d| holds(k, k + d)))
}
