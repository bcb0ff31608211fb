//! Runs the tests of one job: it compares the sides, keeps the tally, and says when to stop.

use super::Search;
use super::compare::evidence::{Comparison, Evidence};
use super::compare::patience::Budgets;
use super::compare::quick::Comparer;
use super::polish::prune;
use super::tally::Tally;
use crate::generate::{Case, Template};

use crate::machine::{Probe, Program};
use crate::syntax::ContextClass;

use std::ops::ControlFlow::{self, Break, Continue};

/// Machine work between two looks at the clock.
const POLL: u64 = 100_000;

pub(super) struct Worker<'a> {
    pub search: &'a Search<'a>,
    pub comparer: Comparer<'a>,
    pub tally: Tally,
    pub role: Role,
    pub budgets: Budgets,
    pub job: u64,
    pub allowance: u64,
    /// The work that patience spent in vain, which does not count against the allowance.
    pub wasted: u64,
    next_poll: u64,
    overtaken: &'a dyn Fn() -> bool,
}

/// What rests on the present tests.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Role {
    /// Nothing: all that counts is whether one refutes.
    Glance,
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
pub(super) struct Test<'t> {
    pub template: &'t Template,
    pub program: &'t Program,
    pub class: ContextClass,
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
            comparer: Comparer::new(search.instances.law.relation, search.bounds, search.clock),
            tally: Tally::default(),
            role,
            budgets: if role <= Role::Random { Budgets::LIGHT } else { Budgets::FULL },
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

    /// Whether an earlier job has a witness, or this one is no longer wanted.
    pub fn is_overtaken(&self) -> bool {
        (self.overtaken)()
    }

    /// Stops if the time is over, or if an earlier job has a witness.
    #[inline]
    pub fn poll(&mut self) -> ControlFlow<Halt> {
        if self.comparer.machine.work > self.next_poll {
            if self.search.clock.expired() || self.is_overtaken() {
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
        self.conclude(Test { template, program, class }, quick, probes)
    }

    /// The rest of a test whose `quick` comparison has been made.
    #[inline(always)]
    pub fn conclude<P: Probe>(
        &mut self,
        test: Test<'_>,
        quick: Option<Comparison>,
        probes: &mut [P; 2],
    ) -> ControlFlow<Halt, bool> {
        if let Some(Comparison::Same) = quick {
            self.tally.count(test.class);
            return Continue(true);
        }
        self.follow_up(test, quick, probes)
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
                && self.role > Role::Glance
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
                let is_sketch = P::SEES_DEMANDS && quick.is_some();
                let pruned = is_sketch.then(|| prune::test(self, template, program));
                let case = template.case(pruned.as_ref().unwrap_or(program), class);
                return Break(self.found(case, class));
            }
        }
        self.tally.count(class);
        Continue(quick.is_some())
    }

    /// Counts `case` as a context of `class`, and ends the search with it.
    pub fn found(&mut self, case: Case, class: ContextClass) -> Halt {
        self.tally.count(class);
        Halt::Found(Box::new(case))
    }
}
