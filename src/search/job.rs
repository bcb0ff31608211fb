//! A unit of work that needs nothing from any other.

use super::inputs::{evolve, exhaust};
use super::lanes::enumerate::Block;
use super::lanes::{dive, read, sample, sweep, tossing};
use super::tally::{Coverage, Forms};
use super::worker::{Halt, Role, Worker};
use super::{Findings, OPENING_JOBS, Search, Shard};
use crate::generate::{Grammar, Stream};
use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Job {
    pub task: Task,
    /// The machine work after which the job gives up, so that a slow law costs coverage, not time.
    pub allowance: u64,
    /// The sizes that are covered if this job and those before it are run to their ends.
    pub sizes: [Coverage; 2],
    pub fraction: f64,
    pub beyond_bounds: bool,
    /// Whether it begins with the smallest test of its search.
    pub is_first: bool,
}

pub(super) enum Task {
    Enumerate(Arc<Grammar>, Vec<Block>),
    Sample(Range<u64>),
    Dive {
        tests: u64,
    },
    Read {
        tests: u64,
    },
    Sweep {
        tests: u64,
        part: Shard,
    },
    /// With the work of all passes before this job, and at its end.
    Exhaust([u64; 2]),
    Evolve,
    Toss {
        runs: u64,
    },
}

impl Job {
    /// Whether it may take seconds, and so must not outlast the time for starting jobs.
    pub fn is_long(&self) -> bool {
        matches!(self.task, Task::Exhaust(_) | Task::Evolve | Task::Toss { .. })
    }

    pub fn run(&self, search: &Search<'_>, number: u64, overtaken: &dyn Fn() -> bool) -> Findings {
        let role = match self.task {
            Task::Enumerate(..) => Role::Enumerated,
            _ if number < OPENING_JOBS as u64 => Role::Early,
            _ => Role::Random,
        };
        let mut worker = Worker::new(search, number, role, self.allowance, overtaken);
        worker.tally.search.sizes = self.sizes;
        worker.tally.search.jobs = number + 1;
        let mut rng = search.stream(Stream::Guided, number);
        let flow = match &self.task {
            _ if !search.bounds.shard.has(number) => Continue(()),
            Task::Enumerate(grammar, blocks) => {
                blocks.iter().try_for_each(|block| block.run(grammar, &mut worker))
            }
            Task::Sample(indices) => sample::run(&mut worker, &mut rng, indices.clone()),
            Task::Dive { tests } => dive::run(&mut worker, &mut rng, *tests),
            Task::Read { tests } => read::run(&mut worker, &mut rng, *tests),
            Task::Sweep { tests, part } => sweep::run(&mut worker, &mut rng, *tests, *part),
            Task::Exhaust(work) => exhaust::run(&mut worker, *work),
            Task::Evolve => evolve::run(&mut worker, &mut rng),
            Task::Toss { runs } => tossing::run(&mut worker, &mut rng, *runs),
        };
        let has_tested = worker.tally.contexts.tried > 0 || !search.bounds.shard.has(number);
        let mut findings = Findings {
            begun: usize::from(self.is_first && has_tested),
            tally: worker.tally,
            case: None,
            member: 0,
            beyond_bounds: self.beyond_bounds,
        };
        if findings.tally.contexts.tried > 0 {
            findings.tally.search.forms = Forms::of(search.instances);
        }
        if let ControlFlow::Break(Halt::Found(case)) = flow {
            findings.member = search.number;
            findings.tally.search.found_by = Some(number);
            findings.case = Some(*case);
        }
        findings
    }
}
