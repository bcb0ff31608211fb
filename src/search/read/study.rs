//! The readings of one input, which grows at random where evaluation asks.

use super::observer;
use super::readout::{Finding, Readout};
use crate::generate::{Demand, Move, Sketch, Template};
use crate::machine::{Code, Op, Program, Reach};
use crate::search::lanes::probe::Site;
use crate::search::polish::prune;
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

/// How the results on an input are read.
#[derive(Clone, Copy)]
pub(crate) struct Study<'a> {
    pub template: &'a Template,
    /// The first of the blanks that functions are applied to.
    pub arguments: Code,
    pub reach: Reach,
    /// How many times `--steps` a run may take between two choices.
    pub patience: u64,
    pub looks: u64,
    /// No look begins once the machine has done this much work.
    pub most_work: u64,
    pub if_lost: IfLost,
}

/// What follows a look that has left more than the tolerance unknown.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum IfLost {
    GoOn,
    /// Go on from the ends of random paths, and solve each context that they propose.
    Sample,
    Stop,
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

impl Study<'_> {
    /// Stops with a witness, whose input is as small as rereading could make it.
    pub(in crate::search) fn read(
        &self,
        worker: &mut Worker<'_>,
        sketch: &Sketch,
    ) -> ControlFlow<Halt, Finding> {
        let mut finding = Readout::new(worker, *self, &sketch.program).run();
        let Some(steps) = finding.observer else {
            let least = finding.ran.iter().filter(|at| sketch.is_least(**at));
            finding.sites.extend(least.map(|&at| Site::of_least(at)));
            return worker.poll().map_continue(|()| finding);
        };
        let reread = |worker: &mut Worker<'_>, program: &Program, most_work| {
            Readout::new(worker, Study { most_work, ..*self }, program).run()
        };
        let (program, steps) =
            prune::reading(worker, self.template, &sketch.program, steps, reread);
        let mut case = observer::case(self.template, &program, &steps);
        // The shrinker knows only the law's own data types.
        case.is_small = !worker.search.has_types_of(&case);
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
