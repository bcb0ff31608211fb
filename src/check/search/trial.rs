//! One job's bench: it judges each test, keeps the tally, and says when to stop.

use super::Search;
use crate::check::Exhibit;
use crate::check::judge::{Effort, Judge, Ruling, Weighing};
use crate::check::tally::{Example, Tally};
use crate::check::thorough::Pair;
use crate::generate::{Case, Template};
use crate::semantics::Limit;
use crate::semantics::machine::{Probe, Program};
use crate::syntax::ContextClass;
use std::ops::ControlFlow::{self, Break, Continue};

/// Machine work between two looks at the clock.
const POLL: u64 = 100_000;

pub(super) struct Trial<'a> {
    pub search: &'a Search<'a>,
    pub judge: Judge<'a>,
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

impl<'a> Trial<'a> {
    pub fn new(search: &'a Search<'a>, job: u64, allowance: u64, overtaken: &'a dyn Fn() -> bool) -> Trial<'a> {
        let mut judge = Judge::new(search.schema.law.relation, search.bounds, search.clock);
        if job < super::OPENING_JOBS as u64 {
            judge.generosity = judge.generosity.pow(2);
        }
        Trial {
            search,
            judge,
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
        self.judge.machine.work - self.judge.wasted > self.allowance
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
        if self.judge.machine.work > self.next_poll {
            if self.search.clock.expired() || (self.overtaken)() {
                return Break(Halt::Stopped);
            }
            self.next_poll = self.judge.machine.work + POLL;
        }
        let (quick, effort) = (self.judge.rule_quickly(template, program, probes), self.effort(class));
        let ruling = quick.unwrap_or_else(|| Pair::new(&mut self.judge, template, program, effort).rule());
        match ruling {
            Ruling::OutOfTime => return Break(Halt::Stopped),
            _ => self.tally.count(class),
        }
        match ruling {
            Ruling::Weighed(weighing) => self.note(template, program, class, weighing),
            Ruling::Refutes => return Break(Halt::Found(Box::new(template.case(program, class)))),
            _ => {}
        }
        Continue(quick.is_some())
    }

    #[inline]
    fn effort(&self, class: ContextClass) -> Effort {
        if class == ContextClass::Reduction || self.effort == Effort::Patient { self.effort } else { Effort::Plain }
    }

    fn note(&mut self, template: &Template, program: &Program, class: ContextClass, weighing: Weighing) {
        let (reduction, effort) = (class == ContextClass::Reduction, self.effort(class));
        let hindrance = self.tally.weigh(reduction, &weighing);
        let state = &mut self.tally.search;
        let kinds = [
            (&mut state.unsettled, reduction && hindrance.is_some()),
            (&mut state.blind, reduction && weighing.blind.is_some()),
            (&mut state.uninformative, !weighing.informative || hindrance.is_some()),
            (&mut state.other_sequences, reduction && !weighing.same_sequences),
        ];
        let mut vacant = kinds.into_iter().filter(|(example, applies)| *applies && example.is_none()).peekable();
        if vacant.peek().is_none() {
            return;
        }
        let mut pair = Pair::new(&mut self.judge, template, program, effort);
        pair.rule();
        let case = template.case(program, class);
        let shown = Example {
            job: self.job,
            exhibit: Exhibit::new(&self.search.schema.instance(&case.assignment), &case, pair.intervals()),
            limit: hindrance.or(weighing.blind).or(pair.limit()).unwrap_or(Limit::Depth),
            sequence: pair.differing_sequence().map(|(path, side)| (path.to_string(), side)),
        };
        vacant.for_each(|(example, _)| *example = Some(shown.clone()));
    }
}
