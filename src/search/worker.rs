//! One job's bench: it judges each test, keeps the tally, and says when to stop.

use super::chains::Chains;
use super::compare::{Comparer, Effort};
use super::evidence::{Comparison, Evidence};
use super::tally::{Example, Tally};
use super::{Exhibit, Search};
use crate::generate::{Case, Template};
use crate::machine::{Limit, Probe, Program};
use crate::syntax::ContextClass;
use std::ops::ControlFlow::{self, Break, Continue};

/// Machine work between two looks at the clock.
const POLL: u64 = 100_000;

pub(super) struct Worker<'a> {
    pub search: &'a Search<'a>,
    pub comparer: Comparer<'a>,
    pub tally: Tally,
    /// The effort for a reduction context.
    pub effort: Effort,
    job: u64,
    allowance: u64,
    next_poll: u64,
    overtaken: &'a dyn Fn() -> bool,
}

pub(super) enum Halt {
    Found(Box<Case>),
    /// Out of time or work, or an earlier job has a witness.
    Stopped,
}

impl<'a> Worker<'a> {
    pub fn new(
        search: &'a Search<'a>,
        job: u64,
        allowance: u64,
        overtaken: &'a dyn Fn() -> bool,
    ) -> Worker<'a> {
        let mut comparer = Comparer::new(search.schema.law.relation, search.bounds, search.clock);
        if job < super::OPENING_JOBS as u64 {
            comparer.generosity = comparer.generosity.pow(2);
        }
        Worker {
            search,
            comparer,
            tally: Tally::default(),
            effort: Effort::Settle,
            job,
            allowance,
            next_poll: POLL,
            overtaken,
        }
    }

    /// Whether the job has done more work than its tests should have taken.
    #[inline]
    pub fn spent(&self) -> bool {
        self.comparer.machine.work - self.comparer.wasted > self.allowance
    }

    /// Runs the test in `program`, and goes on with whether both sides ended quickly.
    #[inline]
    pub fn test(
        &mut self,
        template: &Template,
        program: &Program,
        class: ContextClass,
        probes: &mut [impl Probe; 2],
    ) -> ControlFlow<Halt, bool> {
        if self.comparer.machine.work > self.next_poll {
            if self.search.clock.expired() || (self.overtaken)() {
                return Break(Halt::Stopped);
            }
            self.next_poll = self.comparer.machine.work + POLL;
        }
        let quick = self.comparer.compare_quickly(template, program, probes);
        let effort = self.effort(class);
        let comparison = quick.unwrap_or_else(|| {
            Chains::new(&mut self.comparer, template, program, effort).compare()
        });
        match comparison {
            Comparison::OutOfTime => return Break(Halt::Stopped),
            _ => self.tally.count(class),
        }
        match comparison {
            Comparison::Evidence(evidence) => self.note(template, program, class, evidence),
            Comparison::Refutes => {
                return Break(Halt::Found(Box::new(template.case(program, class))));
            }
            _ => {}
        }
        Continue(quick.is_some())
    }

    #[inline]
    fn effort(&self, class: ContextClass) -> Effort {
        if class == ContextClass::Reduction || self.effort == Effort::Patient {
            self.effort
        } else {
            Effort::Plain
        }
    }

    fn note(
        &mut self,
        template: &Template,
        program: &Program,
        class: ContextClass,
        evidence: Evidence,
    ) {
        let reduction = class == ContextClass::Reduction;
        let effort = self.effort(class);
        let hindrance = self.tally.weigh(reduction, &evidence);
        let state = &mut self.tally.search;
        let kinds = [
            (&mut state.unsettled, reduction && hindrance.is_some()),
            (&mut state.blind, reduction && evidence.blind.is_some()),
            (&mut state.uninformative, !evidence.informative || hindrance.is_some()),
            (&mut state.other_sequences, reduction && !evidence.same_sequences),
        ];
        let mut vacant =
            kinds.into_iter().filter(|(example, applies)| *applies && example.is_none()).peekable();
        if vacant.peek().is_none() {
            return;
        }
        let mut pair = Chains::new(&mut self.comparer, template, program, effort);
        pair.compare();
        let case = template.case(program, class);
        let shown = Example {
            job: self.job,
            exhibit: Exhibit::new(
                &self.search.schema.instance(&case.assignment),
                &case,
                pair.intervals(),
            ),
            limit: hindrance.or(evidence.blind).or(pair.limit()).unwrap_or(Limit::Depth),
            sequence: pair.differing_sequence().map(|(path, side)| (path.to_string(), side)),
        };
        vacant.for_each(|(example, _)| *example = Some(shown.clone()));
    }
}
