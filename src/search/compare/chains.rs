//! Both sides in a context where one of them loops, recurses through choices, or is just slow.

use super::budget::{ExtraBudget, MORE_STEPS};
use super::evidence::{Claim, Evidence, least_slack};
use super::quick::Comparer;
use crate::clock::Limit;
use crate::equations::{self, Effort};
use crate::generate::Template;
use crate::kernel::{Interval, are_apart, dyadic, is_above};
use crate::machine::{Budget, Chain, Edge, Entry, Goal, Machine, Probe, Program};
use crate::record::{Bounds, is_slight};
use crate::reference::Path;
use crate::syntax::{Relation, Side, Term};
use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// The time to set up and solve two small chains, in units of machine work.
const OVERHEAD: u64 = 600;
/// The usual work for one exploration: any path may take all its steps, but not very many paths.
const USUAL_WORK: u64 = 1_000_000;
const LONG_PATHS: u64 = 8;
/// The most states within the depth.
const MOST_STATES: usize = 1 << 14;
/// The states beyond the depth for each choice in the law. A few often close a small chain.
const BEYOND: usize = 8;
const MOST_BEYOND: usize = 4096;
/// The states for each choice of depth and slack, where the larger side must catch up.
const CATCH_UP: usize = 16;
/// ExtraBudget explores at least this many more states at a time, and otherwise so many times more.
const LEAST_GROWTH: usize = 64;
const GROWTH: usize = 3;
/// The most pairs of states in which a difference of prob-sequences is looked for.
const MOST_PAIRS: usize = 1 << 16;

/// The state chains of both sides, and what is known of their limits.
pub(crate) struct Chains<'a, P> {
    machine: &'a mut Machine,
    bounds: &'a Bounds,
    relation: Relation,
    program: &'a Program,
    probes: &'a mut [P; 2],
    entries: [Entry; 2],
    beyond: usize,
    chains: [Chain; 2],
    pub intervals: [Interval; 2],
    /// For each side whose equations were looked for, whether it has a finite system.
    pub has_system: [Option<bool>; 2],
    /// Whether the context may reject every result. Most do, since a blank in them is `Bot`.
    pub may_reject: bool,
}

impl<'a, P: Probe> Chains<'a, P> {
    /// Runs both sides to their first choice.
    pub fn new(
        comparer: &'a mut Comparer<'_>,
        template: &Template,
        program: &'a Program,
        probes: &'a mut [P; 2],
    ) -> Chains<'a, P> {
        let Comparer { machine, bounds, relation, .. } = comparer;
        let entries = template.entries();
        machine.work += OVERHEAD;
        probes.iter_mut().for_each(Probe::restart);
        let chains = Side::BOTH.map(|side| {
            Chain::new(
                machine,
                program,
                entries[side],
                bounds.steps,
                Goal::Convergence,
                &mut probes[side],
            )
        });
        let beyond = MOST_BEYOND.min(BEYOND * template.choices.max(1));
        let intervals = [Interval::unknown(), Interval::unknown()];
        Chains {
            machine,
            bounds,
            relation: *relation,
            program,
            probes,
            entries,
            beyond,
            chains,
            intervals,
            has_system: [None; 2],
            may_reject: true,
        }
    }

    /// Whether the first choice comes in the same state. Then both sides go on alike, unless the
    /// context comes back to its hole, which a reduction context never does.
    pub fn have_met(&self) -> bool {
        self.chains[Side::Left].starts_as(&self.chains[Side::Right])
    }

    /// Explores to the depth and a little beyond.
    pub fn explore(&mut self) {
        Side::BOTH.into_iter().for_each(|side| self.explore_side(side));
    }

    /// Whether both have the same paths with the same ends, up to the depth and as far as explored.
    pub fn look_alike(&self) -> bool {
        let [left, right] = &self.chains;
        self.chains.iter().all(|chain| chain.covers(self.bounds.depth)) && left.same_shape(right)
    }

    pub fn solve(&mut self) {
        Side::BOTH.into_iter().for_each(|side| self.solve_side(side));
    }

    /// Narrows the sides that stay open by their equations, with so much `work` for each.
    pub fn bound(&mut self, programs: &[Term; 2], work: usize) {
        for side in Side::BOTH {
            if self.is_decided() || self.is_known(side) || self.chains[side].wants_steps() {
                continue;
            }
            let stop = || self.machine.clock.expired();
            let effort = Effort::new(work, &stop);
            let found = equations::solve(&programs[side], &effort).map(|found| found.convergence);
            self.machine.work += effort.machine_work();
            self.has_system[side] = Some(found.is_some());
            found.iter().for_each(|found| self.intervals[side] = self.intervals[side].meet(found));
        }
    }

    fn is_known(&self, side: Side) -> bool {
        self.intervals[side].is_exact() || self.has_system[side] == Some(true)
    }

    /// Whether equations have left nothing for larger chains to find.
    pub fn is_bounded(&self) -> bool {
        self.has_system.contains(&Some(true))
            && (self.is_decided() || Side::BOTH.into_iter().all(|side| self.is_known(side)))
    }

    /// Doubles the chains for as long as that halves a gap above the tolerance.
    pub fn narrow(&mut self) {
        let end = self.machine.work + USUAL_WORK;
        let mut before = BigRational::one();
        while self.chains.iter().any(Chain::can_grow)
            && self.machine.work < end
            && !self.are_apart()
        {
            let gap = self.gap();

            if is_above(&(&gap + &gap), &before) || !is_above(&gap, &self.bounds.tolerance.0) {
                return;
            }
            before = gap;
            Side::BOTH
                .into_iter()
                .for_each(|side| _ = self.grow(side, self.chains[side].explored(), end));
        }
    }

    /// Goes on until the limits are apart or in order, or budget ends. Says whether it did
    /// anything.
    pub fn persist(&mut self, budget: ExtraBudget) -> bool {
        let work = budget.budget(self.bounds.steps);
        let end = self.machine.work.saturating_add(work);
        let start = self.machine.work;
        for side in Side::BOTH {
            if work > 0
                && !self.is_decided()
                && !self.is_known(side)
                && self.chains[side].can_grow()
            {
                self.forget(side, work);
            }
        }
        while !self.is_decided() && !self.machine.clock.expired() {
            let moved = Side::BOTH.map(|side| {
                let chain = &self.chains[side];
                if self.is_known(side) {
                    false
                } else if chain.wants_steps() && chain.steps() < self.bounds.steps * budget.steps {
                    let steps = (chain.steps() * MORE_STEPS).min(self.bounds.steps * budget.steps);
                    self.probes[side].restart();
                    self.chains[side] = Chain::new(
                        self.machine,
                        self.program,
                        self.entries[side],
                        steps,
                        Goal::Convergence,
                        &mut self.probes[side],
                    );
                    self.explore_side(side);
                    self.solve_side(side);
                    true
                } else {
                    self.grow(side, LEAST_GROWTH.max(GROWTH * chain.explored()), end)
                }
            });
            if moved == [false; 2] {
                break;
            }
        }
        self.machine.work > start
    }

    /// Whether the intervals are disjoint in a direction that the law forbids.
    pub fn are_apart(&self) -> bool {
        are_apart(self.relation, &self.intervals)
    }

    /// Whether more effort could not change the answer.
    pub fn is_decided(&self) -> bool {
        self.are_apart() || self.relation.smaller_sides().all(|side| self.is_in_order(side))
    }

    /// The widest [`excess`](Chains::excess) of a smaller side.
    pub fn gap(&self) -> BigRational {
        self.relation.smaller_sides().map(|side| self.excess(side)).max().unwrap_or_default()
    }

    /// Whether a smaller side was seen to converge more often than one that ran out of steps.
    pub fn has_outrun(&self) -> bool {
        self.relation.smaller_sides().any(|side| {
            let [small, large] = [side, side.other()].map(|side| self.intervals[side].lower());
            self.chains[side.other()].wants_steps() && !is_slight(&(small - large))
        })
    }

    /// The gravest bound that either side met.
    pub fn limit(&self) -> Option<Limit> {
        self.chains
            .iter()
            .filter_map(|chain| chain.given_up.or(chain.limit().map(|_| Limit::Depth)))
            .max()
    }

    pub fn is_out_of_time(&self) -> bool {
        self.chains.iter().any(|chain| chain.limit().is_some()) && self.machine.clock.expired()
    }

    pub fn work(&self) -> u64 {
        self.machine.work
    }

    /// The most that a path has been allowed.
    pub fn steps(&self) -> u64 {
        self.chains.iter().map(Chain::steps).max().unwrap_or(0)
    }

    /// What the chains say so far. With `catch_up`, a larger side gets up to the slack in more
    /// depth.
    pub fn evidence(&mut self, catch_up: bool) -> Evidence {
        self.machine.work += OVERHEAD;
        let mut depth = None;
        let claims = Side::BOTH.map(|side| {
            let claimed = self.relation.claims(side).then(|| self.claim(side, catch_up));
            let (claim, known_to) = claimed?;
            depth = depth.into_iter().chain(known_to).min();
            Some(claim)
        });
        let open = || self.relation.smaller_sides().filter(|side| self.is_open(*side));
        Evidence {
            claims,
            depth,
            is_open: open().next().is_some(),
            is_silent: open().any(|side| self.intervals[side] == Interval::unknown()),
            cut: self.chains.iter().any(|chain| !chain.covers(self.bounds.depth)),
            same_sequences: self.differing_sequence().is_none(),
        }
    }

    /// The best that can be said for `smaller`, and the depth up to which, if that is less than
    /// asked.
    fn claim(&mut self, smaller: Side, catch_up: bool) -> (Claim, Option<usize>) {
        let larger = smaller.other();
        let Bounds { depth, slack, .. } = *self.bounds;
        let small = self.chains[smaller].profile(depth, self.machine);

        let premise = |small: &[BigUint], large: &[BigUint]| {
            let slack = slack.min(large.len() - small.len());
            least_slack(small.len() - 1, slack, |k, later| &small[k] << (later - k) <= large[later])
        };
        // Nearly always d = 0 serves, and the larger side need not be counted any deeper.
        let mut large = self.chains[larger].profile(depth, self.machine);
        if premise(&small.most, &large.least).is_some() {
            return (Claim::Within(0), None);
        } else if self.chains[larger].explored() > 0 {
            large = self.chains[larger].profile(depth + slack, self.machine);
        }
        // A d, or a smaller one, may serve on paths that have not been followed yet.
        let is_short = || {
            premise(&small.least, &large.least)
                .is_none_or(|d| d > 0 && large.exact_depths < depth + d)
        };
        if catch_up && self.chains[larger].can_grow() && is_short() {
            let budget = Budget {
                depth: depth + slack,
                states: CATCH_UP * (depth + slack),
                work: self.usual_work(larger),
            };
            self.chains[larger].explore(
                self.machine,
                self.program,
                budget,
                &mut self.probes[larger],
            );
            self.solve_side(larger);
            large = self.chains[larger].profile(depth + slack, self.machine);
        }
        let holds = |small: &[BigUint]| {
            let last = small.len() - 1;
            let is_reached = || {
                !is_above(&dyadic(small[last].clone(), last as u64), self.intervals[larger].lower())
            };
            let in_the_limit =
                || (self.is_in_order(smaller) || is_reached()).then_some(Claim::InTheLimit);
            premise(small, &large.least).map(Claim::Within).or_else(in_the_limit)
        };
        let given_up = self.chains[smaller].given_up;
        // A chain that is too large for the depth still speaks for a smaller one. The larger side
        // may need some slack beyond it.
        let known = match self.chains[larger].given_up {
            None => small.exact_depths.min(large.exact_depths),
            Some(_) => small.exact_depths,
        };
        let mut lowered = [small.exact_depths, known, known.saturating_sub(slack).max(known / 2)]
            .into_iter()
            .filter(|count| given_up.is_none() && known <= depth && (1..=depth).contains(count));
        if let Some(claim) = holds(&small.most) {
            (claim, None)
        } else if let Some(lowered) =
            lowered.find_map(|count| Some((holds(&small.least[..count])?, Some(count - 1))))
        {
            lowered
        } else if !self.is_open(smaller) {
            (Claim::Tolerated, None)
        } else if let Some(limit) = given_up.filter(|_| holds(&small.least).is_some()) {
            (Claim::GivenUp(limit), None)
        } else {
            (Claim::Unsettled(self.chains[larger].given_up.unwrap_or(Limit::Depth)), None)
        }
    }

    fn is_in_order(&self, smaller: Side) -> bool {
        self.intervals[smaller].is_at_most(&self.intervals[smaller.other()])
    }

    fn is_open(&self, smaller: Side) -> bool {
        is_above(&self.excess(smaller), &self.bounds.tolerance.0)
    }

    /// The most by which `smaller` could exceed the other side, as a part of its own upper end.
    ///
    /// If the context has rejected every result of `smaller`, that upper end is only the tail of a
    /// chain, and the part would be 1 however far the chain is followed. So the tail itself counts.
    /// Results that are all hidden in it are found missing when they are examined.
    fn excess(&self, smaller: Side) -> BigRational {
        let [small, large] = [smaller, smaller.other()].map(|side| &self.intervals[side]);
        if self.is_in_order(smaller) {
            BigRational::zero()
        } else if self.has_rejected_all(smaller) {
            small.upper() - large.lower()
        } else {
            (small.upper() - large.lower()) / small.upper()
        }
    }

    /// Whether `smaller` was never seen to converge, and only the tail of its chain is unknown.
    pub fn has_rejected_all(&self, smaller: Side) -> bool {
        let is_tail = self.chains[smaller].given_up.is_none() && !self.is_in_order(smaller);
        self.may_reject && is_tail && self.intervals[smaller].lower().is_zero()
    }

    fn usual_work(&self, side: Side) -> u64 {
        self.chains[side].steps().saturating_mul(LONG_PATHS).max(USUAL_WORK)
    }

    fn explore_side(&mut self, side: Side) {
        let work = self.usual_work(side);
        for (depth, states) in [(self.bounds.depth, MOST_STATES), (usize::MAX, self.beyond)] {
            self.chains[side].explore(
                self.machine,
                self.program,
                Budget { depth, states, work },
                &mut self.probes[side],
            );
        }
    }

    fn solve_side(&mut self, side: Side) {
        self.intervals[side] =
            self.intervals[side].meet(&self.chains[side].convergence(self.machine));
    }

    /// Explores up to `states` more with half the work that is left before `end`, and says whether
    /// any.
    fn grow(&mut self, side: Side, states: usize, end: u64) -> bool {
        let chain = &mut self.chains[side];
        let before = chain.explored();
        if self.machine.work < end && chain.can_grow() {
            let budget = Budget {
                depth: usize::MAX,
                states,
                work: (end - self.machine.work) / 2 + OVERHEAD,
            };
            chain.explore(self.machine, self.program, budget, &mut self.probes[side]);
        }
        let has_grown = chain.explored() > before;
        if has_grown {
            self.solve_side(side);
        }
        has_grown
    }

    /// Tries whether the chain closes once it forgets what it has never read.
    fn forget(&mut self, side: Side, work: u64) {
        let chain = &self.chains[side];
        let mut forgetful = chain.forgetful(self.machine, self.program);
        let budget = Budget {
            depth: usize::MAX,
            states: LEAST_GROWTH + GROWTH * chain.explored(),
            work: work / 8,
        };
        forgetful.explore(self.machine, self.program, budget, &mut ());
        if forgetful.has_forgotten {
            self.intervals[side] = self.intervals[side].meet(&forgetful.convergence(self.machine));
        }
    }

    /// A shortest prob-sequence on which just one side converges, and which side that is.
    pub fn differing_sequence(&self) -> Option<(Path, Side)> {
        let start = self.chains.each_ref().map(|chain| chain.root);
        let mut pending = VecDeque::from([(start, Path::default())]);
        let mut seen = FxHashSet::default();
        while let Some((edges, path)) = pending.pop_front().filter(|_| seen.len() < MOST_PAIRS) {
            match edges {
                [Edge::Unknown, _] | [_, Edge::Unknown] | [Edge::End(_), Edge::End(_)] => {}
                [Edge::End(_), _] => return Some((path, Side::Left)),
                [_, Edge::End(_)] => return Some((path, Side::Right)),
                _ if seen.insert(edges) => {
                    let on = |side: Side| {
                        if let Edge::To(state) = edges[side] {
                            self.chains[side].branches(state)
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
