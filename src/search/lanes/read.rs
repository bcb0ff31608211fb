//! The reading lane: inputs that grow at random where evaluation asks, and a readout on each.

use super::probe::Site;
use crate::generate::{Demand, Move, Sketch, Template};
use crate::machine::{Code, Op, Program, Reach};
use crate::search::polish::prune;
use crate::search::read::observer;
use crate::search::read::readout::{ARGUMENTS, Finding, Readout};
use crate::search::worker::{Halt, Worker};
use crate::syntax::ContextClass;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Break, Continue};

/// The looks at the results of the bare law, for each test of the job, and those on any other
/// input.
const BARE_LOOKS: u64 = 8;
const LOOKS: u64 = 160;
/// The choices that a look follows at least, and how many more each time the job doubles.
const DEPTH: usize = 8;
const MORE_DEPTH: usize = 5;
/// A look may take this share of the job's work on each side: for the bare law, and for an input.
const BARE_SHARE: u64 = 4;
const SHARES: [u64; 4] = [128, 64, 16, 4];
/// The tests after which an input may have the next share.
const EASY_TESTS: usize = 24;
/// The share of that which may go beyond the depth.
const SPARE_SHARE: u64 = 3;
/// The moves after which an input is only brought to an end. One of these is drawn for each input.
const SIZES: [u32; 5] = [3, 6, 12, 24, 48];
/// How much likelier a constructor with fields is than one without. The same.
const GROWTHS: [u32; 4] = [1, 2, 4, 8];
/// The weight of a move by its cost; a dearer one has none. Plain data makes the inputs that
/// samplers are written for.
const WEIGHTS: [u32; 4] = [0, 32, 2, 1];

/// One input, while it grows.
struct Growth {
    moves_left: i32,
    fields: u32,
}

/// The readings of one input.
struct Study<'a> {
    template: &'a Template,
    arguments: Code,
    reach: Reach,
    looks: u64,
}

pub(crate) fn run(worker: &mut Worker<'_>, rng: &mut ChaCha8Rng, tests: u64) -> ControlFlow<Halt> {
    let search = worker.search;
    let depth = DEPTH + MORE_DEPTH * tests.ilog2() as usize;
    let allowance = worker.allowance;
    let reach = |share: u64| Reach {
        depth,
        work: allowance / share,
        spare: allowance / share / SPARE_SHARE,
    };
    let mut bare = None::<Vec<Site>>;
    let mut left = tests;
    while left > 0 && !worker.spent() {
        left -= 1;
        let Some(template) = search.template(rng) else { continue };
        let (mut sketch, arguments) =
            Sketch::of_inputs(&template, search.instances.law.calculus, ARGUMENTS);
        // The first inputs get the least: one on which a side never ends must not use up the job.
        let share =
            SHARES[rng.random_range(0..SHARES.len().min(1 + (tests - left) as usize / EASY_TESTS))];
        let study = Study { template: &template, arguments, reach: reach(share), looks: LOOKS };
        let mut sites = match &bare {
            Some(sites) if sites.is_empty() => break,
            Some(sites) => sites.clone(),
            None if search.plain.is_none() => study.read(worker, &sketch)?,
            None => {
                let thorough =
                    Study { reach: reach(BARE_SHARE), looks: BARE_LOOKS * tests, ..study };
                bare.insert(thorough.read(worker, &sketch)?).clone()
            }
        };
        let size = SIZES[rng.random_range(0..SIZES.len())] as i32;
        let mut growth =
            Growth { moves_left: size, fields: GROWTHS[rng.random_range(0..GROWTHS.len())] };
        while left > 0 && !sites.is_empty() && growth.moves_left > -size && !worker.spent() {
            left -= 1;
            growth.refine(&mut sketch, &sites, rng);
            sites = study.read(worker, &sketch)?;
        }
    }
    Continue(())
}

impl Study<'_> {
    /// Stops with a witness, whose input is as small as rereading could make it.
    fn read(&self, worker: &mut Worker<'_>, sketch: &Sketch) -> ControlFlow<Halt, Vec<Site>> {
        let readout = |worker: &mut Worker<'_>, program: &Program, most_work| {
            Readout::new(worker, self.template, program, self.arguments, self.reach)
                .run(self.looks, most_work)
        };
        let steps = match readout(worker, &sketch.program, worker.allowance) {
            Finding { observer: Some(steps), .. } => steps,
            Finding { mut sites, ran, .. } => {
                sites.extend(ran.into_iter().filter(|at| sketch.is_least(*at)).map(Site::of_least));
                return worker.poll().map_continue(|()| sites);
            }
        };
        let (program, steps) =
            prune::reading(worker, self.template, &sketch.program, steps, readout);
        Break(
            worker.found(observer::case(self.template, &program, &steps), ContextClass::Reduction),
        )
    }
}

impl Growth {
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
            (true, true) => self.fields,
            (false, false) => GROWTHS[GROWTHS.len() - 1],
            _ => 1,
        }
    }
}
