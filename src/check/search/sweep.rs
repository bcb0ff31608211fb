//! The sweep: every way to refine what is demanded, by rising cost.

use super::probe::{Runner, Site};
use super::trial::{Halt, Trial};
use crate::check::Shard;
use crate::generate::{Sketch, Template};
use crate::semantics::machine::Code;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Continue};

/// The tests for one skeleton of a schema.
const EPISODE: u64 = 256;

struct Sweep<'a, 't> {
    trial: &'a mut Trial<'t>,
    template: &'a Template,
    runner: Runner,
    last_test: u64,
    /// The sites that were passed over on the way here. A branch that refines them came earlier.
    passed: Vec<Code>,
    /// The branches that pass half the cost are dealt out among the parts of a sweep.
    part: Shard,
    half: u32,
    branches: u64,
    /// Whether the cost kept a move from being made.
    cut: bool,
}

pub(super) fn run(trial: &mut Trial<'_>, rng: &mut ChaCha8Rng, tests: u64, part: Shard) -> ControlFlow<Halt> {
    let search = trial.search;
    let (episode, part) =
        if search.schema.has_structure() { (tests.min(EPISODE), Shard::WHOLE) } else { (tests, part) };
    for _ in 0..tests / episode {
        let Some(template) = search.template(rng) else { continue };
        let mut sketch = Sketch::new(&template, search.schema.law.calculus, search.context);
        let last_test = trial.tally.contexts.tried + episode;
        let (runner, passed) = Default::default();
        let mut sweep =
            Sweep { trial, template: &template, runner, last_test, passed, part, half: 0, branches: 0, cut: true };
        for cost in 2..100 {
            if !std::mem::take(&mut sweep.cut) {
                break;
            }
            (sweep.half, sweep.branches) = (cost / 2, 0);
            sweep.visit(&mut sketch, cost)?;
        }
    }
    Continue(())
}

impl Sweep<'_, '_> {
    fn visit(&mut self, sketch: &mut Sketch, budget: u32) -> ControlFlow<Halt> {
        if self.trial.tally.contexts.tried >= self.last_test || self.trial.spent() {
            self.cut = false;
            return Continue(());
        }
        self.runner.run(self.trial, self.template, sketch)?;
        self.cut |= budget < 4;
        let sites: Vec<Site> =
            self.runner.sites.iter().filter(|site| budget > 0 && !self.passed.contains(&site.at)).copied().collect();
        let (before, mut moves) = (self.passed.len(), Vec::new());
        for site in sites {
            sketch.moves(site.at, site.demand, |step, cost| moves.extend((cost <= budget).then_some((step, cost))));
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
