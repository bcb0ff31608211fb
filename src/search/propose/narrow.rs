//! Narrowing: every way to refine what is demanded, by rising cost.

use crate::generate::{Sketch, Template};
use crate::machine::Code;
use crate::record::Shard;
use crate::search::probe::{Runner, Site};
use crate::search::worker::{Halt, Worker};
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Continue};

/// The tests for one skeleton of a schema.
const EPISODE: u64 = 256;
/// The total cost of the moves, pass by pass. No job has the work to get near the end.
const COSTS: std::ops::Range<u32> = 2..100;
/// With less than this left, some move is out of reach.
const DEAREST_MOVE: u32 = 4;

struct Narrowing<'a, 't> {
    worker: &'a mut Worker<'t>,
    template: &'a Template,
    runner: Runner,
    last_test: u64,
    /// The sites that were passed over on the way here. A branch that refines them came earlier.
    passed: Vec<Code>,
    /// The branches that pass half the cost are dealt out among the parts of a pass.
    part: Shard,
    half: u32,
    branches: u64,
    /// Whether the cost kept a move from being made.
    cut: bool,
}

pub(crate) fn run(worker: &mut Worker<'_>, rng: &mut ChaCha8Rng, part: Shard) -> ControlFlow<Halt> {
    let search = worker.search;
    let has_skeletons = search.instances.has_structure();
    let (episode, part) = if has_skeletons { (EPISODE, Shard::WHOLE) } else { (u64::MAX, part) };
    while !worker.spent() {
        let Some(template) = worker.template(rng) else { continue };
        let mut sketch = Sketch::new(&template, search.context);
        let last_test = worker.tally.contexts.tried.saturating_add(episode);

        let mut narrowing = Narrowing {
            worker,
            template: &template,
            runner: Runner::default(),
            last_test,
            passed: Vec::new(),
            part,
            half: 0,
            branches: 0,
            cut: true,
        };
        for cost in COSTS {
            if !std::mem::take(&mut narrowing.cut) {
                break;
            }
            narrowing.half = cost / 2;
            narrowing.branches = 0;
            narrowing.visit(&mut sketch, cost)?;
        }
        if !has_skeletons {
            break;
        }
    }
    Continue(())
}

impl Narrowing<'_, '_> {
    fn visit(&mut self, sketch: &mut Sketch, budget: u32) -> ControlFlow<Halt> {
        if self.worker.tally.contexts.tried >= self.last_test || self.worker.spent() {
            self.cut = false;
            return Continue(());
        }
        self.runner.run(self.worker, self.template, sketch)?;
        self.cut |= budget < DEAREST_MOVE;
        let sites: Vec<Site> = self
            .runner
            .sites
            .iter()
            .filter(|site| budget > 0 && !self.passed.contains(&site.at))
            .copied()
            .collect();
        let before = self.passed.len();
        let mut moves = Vec::new();
        for site in sites {
            sketch.moves(site.at, site.demand, |step, cost| {
                moves.extend((cost <= budget).then_some((step, cost)))
            });
            for (step, cost) in moves.drain(..) {
                let splits = budget > self.half && budget - cost <= self.half;
                self.branches += u64::from(splits);
                if !splits || self.part.has(self.branches) {
                    sketch.with(site.at, step, |sketch| self.visit(sketch, budget - cost))?;
                }
            }
            self.passed.push(site.at);
        }
        self.passed.truncate(before);
        Continue(())
    }
}
