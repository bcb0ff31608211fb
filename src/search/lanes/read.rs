//! The reading lane: inputs that grow at random where evaluation asks, and a readout on each.

use super::probe::Site;
use crate::generate::Sketch;
use crate::machine::Reach;
use crate::search::compare::patience::MORE_STEPS;
use crate::search::read::readout::ARGUMENTS;
use crate::search::read::study::{Growth, IfLost, Study};
use crate::search::worker::{Halt, Worker};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Continue};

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
        let study = Study {
            template: &template,
            arguments,
            reach: reach(share),
            patience: MORE_STEPS,
            looks: LOOKS,
            most_work: allowance,
            if_lost: IfLost::GoOn,
        };
        let sites = match &bare {
            Some(sites) if sites.is_empty() => break,
            Some(sites) => sites.clone(),
            None if search.plain.is_none() => study.read(worker, &sketch)?.sites,
            None => {
                let thorough =
                    Study { reach: reach(BARE_SHARE), looks: BARE_LOOKS * tests, ..study };
                bare.insert(thorough.read(worker, &sketch)?.sites).clone()
            }
        };
        let growth = Growth::new(SIZES[rng.random_range(0..SIZES.len())], rng);
        let if_there_is_room = |sites, left, worker: &Worker<'_>| {
            if left == 0 || worker.spent() { Vec::new() } else { sites }
        };
        growth.run(&mut sketch, if_there_is_room(sites, left, worker), rng, |sketch| {
            left -= 1;
            Continue(if_there_is_room(study.read(worker, sketch)?.sites, left, worker))
        })?;
    }
    Continue(())
}
