//! The reading lane: the search for a pattern, on inputs that grow where evaluation asks.

use crate::generate::Sketch;
use crate::machine::Reach;
use crate::search::observe::patterns::Study;
use crate::search::observe::study::{Course, Growth};
use crate::search::probe::Site;
use crate::search::worker::{Halt, Worker};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Continue};

/// A job reads at most one input for each this much of its work.
const INPUT_WORK: u64 = 2000;
/// The looks at the results of the bare law, for each input of the job, and those on any other input.
const BARE_LOOKS: u64 = 8;
const LOOKS: u64 = 160;
/// Each look at the bare law is at something new, so it may have all that its job can earn, up to
/// this. That is enough for a sampler of some thousand states.
const BARE_WORK: u64 = 24_000_000;
/// The choices that a look follows at least, and how many more each time the job doubles.
const DEPTH: usize = 8;
const MORE_DEPTH: usize = 5;
/// A look may take this part of the job's work on each side: for the bare law, and for an input.
const BARE_SHARE: u64 = 4;
const SHARES: [u64; 4] = [128, 64, 16, 4];
/// The inputs after which one may have the next share. An early one on which a side never ends
/// would use up the job.
const EASY_INPUTS: u64 = 24;
/// The part of a look's work that may go beyond the depth.
const SPARE_SHARE: u64 = 3;
/// The moves after which an input is only brought to an end. One of these is drawn for each input.
const SIZES: [u32; 5] = [3, 6, 12, 24, 48];

struct Reading {
    inputs: u64,
    begun: u64,
    /// That of the present input.
    share: u64,
}

/// Ends with the job's work, or after so many `inputs`.
pub(crate) fn run(
    worker: &mut Worker<'_>,
    rng: &mut ChaCha8Rng,
    inputs: Option<u64>,
) -> ControlFlow<Halt> {
    let inputs = inputs.unwrap_or(worker.share.least / INPUT_WORK).max(1);
    Reading { inputs, begun: 0, share: SHARES[0] }.run(worker, rng)
}

impl Course for Reading {
    fn takes_another(&mut self, worker: &Worker<'_>) -> bool {
        self.begun += 1;
        self.begun <= self.inputs && !worker.spent()
    }

    fn growth(&mut self, rng: &mut ChaCha8Rng) -> Growth {
        self.share =
            SHARES[rng.random_range(0..SHARES.len().min(1 + (self.begun / EASY_INPUTS) as usize))];
        Growth::new(SIZES[rng.random_range(0..SIZES.len())], rng)
    }

    fn read(
        &mut self,
        worker: &mut Worker<'_>,
        study: Study<'_>,
        sketch: &Sketch,
        is_bare: bool,
    ) -> ControlFlow<Halt, Vec<Site>> {
        let earned = worker.share.most.min(BARE_WORK).max(worker.allowance);
        let (work, looks, most_work) = match is_bare {
            true => (earned / BARE_SHARE, BARE_LOOKS * self.inputs, earned),
            false => (earned / self.share, LOOKS, worker.allowance),
        };
        let depth = DEPTH + MORE_DEPTH * self.inputs.ilog2() as usize;
        let reach = Reach { depth, work, spare: work / SPARE_SHARE };
        Continue(Study { reach, looks, most_work, ..study }.read(worker, sketch)?.sites)
    }
}
