//! Sampling: contexts and instances at random, whatever evaluation wants.

use super::odds::{Aim, Odds};
use crate::generate::{Demand, Sampler, Sketch, Stream, classify};
use crate::machine::{Expectation, Op, Tag};
use crate::search::worker::{Halt, Worker};
use crate::syntax::ContextClass;
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;

/// Samples that share a skeleton, which costs more to build than they do to run.
const SAMPLES_PER_SKELETON: u64 = 32;
/// The largest size of a sample grows from the first of these to the second, by one for every
/// `SAMPLES_PER_SIZE` samples.
const FIRST_SIZE: u32 = 4;
const LAST_SIZE: u32 = 20;
const SAMPLES_PER_SIZE: u32 = 16;
/// The context lemma needs only reduction contexts, so few samples are of a wider class.
const WIDE_ONE_IN: u32 = 4;
/// The tests on one skeleton, and the most places that are picked for one test.
const EPISODE: u64 = 32;
const MOST_PICKS: u32 = 60;
/// The work of making a sample, and more for each of its nodes.
const SAMPLE_WORK: u64 = 150;
const NODE_WORK: u64 = 4;

pub(crate) fn run(
    worker: &mut Worker<'_>,
    rng: &mut ChaCha8Rng,
    indices: Range<u64>,
) -> ControlFlow<Halt> {
    if worker.search.instances.law.limits_contexts() {
        sketches(worker, rng, indices.end - indices.start)
    } else {
        terms(worker, indices)
    }
}

fn count_nodes(worker: &mut Worker<'_>, nodes: u32) {
    worker.charge(SAMPLE_WORK + NODE_WORK * u64::from(nodes));
}

/// Each sample has a stream of its own, by its index.
fn terms(worker: &mut Worker<'_>, indices: Range<u64>) -> ControlFlow<Halt> {
    let search = worker.search;
    let group = if search.plain.is_some() { u64::MAX } else { SAMPLES_PER_SKELETON };
    for skeleton in indices.start / group..indices.end.div_ceil(group) {
        let Some(template) = worker.template(&mut search.stream(Stream::Skeleton, skeleton)) else {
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
            let mut sampler = Sampler { program: &mut program, rng, forms: template.forms };
            // The first samples are small, so that an easy law falls to a witness that is easy to
            // shrink.
            let size = 1 + sampler
                .rng
                .random_range(0..=(index as u32 / SAMPLES_PER_SIZE).clamp(FIRST_SIZE, LAST_SIZE));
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
            count_nodes(worker, program.end().0 - end.0);
            worker.tally.instances += u64::from(search.plain.is_none());
            worker.test(&template, &program, classify(&program, template.root), &mut [(), ()])?;
        }
    }
    Continue(())
}

/// Where not just any context will do: random moves on a sketch.
fn sketches(worker: &mut Worker<'_>, rng: &mut ChaCha8Rng, tests: u64) -> ControlFlow<Halt> {
    let search = worker.search;
    let mut odds = Odds::default();
    let mut scratch = Vec::new();
    for start in (0..tests).step_by(EPISODE as usize) {
        let Some(template) = worker.template(rng) else { continue };
        let mut sketch = Sketch::new(&template, search.context);
        let empty = sketch.save(|_| true);
        let end = template.program.end();
        for _ in start..tests.min(start + EPISODE) {
            if worker.spent() {
                return Continue(());
            }
            sketch.load(&empty, &mut scratch);
            for _ in 0..rng.random_range(0..MOST_PICKS) {
                let Some(at) = sketch.open_node(rng) else { break };
                let value = Op::Data(Tag(rng.random_range(0..sketch.program.tags().len() as u32)));
                let demand = match sketch.program[at].op {
                    Op::Peek(_) if rng.random() && template.forms.can_sequence() => {
                        Demand::Peek(value)
                    }
                    Op::Peek(_) => Demand::Peek(Op::Lam),
                    op if op == Op::Blank || sketch.is_least(at) => {
                        Demand::Blank(Expectation::ANYTHING)
                    }
                    _ => continue,
                };
                if let Some(step) = odds.pick(rng, &sketch, at, demand, Aim::Explore { choices: 0 })
                {
                    sketch.make(at, step);
                }
            }
            count_nodes(worker, sketch.program.end().0 - end.0);
            worker.tally.instances += u64::from(!search.instances.metas.is_empty());
            worker.test(
                &template,
                &sketch.program,
                search.class_of(&sketch.program, &template),
                &mut [(), ()],
            )?;
        }
    }
    Continue(())
}
