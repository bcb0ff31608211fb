//! Runs the tests of one job: it compares the sides, keeps the tally, and says when to stop.

use super::compare::budget::Reserves;
use super::compare::evidence::{Comparison, Evidence};
use super::compare::quick::Comparer;
use super::compare::slow::{Role, SlowTest, Test};
use super::shrink::sketch::{self, Edits};
use super::{Search, exhibit};
use crate::clock::Limit;
use crate::generate::{Case, Template};
use crate::kernel::Interval;
use crate::machine::{Probe, Program};
use crate::record::{Example, Tally};
use crate::syntax::ContextClass;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

/// Machine work between two looks at the clock.
const POLL: u64 = 100_000;
/// A job that reaches something new may go on until it has done this many times its work so far.
const REWARD: u64 = 4;
/// The work of choosing and compiling a skeleton of a schema, and of inferring its types.
const SKELETON_WORK: u64 = 4000;
const TYPING_WORK: u64 = 12_000;

pub(super) struct Worker<'a> {
    pub search: &'a Search<'a>,
    pub comparer: Comparer<'a>,
    pub tally: Tally,
    pub role: Role,
    pub reserves: Reserves,
    pub job: u64,
    pub share: Share,
    /// The work after which the job ends, unless it reaches something new first.
    pub allowance: u64,
    next_poll: u64,
    overtaken: &'a dyn Fn() -> bool,
}

/// The machine work that a job is sure of, and the most that it can earn.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub least: u64,
    pub most: u64,
}

pub(super) enum Halt {
    Found(Box<Case>),
    /// Out of time or work, or an earlier job has a witness.
    Stopped,
}

impl Share {
    pub fn fixed(work: u64) -> Share {
        Share { least: work, most: work }
    }

    /// The allowance of a job that last reached something new after so much `work`.
    pub fn earned(self, work: u64) -> u64 {
        work.saturating_mul(REWARD).clamp(self.least, self.most)
    }
}

impl<'a> Worker<'a> {
    pub fn new(
        search: &'a Search<'a>,
        job: u64,
        role: Role,
        share: Share,
        overtaken: &'a dyn Fn() -> bool,
    ) -> Worker<'a> {
        Worker {
            search,
            comparer: Comparer::new(search.instances.law.relation, search.bounds, search.clock),
            tally: Tally::default(),
            role,
            reserves: match role {
                Role::Glance | Role::Scout => Reserves::GLANCE,
                Role::Random => Reserves::LIGHT,
                _ => Reserves::FULL,
            },
            job,
            share,
            allowance: share.least,
            next_poll: POLL,
            overtaken,
        }
    }

    #[inline]
    pub fn work(&self) -> u64 {
        self.comparer.machine.work
    }

    /// Counts work that was done outside the machine.
    #[inline]
    pub fn charge(&mut self, work: u64) {
        self.comparer.machine.work += work;
    }

    /// Whether the job has had its work. What a context took from the reserves in vain is not counted.
    #[inline]
    pub fn spent(&self) -> bool {
        self.work() - self.reserves.wasted > self.allowance
    }

    /// Notes that the job has reached something new, which earns it more work.
    pub fn reward(&mut self) {
        self.allowance = self.allowance.max(self.share.earned(self.work()));
    }

    /// The law's template, or that of a random skeleton if one meets the conditions.
    pub fn template(&mut self, rng: &mut ChaCha8Rng) -> Option<Arc<Template>> {
        if self.search.plain.is_none() {
            self.charge(
                SKELETON_WORK
                    + self.search.instances.law.typing.as_ref().map_or(0, |_| TYPING_WORK),
            );
        }
        self.search.template(rng)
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

    /// Runs the test in `program`, and goes on with whether both sides ended quickly, for this law.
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
        let role = self.role;
        let is_first_difference = |evidence: Evidence, tally: &Tally| {
            class == ContextClass::Reduction
                && role > Role::Glance
                && !evidence.same_sequences
                && tally.search.other_sequences.is_none()
        };
        let slow = SlowTest::new(test, self.search, self.role, self.job);
        let Worker { comparer, reserves, tally, .. } = self;
        let comparison = match quick {
            // Only the chains can make an example of it.
            Some(Comparison::Evidence(evidence)) if is_first_difference(evidence, tally) => {
                slow.compare(comparer, reserves, tally, &mut [(), ()])
            }
            Some(comparison) => comparison,
            None => slow.compare(comparer, reserves, tally, probes),
        };
        let mut has_ended = quick.is_some();
        match comparison {
            Comparison::OutOfTime => return Break(Halt::Stopped),
            Comparison::Postponed => return Continue(false),
            Comparison::Same => {}
            Comparison::Evidence(evidence) => {
                has_ended |= self.reserves.is_slow && !evidence.is_open;
                self.tally.weigh(class == ContextClass::Reduction, &evidence)
            }
            Comparison::Refutes => {
                let is_sketch = P::SEES_DEMANDS && quick.is_some();
                let edits = if self.search.context.is_none() { Edits::All } else { Edits::Slots };
                let pruned =
                    is_sketch.then(|| sketch::pruned(&mut self.comparer, template, program, edits));
                let case = template.case(pruned.as_ref().unwrap_or(program), class);
                return Break(self.found(case, class));
            }
        }
        self.tally.count(class);
        Continue(has_ended)
    }

    /// `case` as an example that this job has come across.
    pub fn example(&self, case: &Case, convergence: [Interval; 2], limit: Limit) -> Example {
        Example::of(self.job, exhibit(self.search.instances, case, convergence), limit)
    }

    /// Counts `case` as a context of `class`, and ends the search with it.
    pub fn found(&mut self, case: Case, class: ContextClass) -> Halt {
        self.tally.count(class);
        Halt::Found(Box::new(case))
    }
}
