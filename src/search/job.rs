//! A unit of work that needs nothing from any other.

use super::exhaust::Block;
use super::tally::{Coverage, Forms};
use super::worker::{Halt, Role, Worker};
use super::{Findings, OPENING_JOBS, Search, Shard, blind, dive, inputs, sweep};
use crate::generate::{Grammar, Sampler, Stream, classify};
use crate::syntax::ContextClass;
use rand::Rng;
use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;
use std::sync::Arc;

/// Samples that share a skeleton, which costs more to build than they do to run.
const SAMPLES_PER_SKELETON: u64 = 32;
/// The largest size of a sample grows from the first of these to the second, by one for so many
/// samples.
const SIZES: [u32; 2] = [4, 20];
const SAMPLES_PER_SIZE: u32 = 16;
/// The context lemma needs only reduction contexts, so few samples are of a wider class.
const WIDE_ONE_IN: u32 = 4;

pub(super) struct Job {
    pub task: Task,
    /// The machine work after which the job gives up, so that a slow law costs coverage, not time.
    pub allowance: u64,
    /// The sizes that are covered if this job and those before it are run to their ends.
    pub sizes: [Coverage; 2],
    pub fraction: f64,
    pub beyond_bounds: bool,
}

pub(super) enum Task {
    Enumerate(Arc<Grammar>, Vec<Block>),
    Sample(Range<u64>),
    Dive { tests: u64 },
    Read { tests: u64 },
    Sweep { tests: u64, part: Shard },
}

impl Job {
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
            Task::Sample(indices) if search.schema.law.limits_contexts() => {
                blind::run(&mut worker, &mut rng, indices.end - indices.start)
            }
            Task::Sample(indices) => sample(&mut worker, indices.clone()),
            Task::Dive { tests } => dive::run(&mut worker, &mut rng, *tests),
            Task::Read { tests } => inputs::run(&mut worker, &mut rng, *tests),
            Task::Sweep { tests, part } => sweep::run(&mut worker, &mut rng, *tests, *part),
        };
        let mut findings = Findings {
            tally: worker.tally,
            case: None,
            member: 0,
            beyond_bounds: self.beyond_bounds,
        };
        if findings.tally.contexts.tried > 0 {
            findings.tally.search.forms = Forms::of(search.schema);
        }
        if let ControlFlow::Break(Halt::Found(case)) = flow {
            findings.member = search.number;
            findings.tally.search.found_by = Some(number);
            findings.case = Some(*case);
        }
        findings
    }
}

fn sample(worker: &mut Worker<'_>, indices: Range<u64>) -> ControlFlow<Halt> {
    let search = worker.search;
    let group = if search.plain.is_some() { u64::MAX } else { SAMPLES_PER_SKELETON };
    for skeleton in indices.start / group..indices.end.div_ceil(group) {
        let Some(template) = search.template(&mut search.stream(Stream::Skeleton, skeleton)) else {
            continue;
        };
        let mut program = template.program.clone();
        search.context.iter().for_each(|context| template.put(&mut program, context));
        let end = program.end();
        for index in (skeleton * group).max(indices.start)
            ..(skeleton * group).saturating_add(group).min(indices.end)
        {
            if worker.spent() {
                return Continue(());
            }
            program.truncate(end);
            let rng = &mut search.stream(Stream::Sample, index);
            let mut sampler =
                Sampler { program: &mut program, rng, calculus: search.schema.law.calculus };
            // The first samples are small, so that an easy law falls to a witness that is easy to
            // shrink.
            let size = 1 + sampler
                .rng
                .random_range(0..=(index as u32 / SAMPLES_PER_SIZE).clamp(SIZES[0], SIZES[1]));
            for &place in &template.places {
                let size = sampler.rng.random_range(0..=size.div_ceil(2));
                sampler.slot(place, size);
            }
            if search.context.is_none() {
                let wide = sampler.rng.random_ratio(1, WIDE_ONE_IN);
                let class = if wide {
                    search.bounds.class
                } else {
                    search.bounds.class.min(ContextClass::Reduction)
                };
                sampler.context(template.root, class, template.free.len() as u32, size);
            }
            worker.tally.instances += u64::from(search.plain.is_none());
            worker.test(&template, &program, classify(&program, template.root), &mut [(), ()])?;
        }
    }
    Continue(())
}
