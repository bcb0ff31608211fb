//! The lanes: each is one way to find tests. [`LANES`] says which laws get which, and how much.

pub(super) mod dive;
pub(super) mod enumerate;
mod odds;
pub(super) mod probe;
pub(super) mod read;
pub(super) mod sample;
pub(super) mod sweep;
pub(super) mod tossing;

use super::{Bounds, Search, Strategy};
use crate::clock::Clock;
use crate::generate::Instances;
use crate::machine::{Fields, Machine, Program, Wholes};
use crate::syntax::{Condition, ContextClass, Property, Term};

#[derive(Clone, Copy)]
pub(super) struct Lane {
    pub method: Method,
    /// The `--strategy` that has it.
    strategy: Strategy,
    suits: fn(&Subject) -> bool,
    /// Lanes advance in proportion to this, which gives the most time to what finds the most.
    pub pace: u64,
    /// The tests by which it counts as ahead, which make it wait, or as behind.
    pub head_start: i64,
    /// Its tests at default bounds, for a law without metavariables and for a schema. The quotas
    /// of all lanes add up to about a second.
    pub quota: [u64; 2],
    /// The tests of its first job, which an easy law falls to, and of its largest, which still
    /// leaves work for every thread.
    pub job: [u64; 2],
    /// The work that a test may take on average: a few times the usual, so a slow law gets fewer.
    pub allowance: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    /// Up to this class, or to that of the bounds if it is narrower.
    Enumerate(ContextClass),
    Sample,
    Dive,
    Sweep,
    /// A test is a whole reading of both results, on one input.
    Read,
    /// All total inputs up to a size, and larger ones that are drawn and mutated. A test is a fixed
    /// amount of work.
    Exhaust,
    Evolve,
    /// A test is a run of both sides with real coins.
    Toss,
}

impl Method {
    /// Whether its first test is the smallest context.
    pub fn tries_contexts(self) -> bool {
        matches!(self, Method::Enumerate(_) | Method::Sample | Method::Dive | Method::Sweep)
    }
}

/// What decides the lanes of a search.
struct Subject {
    class: ContextClass,
    has_metas: bool,
    has_one_context: bool,
    /// Only a sketch keeps to types and inputs.
    needs_sketches: bool,
    /// Where a law tosses and builds data, a context that is tried blindly is slow and tells little.
    is_sampler: bool,
    /// Whether it has types or may be given them, and whether it speaks of total inputs alone.
    has_types: bool,
    has_only_total_inputs: bool,
}

/// Of two lanes that are equally far behind, the earlier goes first.
const LANES: [Lane; 14] = [
    EXHAUSTION,
    EVOLUTION,
    Lane { suits: |law| law.can_be_read() && law.is_sampler, ..READING },
    TOSSING,
    // On sketches, the sweep is what enumerates.
    Lane {
        strategy: Strategy::Enumerate,
        suits: |law| law.needs_sketches,
        pace: 128,
        quota: [200_000; 2],
        ..SWEEP
    },
    REDUCTION_CONTEXTS,
    // A law that any context refutes falls to a reduction context too, so the others can wait.
    Lane {
        method: Method::Enumerate(ContextClass::General),
        suits: |law| {
            !(law.needs_sketches || law.has_metas || law.has_one_context)
                && law.class > ContextClass::Reduction
        },
        pace: 32,
        head_start: 300,
        quota: [400_000, 0],
        ..REDUCTION_CONTEXTS
    },
    Lane {
        method: Method::Dive,
        strategy: Strategy::Guided,
        suits: Subject::can_be_guided,
        pace: 256,
        head_start: 0,
        quota: [400_000, 600_000],
        job: [256, 1 << 15],
        allowance: 600,
    },
    SWEEP,
    Lane {
        method: Method::Sample,
        strategy: Strategy::Sample,
        suits: |_| true,
        pace: 16,
        head_start: 0,
        quota: [Bounds::SAMPLES; 2],
        job: [32, 8192],
        allowance: 600,
    },
    // What is no sampler mostly falls sooner to the other lanes.
    Lane { suits: |law| law.can_be_read() && !law.is_sampler, head_start: 160, ..READING },
    // Where inputs may be partial, a small partial one mostly refutes before a large total one.
    Lane {
        suits: Subject::has_any_inputs,
        pace: 32,
        head_start: 200,
        quota: [4000, 0],
        ..EXHAUSTION
    },
    Lane {
        suits: Subject::has_any_inputs,
        pace: 128,
        head_start: 800,
        quota: [25_600; 2],
        ..EVOLUTION
    },
    // The one context comes first, since it is mostly settled at once.
    Lane {
        strategy: Strategy::Enumerate,
        suits: |law| law.has_one_context && !law.has_metas,
        head_start: 1,
        ..TOSSING
    },
];

const EXHAUSTION: Lane = Lane {
    method: Method::Exhaust,
    strategy: Strategy::Enumerate,
    suits: |law| law.can_be_read() && law.has_only_total_inputs,
    pace: 1024,
    head_start: -2000,
    quota: [102_400, 0],
    job: [50, u64::MAX / 4],
    allowance: 1000,
};

const EVOLUTION: Lane = Lane {
    method: Method::Evolve,
    strategy: Strategy::Guided,
    pace: 4096,
    head_start: -8000,
    quota: [409_600, 25_600],
    job: [400, 1_000_000],
    ..EXHAUSTION
};

const TOSSING: Lane = Lane {
    method: Method::Toss,
    strategy: Strategy::Guided,
    suits: |law| law.can_be_read() && law.is_sampler && !law.has_metas,
    pace: 64,
    head_start: 0,
    quota: [8192, 0],
    job: [8192, 1 << 19],
    allowance: 40_000,
};

const REDUCTION_CONTEXTS: Lane = Lane {
    method: Method::Enumerate(ContextClass::Reduction),
    strategy: Strategy::Enumerate,
    suits: |law| !law.needs_sketches,
    pace: 320,
    head_start: 0,
    quota: [2_000_000, 400_000],
    job: [200, 100_000],
    allowance: 40,
};

const SWEEP: Lane = Lane {
    method: Method::Sweep,
    strategy: Strategy::Guided,
    suits: |law| law.can_be_guided() && !law.needs_sketches,
    pace: 32,
    head_start: 0,
    quota: [50_000; 2],
    job: [64, 1 << 14],
    allowance: 500,
};

const READING: Lane = Lane {
    method: Method::Read,
    strategy: Strategy::Guided,
    suits: Subject::can_be_read,
    pace: 3,
    head_start: 0,
    quota: [24_000, 1000],
    job: [48, 1 << 14],
    allowance: 3000,
};

/// Where whole total inputs are all that a law speaks of, the other lanes get this many times less.
const TOTAL_INPUTS: u64 = 8;
/// A lone number is best counted up, so that gets this many times more, and drawing it as much less.
const LONE_NUMBER: u64 = 10;
/// Where a law is closed data with long chains, the enumeration gets this many times less, the other
/// lanes of contexts that many, and the reading so many tests.
const OPEN_DATA: [u64; 3] = [32, 64, 192];
/// The work after which a chain counts as long.
const SHORT_CHAIN: u64 = 200_000;

/// The lanes that `search` has.
pub(super) fn of(search: &Search<'_>) -> impl Iterator<Item = Lane> + use<> {
    let law = search.instances.law;
    // One context and no instances to choose leave a single test, whatever the strategy.
    let is_one_test = search.plain.is_some() && search.context.is_some();
    let strategy = if is_one_test { Strategy::Enumerate } else { search.bounds.strategy };
    let subject = Subject {
        class: search.bounds.class,
        has_metas: search.plain.is_none(),
        has_one_context: search.context.is_some(),
        needs_sketches: law.limits_contexts() && !is_one_test,
        is_sampler: law.sides().into_iter().any(Term::is_extended)
            && search.plain.as_ref().is_some_and(|template| template.choices > 0),
        has_types: law.typing.is_some() || search.with_types.is_some(),
        has_only_total_inputs: has_only_total_inputs(search.instances),
    };
    // Only the lanes for whole inputs can tell that a premise is met.
    let has_premise = law.premises().next().is_some();
    let is_asked_for = move |lane: &Lane| {
        [lane.strategy, Strategy::All].contains(&strategy)
            || (has_premise && lane.method == Method::Evolve)
    };
    let is_all_about_inputs = subject.has_only_total_inputs && !subject.is_sampler;
    let mut types = law.typing.iter().flat_map(|typing| typing.names.values());
    let is_number =
        types.next().is_some_and(|ty| ty.to_string() == "Nat") && types.next().is_none();
    let is_closed = search.plain.as_ref().is_some_and(|template| template.free.is_empty());
    let is_all_about_results = subject.is_sampler
        && is_closed
        && subject.can_be_read()
        && strategy == Strategy::All
        && search.bounds.samples.is_none()
        && has_long_chain_of_data(law.sides(), search);
    let lanes = LANES.into_iter().filter(is_asked_for).filter(move |lane| (lane.suits)(&subject));
    lanes.map(move |lane| match lane.method {
        _ if is_all_about_results => lane.for_open_data(),
        _ if !is_all_about_inputs || strategy != Strategy::All => lane,
        Method::Exhaust if is_number => lane.scaled(LONE_NUMBER, 1),
        Method::Evolve if is_number => lane.scaled(1, LONE_NUMBER),
        Method::Exhaust | Method::Evolve => lane,
        _ => lane.scaled(1, TOTAL_INPUTS),
    })
}

impl Lane {
    /// All that a context can do with closed data is to read it. Each context is slow there, each
    /// job spends its patience anew, and each reading begins with the same chains.
    fn for_open_data(self) -> Lane {
        let [enumerated, others, readings] = OPEN_DATA;
        let [quota, _] = self.quota;
        match self.method {
            Method::Enumerate(_) => Lane { quota: [quota / enumerated, 0], ..self },
            Method::Dive | Method::Sweep | Method::Sample => {
                Lane { quota: [quota / others, 0], job: [quota / others, self.job[1]], ..self }
            }
            Method::Read => Lane { quota: [readings, 0], ..self },
            _ => self,
        }
    }

    fn scaled(self, more: u64, less: u64) -> Lane {
        let scale = |tests: u64| (tests * more).div_ceil(less);
        Lane { quota: self.quota.map(scale), pace: scale(self.pace), ..self }
    }
}

/// Whether closed `sides` were seen to give only data, and one does not close in a short chain.
fn has_long_chain_of_data(sides: [&Term; 2], search: &Search<'_>) -> bool {
    let machine = &mut Machine::new(Clock::default());
    let chains = sides.map(|side| {
        let (program, entry) = &Program::of(side);
        let mut all = Wholes::new(machine, program, *entry, search.bounds.steps, Fields::All);
        all.explore(machine, program, usize::MAX, SHORT_CHAIN, usize::MAX);
        all
    });
    chains.iter().all(|all| !all.has_others) && chains.iter().any(|all| !all.is_closed())
}

fn has_only_total_inputs(instances: &Instances<'_>) -> bool {
    let total = instances.law.conditions.iter().filter_map(|condition| match condition {
        Condition::Is(Property::Total, term) => Some(term.to_string()),
        _ => None,
    });
    let total = Vec::from_iter(total);
    let mut inputs = instances.free.iter().chain(instances.metas.keys());
    !total.is_empty() && inputs.all(|input| total.iter().any(|name| name == input))
}

impl Subject {
    fn has_any_inputs(&self) -> bool {
        self.can_be_read() && self.has_types && !self.has_only_total_inputs
    }

    /// A sketch is a reduction context.
    fn can_be_guided(&self) -> bool {
        self.class >= ContextClass::Reduction
    }

    fn can_be_read(&self) -> bool {
        self.can_be_guided() && !self.has_one_context
    }
}
