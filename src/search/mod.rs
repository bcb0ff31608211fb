//! The search: a fixed sequence of independent jobs, run in parallel and added up in order.
//!
//! The witness is that of the first job to find one, and later jobs are forgotten. So the result
//! is the same on any number of threads, and a shard is just every n-th job.

mod bounds;
mod compare;
mod examine;
mod exhibit;
mod glance;
mod inputs;
mod job;
mod lanes;
mod plan;
mod polish;
mod read;
mod schedule;
mod settle;
mod tally;
mod worker;

pub use bounds::{Bounds, Strategy};
pub(crate) use bounds::{Shard, is_slight, tolerance};
pub(crate) use examine::{examine, last_resort};
pub(crate) use exhibit::{Exhibit, IllTyped, Origin};
pub(crate) use glance::glance;
pub(crate) use polish::Polisher;
pub(crate) use read::distribution::{
    Distribution, Effort, Extent, distribution, distribution_within, results,
};
pub(crate) use schedule::share_out;
pub use tally::Counts;
pub(crate) use tally::{Example, Forms, Inputs, Premise, Tally};

use crate::clock::{Clock, Progress};
use crate::generate::{Case, Chooser, Instances, Stream, Template, classify, stream};
use crate::machine::Program;
use crate::syntax::{Context, ContextClass, Schema, Signature};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use schedule::Schedule;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// Most false laws fall within these first small jobs, sooner than other threads would wake.
const OPENING_JOBS: usize = 16;
/// A long witness needs a generic skeleton, and a short one mostly a particular one.
const GENERIC_ONE_IN: u32 = 3;

pub(crate) struct Search<'a> {
    instances: &'a Instances<'a>,
    bounds: &'a Bounds,
    /// The only context to try.
    context: Option<&'a Context>,
    clock: &'a Clock,
    /// The one template of a law without metavariables, if it meets its conditions.
    plain: Option<Arc<Template>>,
    /// Of the tests that the bounds ask for, since the members of a family share them.
    share: f64,
    /// Its place among the searches of its law.
    number: usize,
    /// For an untyped law, gives it with its types, if it has any. A well-typed input is an input.
    pub with_types: Option<&'a (dyn Fn() -> Option<Schema> + Sync)>,
    typed: OnceLock<Option<Arc<Template>>>,
    passes: inputs::exhaust::Passes,
}

/// Which jobs to run.
#[derive(Default)]
pub(crate) struct Span {
    pub from: u64,
    /// If set, jobs go on beyond the bounds, and none starts once this has expired.
    pub widen_until: Option<Clock>,
}

#[derive(Default)]
pub(crate) struct Findings {
    pub tally: Tally,
    pub case: Option<Case>,
    /// The number of the search that found the case.
    pub member: usize,
    /// Whether the search went on after all that the bounds ask for.
    pub beyond_bounds: bool,
    /// How many searches have got through their smallest test.
    begun: usize,
}

/// Adds up the findings of jobs in order, whatever order they arrive in.
#[derive(Default)]
struct Ledger {
    sum: Findings,
    early: BTreeMap<u64, Findings>,
}

/// Searches the members of a law.
pub(crate) fn run(
    searches: &[Search<'_>],
    span: Span,
    progress: &(dyn Fn(Progress) + Sync),
) -> Findings {
    let clock = searches[0].clock;
    let first_find = AtomicU64::new(u64::MAX);
    let mut ledger = Ledger::default();
    ledger.sum.tally.search.jobs = span.from;
    let ledger = Mutex::new(ledger);
    let open = || {
        let in_time = !clock.expired() && !span.widen_until.as_ref().is_some_and(Clock::expired);
        in_time && first_find.load(Ordering::Relaxed) == u64::MAX
    };
    let plan = (0u64..).zip(Schedule::new(searches, span.widen_until.is_some()));
    let mut jobs =
        plan.take_while(|_| open()).skip_while(|(number, _)| *number < span.from).peekable();
    let run = |(number, (search, job)): (u64, (&Search<'_>, job::Job))| {
        let is_late = || job.is_long() && span.widen_until.as_ref().is_some_and(Clock::expired);
        let overtaken = || first_find.load(Ordering::Relaxed) < number || is_late();
        let findings = job.run(search, number, &overtaken);
        if findings.case.is_some() {
            first_find.fetch_min(number, Ordering::Relaxed);
        } else if clock.interrupted() {
            // It may have been cut short, so a search that is resumed must do it again.
            return;
        }
        let mut ledger = ledger.lock().unwrap_or_else(PoisonError::into_inner);
        ledger.enter(number, findings);
        progress(Progress { tried: ledger.sum.tally.contexts.tried, fraction: job.fraction });
    };
    jobs.by_ref().take(OPENING_JOBS).for_each(run);
    if jobs.peek().is_some() {
        jobs.par_bridge().for_each(run);
    }
    let mut sum = ledger.into_inner().unwrap_or_else(PoisonError::into_inner).sum;
    // The report of a family says which of its many forms were reached.
    let needed = if searches[0].instances.is_form() { 1 } else { searches.len() };
    sum.tally.search.too_late = span.from == 0 && sum.begun < needed && clock.expired();
    sum
}

impl<'a> Search<'a> {
    pub fn new(instances: &'a Instances<'a>, bounds: &'a Bounds, clock: &'a Clock) -> Search<'a> {
        let is_plain = instances.metas.is_empty() && !instances.is_form();
        let plain =
            is_plain.then(|| instances.skeleton(&mut Chooser::cheapest(&mut Vec::new()), false));
        let plain = plain.flatten().map(Arc::new);
        Search {
            instances,
            bounds,
            context: instances.context,
            clock,
            plain,
            share: 1.0,
            number: 0,
            with_types: None,
            typed: OnceLock::new(),
            passes: Default::default(),
        }
    }

    /// The law's template, or that of a random skeleton if one meets the conditions.
    fn template(&self, rng: &mut ChaCha8Rng) -> Option<Arc<Template>> {
        let most = 3 + 2 * self.instances.metas.len() as u32;
        self.plain.clone().or_else(|| {
            (0..16).find_map(|_| {
                let budget = rng.random_range(0..=most);
                let is_generic = rng.random_ratio(1, GENERIC_ONE_IN);
                self.instances.skeleton(&mut Chooser::random(rng, budget), is_generic).map(Arc::new)
            })
        })
    }

    /// A template whose inputs have types, or that has no inputs. A schema needs `rng` for that.
    fn typed_template(&self, rng: Option<&mut ChaCha8Rng>) -> Option<Arc<Template>> {
        if self.instances.law.typing.is_some() {
            return self.plain.clone().or_else(|| self.template(rng?));
        }
        let plain = self.plain.as_ref()?;
        let typed = self.typed.get_or_init(|| {
            let law = self.with_types?()?;
            let mut instances = Instances::new(&law);
            // Numbers make the items of a list differ.
            instances.base = law.typing.as_ref()?.bases.get(1).cloned().or(instances.base);
            Search::new(&instances, self.bounds, self.clock).plain
        });
        typed.clone().or_else(|| plain.free.is_empty().then(|| plain.clone()))
    }

    /// Whether `case` keeps to the data types of the law.
    fn has_types_of(&self, case: &Case) -> bool {
        let is_known = |data| self.instances.signature.types().any(|known| known == data);
        Signature::of([case.context.term()]).types().all(is_known)
    }

    /// That of the context in a sketch.
    fn class_of(&self, program: &Program, template: &Template) -> ContextClass {
        self.context.map_or(ContextClass::Reduction, |_| classify(program, template.root))
    }

    fn stream(&self, purpose: Stream, index: u64) -> ChaCha8Rng {
        stream(self.bounds.seed, purpose, index)
    }
}

impl Ledger {
    fn enter(&mut self, number: u64, findings: Findings) {
        self.early.insert(number, findings);
        while self.sum.case.is_none()
            && let Some(next) = self.early.remove(&self.sum.tally.search.jobs)
        {
            self.sum.tally.absorb(next.tally);
            self.sum.case = next.case;
            self.sum.member = next.member;
            self.sum.begun += next.begun;
            self.sum.beyond_bounds |= next.beyond_bounds;
        }
    }
}
