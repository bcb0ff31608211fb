//! Runs the tests of one job: it compares the sides, keeps the tally, and says when to stop.

use super::chains::Chains;
use super::compare::Comparer;
use super::evidence::{Claim, Comparison, Evidence};
use super::patience::{Patience, Purses, is_tame};
use super::prune::{Edits, prune};
use super::tally::{Coverage, Example, Tally};
use super::{Exhibit, Search};
use crate::generate::{Case, Template, context_size};
use crate::kernel::Fraction;
use crate::machine::{Limit, Probe, Program};
use crate::syntax::{ContextClass, Side};
use std::cell::LazyCell;
use std::ops::ControlFlow::{self, Break, Continue};

/// Machine work between two looks at the clock.
const POLL: u64 = 100_000;
/// The work after which a sketch that refutes is left to the shrinker.
const PRUNING_WORK: u64 = 5_000_000;

pub(super) struct Worker<'a> {
    pub search: &'a Search<'a>,
    pub comparer: Comparer<'a>,
    pub tally: Tally,
    pub role: Role,
    pub purses: Purses,
    job: u64,
    pub allowance: u64,
    /// The work that patience spent in vain, which does not count against the allowance.
    wasted: u64,
    next_poll: u64,
    overtaken: &'a dyn Fn() -> bool,
}

/// What rests on the present tests.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Role {
    /// One that is given up is only counted.
    Random,
    /// They are small and get much patience, so one that is given up by the law's doing is a doubt.
    Early,
    /// The same, and one that stays open lowers the size that is covered.
    Enumerated,
    /// There is just one: the empty context, or the one that was asked for.
    Alone,
}

pub(super) enum Halt {
    Found(Box<Case>),
    /// Out of time or work, or an earlier job has a witness.
    Stopped,
}

/// A context with an instance, as code.
#[derive(Clone, Copy)]
struct Test<'t> {
    template: &'t Template,
    program: &'t Program,
    class: ContextClass,
}

impl<'a> Worker<'a> {
    pub fn new(
        search: &'a Search<'a>,
        job: u64,
        role: Role,
        allowance: u64,
        overtaken: &'a dyn Fn() -> bool,
    ) -> Worker<'a> {
        Worker {
            search,
            comparer: Comparer::new(search.schema.law.relation, search.bounds, search.clock),
            tally: Tally::default(),
            role,
            purses: if role == Role::Random { Purses::LIGHT } else { Purses::FULL },
            job,
            allowance,
            wasted: 0,
            next_poll: POLL,
            overtaken,
        }
    }

    /// Whether the job has done more work than its tests should have taken.
    #[inline]
    pub fn spent(&self) -> bool {
        self.comparer.machine.work - self.wasted > self.allowance
    }

    /// Stops if the time is over, or if an earlier job has a witness.
    #[inline]
    pub fn poll(&mut self) -> ControlFlow<Halt> {
        if self.comparer.machine.work > self.next_poll {
            if self.search.clock.expired() || (self.overtaken)() {
                return Break(Halt::Stopped);
            }
            self.next_poll = self.comparer.machine.work + POLL;
        }
        Continue(())
    }

    /// Runs the test in `program`, and goes on with whether both sides ended quickly.
    #[inline(always)]
    pub fn test<P: Probe>(
        &mut self,
        template: &Template,
        program: &Program,
        class: ContextClass,
        probes: &mut [P; 2],
    ) -> ControlFlow<Halt, bool> {
        self.poll()?;
        let quick = self.comparer.compare_quickly(template, program, probes);
        if let Some(Comparison::Same) = quick {
            self.tally.count(class);
            return Continue(true);
        }
        self.follow_up(Test { template, program, class }, quick, probes)
    }

    /// For the few tests whose sides are not plainly the same.
    #[inline(never)]
    fn follow_up<P: Probe>(
        &mut self,
        test: Test<'_>,
        quick: Option<Comparison>,
        probes: &mut [P; 2],
    ) -> ControlFlow<Halt, bool> {
        let Test { template, program, class } = test;
        let is_first_difference = |evidence: Evidence| {
            class == ContextClass::Reduction
                && !evidence.same_sequences
                && self.tally.search.other_sequences.is_none()
        };
        let comparison = match quick {
            // Only the chains can make an example of it.
            Some(Comparison::Evidence(evidence)) if is_first_difference(evidence) => {
                self.compare_slowly(test, &mut [(), ()])
            }
            Some(comparison) => comparison,
            None => self.compare_slowly(test, probes),
        };
        match comparison {
            Comparison::OutOfTime => return Break(Halt::Stopped),
            Comparison::Same => {}
            Comparison::Evidence(evidence) => {
                self.tally.weigh(class == ContextClass::Reduction, &evidence)
            }
            Comparison::Refutes => {
                self.tally.count(class);
                let mut program = program.clone();
                if P::SEES_DEMANDS && quick.is_some() {
                    let end = self.comparer.machine.work + PRUNING_WORK;
                    let edits =
                        if self.search.context.is_none() { Edits::All } else { Edits::Slots };
                    prune(template, &mut program, edits, |program| {
                        let comparison =
                            self.comparer.compare_quickly(template, program, &mut [(), ()]);
                        (self.comparer.machine.work < end)
                            .then_some(matches!(comparison, Some(Comparison::Refutes)))
                    });
                }
                return Break(Halt::Found(Box::new(template.case(&program, class))));
            }
        }
        self.tally.count(class);
        Continue(quick.is_some())
    }

    fn compare_slowly(&mut self, test: Test<'_>, probes: &mut [impl Probe; 2]) -> Comparison {
        let Test { template, program, class } = test;
        let schema = self.search.schema;
        let is_reduction = class == ContextClass::Reduction;
        let mut chains = Chains::new(&mut self.comparer, template, program, probes);
        let claim = |side| schema.law.relation.claims(side).then_some(Claim::Within(0));
        let alike = Comparison::Evidence(Evidence::exact(Side::BOTH.map(claim), true));
        if is_reduction && chains.have_met() {
            return alike;
        }
        chains.explore();
        let size = LazyCell::new(|| context_size(program, template.root));
        let coverage = self.tally.search.sizes[Coverage::index(class)];
        let size_rests_on_it =
            self.role >= Role::Enumerated && coverage.gap.is_none_or(|gap| *size < gap);
        let case = LazyCell::new(|| template.case(program, class));
        let tame = LazyCell::new(|| is_tame(&case, template.free.iter().chain(&schema.free)));
        let is_worth_more = || size_rests_on_it || self.purses.wild.work > 0 || *tame;
        if chains.look_alike() && (chains.limit().is_none() || !is_worth_more()) {
            return alike;
        }
        chains.solve();
        if chains.are_apart() {
            return Comparison::Refutes;
        }

        // The context lemma needs only reduction contexts, so the others need not be settled.
        let must_settle = is_reduction || self.search.context.is_some();

        let role = self.role;
        let is_laws_doing = || role == Role::Alone || (must_settle && role > Role::Random && *tame);
        let is_doubtful = |evidence: &Evidence| {
            let is_stalled = evidence.given_up().is_some() || evidence.is_silent;
            (must_settle && evidence.unsettled().is_some()) || (is_stalled && is_laws_doing())
        };
        let mut evidence = chains.evidence(must_settle);
        if evidence.is_open && (size_rests_on_it || evidence.unsettled().is_some()) {
            chains.narrow();
            evidence = chains.evidence(false);
        }
        if must_settle && !chains.is_decided() {
            let start = chains.work();
            let was_doubtful = is_doubtful(&evidence);
            let purse = match role {
                Role::Alone => &mut { Patience::UTMOST },
                _ if was_doubtful => &mut self.purses.decisive,
                _ if *tame => &mut self.purses.tame,
                _ => &mut self.purses.wild,
            };
            if chains.persist(*purse) {
                evidence = chains.evidence(false);
            }
            let was_in_vain =
                if was_doubtful { is_doubtful(&evidence) } else { !chains.is_decided() };
            if was_in_vain {
                purse.dwindle();
                self.wasted += chains.work() - start;
            }
        }
        if chains.are_apart() {
            return Comparison::Refutes;
        } else if chains.is_out_of_time() {
            return Comparison::OutOfTime;
        }

        let is_doubtful = is_doubtful(&evidence);
        let is_left_open = !is_doubtful && evidence.is_open && is_laws_doing();
        let state = &mut self.tally.search;
        if role >= Role::Enumerated && (evidence.is_open || evidence.given_up().is_some()) {
            state.sizes[Coverage::index(class)].exclude(*size);
        }
        if is_doubtful || (must_settle && evidence.claims.contains(&Some(Claim::Tolerated))) {
            state.widen_gap(Some(Fraction(chains.gap())));
        }
        let doubt = match (evidence.unsettled(), evidence.given_up()) {
            (Some(_), _) if is_reduction => &mut state.unsettled,
            (_, Some(_)) => &mut state.blind,
            _ => &mut state.uninformative,
        };
        let kinds = [
            (doubt, is_doubtful),
            (&mut state.open, is_left_open),
            (&mut state.other_sequences, is_reduction && !evidence.same_sequences),
        ];
        for (example, _) in
            kinds.into_iter().filter(|(example, applies)| *applies && example.is_none())
        {
            *example = Some(Example {
                job: self.job,
                exhibit: Exhibit::new(
                    &schema.instance(&case.assignment),
                    &case,
                    chains.intervals.clone(),
                ),
                limit: evidence
                    .unsettled()
                    .or(evidence.given_up())
                    .or(chains.limit())
                    .unwrap_or(Limit::Depth),
                sequence: chains.differing_sequence().map(|(path, side)| (path.to_string(), side)),
            });
        }
        Comparison::Evidence(evidence)
    }
}
