//! Compares the results on one input after another. Each grows at random where evaluation asks.

use super::observer::{self, ARGUMENTS};
use super::patterns::{Finding, Oracle, Patterns, Study};
use crate::generate::{Demand, Move, Sketch, Template};
use crate::machine::{Code, Op, Reach};
use crate::search::compare::budget::MORE_STEPS;
use crate::search::probe::Site;
use crate::search::shrink::sketch::{self, Edits};
use crate::search::worker::{Halt, Worker};
use crate::syntax::ContextClass;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Break, Continue};

/// How much likelier a constructor with fields is than one without. One is drawn for each input.
const GROWTHS: [u32; 4] = [1, 2, 4, 8];
/// The weight of a move by its cost; a dearer one has none. Plain data makes the inputs that
/// samplers are written for.
const WEIGHTS: [u32; 4] = [0, 32, 2, 1];
/// Where choices are favoured, this makes one as likely as a constructor.
const FAVOUR: u32 = 16;

/// The work after which an input is left to the shrinker of terms. Equations would need more for one look.
const PRUNING_WORK: u64 = 8_000_000;

/// How many inputs are read, and with what effort.
pub(in crate::search) trait Course {
    /// Whether there is room for another input, which then counts.
    fn takes_another(&mut self, worker: &Worker<'_>) -> bool;

    fn growth(&mut self, rng: &mut ChaCha8Rng) -> Growth;

    /// Goes on with the parts of the input that were needed. The *bare* law, whose inputs are all
    /// `Bot`, is read just once.
    fn read(
        &mut self,
        worker: &mut Worker<'_>,
        study: Study<'_>,
        sketch: &Sketch,
        is_bare: bool,
    ) -> ControlFlow<Halt, Vec<Site>>;

    fn run(&mut self, worker: &mut Worker<'_>, rng: &mut ChaCha8Rng) -> ControlFlow<Halt> {
        let search = worker.search;
        let mut bare = None::<Vec<Site>>;
        while !bare.as_ref().is_some_and(Vec::is_empty) && self.takes_another(worker) {
            let Some(template) = &worker.template(rng) else { continue };
            let (mut sketch, arguments) = Sketch::of_inputs(template, ARGUMENTS);
            let study = Study::new(template, arguments);
            let sites = match &bare {
                Some(sites) => sites.clone(),
                None if search.plain.is_none() => self.read(worker, study, &sketch, false)?,
                None => bare.insert(self.read(worker, study, &sketch, true)?).clone(),
            };
            self.growth(rng).run(&mut sketch, sites, rng, |sketch| {
                match self.takes_another(worker) {
                    true => self.read(worker, study, sketch, false),
                    false => Continue(Vec::new()),
                }
            })?;
        }
        Continue(())
    }
}

/// One input, while it grows.
pub(crate) struct Growth {
    /// The moves after which the input is only brought to an end, and how many of them are left.
    size: i32,
    moves_left: i32,
    fields: u32,
    /// Whether a choice is as likely as a value. It takes one to see what a side shares.
    pub favours_choices: bool,
}

impl<'a> Study<'a> {
    /// A short one, which has no work yet.
    pub fn new(template: &'a Template, arguments: Code) -> Study<'a> {
        let (reach, looks, oracle) =
            (Reach { depth: 8, work: 200_000, spare: 0 }, 16, Oracle::Chain);
        Study { template, arguments, reach, more_steps: MORE_STEPS, looks, most_work: 0, oracle }
    }

    /// Stops with a witness, whose input is as small as rereading could make it.
    pub(in crate::search) fn read(
        &self,
        worker: &mut Worker<'_>,
        sketch: &Sketch,
    ) -> ControlFlow<Halt, Finding> {
        let mut finding = Patterns::new(worker, *self, &sketch.program).run();
        let Some(mut steps) = finding.observer else {
            let least = finding.ran.iter().filter(|at| sketch.is_least(**at));
            finding.sites.extend(least.map(|&at| Site::of_least(at)));
            return worker.poll().map_continue(|()| finding);
        };
        let mut program = sketch.program.clone();
        let study = Study { most_work: worker.work() + PRUNING_WORK, ..*self };
        sketch::prune(self.template, &mut program, Edits::All, |program| {
            (self.oracle != Oracle::Equations).then_some(())?;
            let fewer = Patterns::new(worker, study, program).run().observer;
            let refutes = fewer
                .filter(|fewer| fewer.len() <= steps.len())
                .map(|fewer| steps = fewer)
                .is_some();
            (refutes || worker.work() < study.most_work).then_some(refutes)
        });
        let mut case = observer::case(self.template, &program, &steps);
        // The shrinker knows only the law's own data types.
        case.is_small = !worker.search.has_types_of(&case);
        worker.tally.instances += u64::from(worker.search.plain.is_none());
        Break(worker.found(case, ContextClass::Reduction))
    }
}

impl Growth {
    pub fn new(size: u32, rng: &mut ChaCha8Rng) -> Growth {
        let (size, fields) = (size as i32, GROWTHS[rng.random_range(0..GROWTHS.len())]);
        Growth { size, moves_left: size, fields, favours_choices: false }
    }

    /// Refines `sketch` at its `sites` again and again. `read` gives the sites of each new input,
    /// or none to end it.
    pub(in crate::search) fn run(
        mut self,
        sketch: &mut Sketch,
        mut sites: Vec<Site>,
        rng: &mut ChaCha8Rng,
        mut read: impl FnMut(&Sketch) -> ControlFlow<Halt, Vec<Site>>,
    ) -> ControlFlow<Halt> {
        while !sites.is_empty() && self.moves_left > -self.size {
            self.refine(sketch, &sites, rng);
            sites = read(sketch)?;
        }
        Continue(())
    }

    /// Fills one blank that the sides demand unevenly, which likely tells them apart. Without one,
    /// refines what the law waits for, and half of what only passes through it.
    fn refine(&mut self, sketch: &mut Sketch, sites: &[Site], rng: &mut ChaCha8Rng) {
        let is_awaited = |site: &Site| matches!(site.demand, Demand::Blank(w) if !w.is_anything());
        let uneven: Vec<&Site> = sites.iter().filter(|site| site.is_uneven()).collect();
        let chosen: Vec<&Site> = match uneven.choose(rng) {
            Some(site) if rng.random_ratio(3, 4) => vec![site],
            _ => {
                let sure = rng.random_range(0..sites.len());
                let picked = sites
                    .iter()
                    .enumerate()
                    .filter(|&(index, site)| index == sure || is_awaited(site) || rng.random());
                picked.map(|(_, site)| site).collect()
            }
        };
        let mut options = Vec::new();
        for site in chosen {
            sketch.moves(site.at, site.demand, |step, cost| {
                options.push((step, WEIGHTS.get(cost as usize).unwrap_or(&0) * self.liking(step)))
            });
            if let Ok(&(step, _)) = options.choose_weighted(rng, |&(_, weight)| weight) {
                sketch.make(site.at, step);
            }
            options.clear();
            self.moves_left -= 1;
        }
    }

    fn liking(&self, step: Move) -> u32 {
        let grows = matches!(step, Move::Node(Op::Con(_, 1..)));
        match (grows, self.moves_left > 0) {
            (_, true) if self.favours_choices && step == Move::Node(Op::Choice) => FAVOUR,
            (true, true) => self.fields,
            (false, false) => GROWTHS[GROWTHS.len() - 1],
            _ => 1,
        }
    }
}
