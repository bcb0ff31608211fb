//! Sampling where not just any context will do: random moves on a sketch, whatever evaluation
//! wants.

use super::odds::{Aim, Odds};
use super::worker::{Halt, Worker};
use crate::generate::{Demand, Sketch};
use crate::machine::{Expectation, Op, Tag};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Continue};

/// The tests on one skeleton, and the most places that are picked for one test.
const EPISODE: u64 = 32;
const MOST_PICKS: u32 = 60;

pub(super) fn run(worker: &mut Worker<'_>, rng: &mut ChaCha8Rng, tests: u64) -> ControlFlow<Halt> {
    let search = worker.search;
    let mut odds = Odds::default();
    let mut scratch = Vec::new();
    for start in (0..tests).step_by(EPISODE as usize) {
        let Some(template) = search.template(rng) else { continue };
        let mut sketch = Sketch::new(&template, search.schema.law.calculus, search.context);
        let empty = sketch.save(|_| true);
        for _ in start..tests.min(start + EPISODE) {
            if worker.spent() {
                return Continue(());
            }
            sketch.load(&empty, &mut scratch);
            for _ in 0..rng.random_range(0..MOST_PICKS) {
                let Some(at) = sketch.open_node(rng) else { break };
                let value = Op::Data(Tag(rng.random_range(0..sketch.program.tags().len() as u32)));
                let demand = match sketch.program[at].op {
                    Op::Peek(_) if rng.random() && search.schema.law.calculus.has_data() => {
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
            worker.tally.instances += u64::from(!search.schema.metas.is_empty());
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
