//! The reading lane: inputs that grow at random where evaluation asks, and a readout on each.

use super::probe::Site;
use super::readout::{ARGUMENTS, Readout};
use super::worker::{Halt, Worker};
use crate::generate::{Demand, Move, Sketch};
use crate::machine::{Consumer, Op};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Continue};

/// The looks at the results of the bare law, for each test of the job, and those on any other input.
const BARE_LOOKS: u64 = 64;
const LOOKS: u64 = 40;
/// The choices that a look follows in the smallest job, and how many more each time the job doubles.
const DEPTH: usize = 16;
const MORE_DEPTH: usize = 10;
/// The moves after which an input is only brought to an end. One of these is drawn for each input.
const SIZES: [u32; 5] = [3, 6, 12, 24, 48];
/// How much likelier a constructor with fields is than one without. The same.
const GROWTHS: [u32; 4] = [1, 2, 4, 8];
/// The weight of a move by its cost. Plain data makes the inputs that samplers are written for.
const WEIGHTS: [u32; 5] = [0, 32, 2, 1, 0];

/// One input, while it grows.
struct Growth {
    moves_left: i32,
    fields: u32,
}

pub(super) fn run(worker: &mut Worker<'_>, rng: &mut ChaCha8Rng, tests: u64) -> ControlFlow<Halt> {
    let search = worker.search;
    let depth = DEPTH + MORE_DEPTH * tests.ilog2() as usize;
    let mut bare = None::<Vec<Site>>;
    let mut left = tests;
    while left > 0 && !worker.spent() {
        left -= 1;
        let Some(template) = search.template(rng) else { continue };
        let (mut sketch, arguments) =
            Sketch::of_inputs(&template, search.schema.law.calculus, ARGUMENTS);
        let read = |worker: &mut Worker<'_>, sketch: &Sketch, looks| {
            Readout::new(worker, &template, &sketch.program, arguments, depth).run(looks)
        };
        let mut sites = match &bare {
            Some(sites) if sites.is_empty() => break,
            Some(sites) => sites.clone(),
            None if search.plain.is_some() => {
                bare.insert(read(worker, &sketch, BARE_LOOKS * tests)?).clone()
            }
            None => read(worker, &sketch, LOOKS)?,
        };
        let size = SIZES[rng.random_range(0..SIZES.len())] as i32;
        let mut growth =
            Growth { moves_left: size, fields: GROWTHS[rng.random_range(0..GROWTHS.len())] };
        while left > 0 && !sites.is_empty() && growth.moves_left > -size && !worker.spent() {
            left -= 1;
            growth.refine(&mut sketch, &sites, rng);
            sites = read(worker, &sketch, LOOKS)?;
        }
    }
    Continue(())
}

impl Growth {
    /// Fills one blank that the sides demand unevenly, which likely tells them apart. Without one,
    /// refines what the law waits for, and half of what only passes through it.
    fn refine(&mut self, sketch: &mut Sketch, sites: &[Site], rng: &mut ChaCha8Rng) {
        let is_awaited = |site: &Site| matches!(site.demand, Demand::Blank(wanted) if wanted.arguments > 0 || wanted.consumer != Consumer::Anything);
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
                options.push((step, WEIGHTS[cost as usize] * self.liking(step)))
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
