//! How much work one lane gets, and how that is cut into jobs.
//!
//! Every lane has the same budget, and the same small first job. Each further job is sure of four
//! times the work of the one before, so a slow law gets fewer tests. A job earns more for as long as
//! it reaches something new, up to a limit that grows faster. That is how later rounds favour the
//! lanes that yield, although no job hears of another.

use super::job::Task;
use crate::record::{Bounds, Coverage, Shard};
use crate::search::Search;
use crate::search::compare::slow::Role;
use crate::search::propose::Lane;
use crate::search::propose::enumerate::Enumeration;
use crate::search::propose::exhaust::Passes;
use crate::search::propose::monte_carlo::Turn;
use crate::search::worker::Share;
use std::sync::Arc;

/// The work of a first job. Most false laws fall to one, in a tenth of a millisecond.
const FIRST_JOB: u64 = 32 << 10;
/// A lane takes time to set up for each node of the law, so a larger law has larger first jobs.
const FIRST_JOB_PER_NODE: u64 = 64;
/// Each job has this many times the work of the one before. Most lanes begin anew in each, and so
/// waste a third.
const GROWTH: u64 = 4;
/// The work that a lane is sure of at default bounds: six rounds, and about a tenth of a second.
const BUDGET: u64 = FIRST_JOB * (GROWTH.pow(6) - 1) / (GROWTH - 1);
/// How many times its work a job may earn in the first round, and in any. The last is some seconds.
const FIRST_EARNINGS: u64 = 4;
const LAST_EARNINGS: u64 = 32;
/// The longest job of a lane that can be split at no loss, which leaves work for every thread.
const LONGEST_PIECE: u64 = 2 << 20;
/// The longest job of any other lane, which bounds its memory.
const LONGEST_JOB: u64 = 128 << 20;
/// The runs with real coins at default bounds, which show a difference of about 3%.
const RUNS: f64 = 8192.0;
/// A test of a partial context is dear, and a large law always has more code to run, so greybox
/// fuzzing earns no more than this.
const GREYBOX_EARNINGS: u64 = 16 << 20;
/// An agreement rests on the first job of each lane that has this much work, or on its last.
const SETTLING_JOB: u64 = 2 << 20;
/// Once narrowing has its longest jobs, each pass is cut into this many times more parts.
const FINER_PARTS: u64 = 4;

pub(super) struct Account<'a> {
    pub search: &'a Search<'a>,
    pub lane: Lane,
    budget: u64,
    /// The work of its first job.
    first: u64,
    issued: u64,
    /// Whether the lane has no more tests within its budget.
    is_done: bool,
    is_widening: bool,
    enumeration: Option<Enumeration<'a>>,
    passes: Arc<Passes>,
    /// The part that narrowing takes next.
    part: Shard,
}

impl<'a> Account<'a> {
    pub fn new(lane: Lane, search: &'a Search<'a>) -> Account<'a> {
        let samples = search.bounds.samples.unwrap_or(Bounds::SAMPLES);
        let usual = BUDGET as f64 * search.share;
        let scaled = (usual * samples as f64 / Bounds::SAMPLES as f64).ceil() as u64;
        let budget = match (lane, search.bounds.size, &search.plain) {
            (Lane::Enumerate(_), Some(0), _) if search.context.is_none() => 0,
            (Lane::Enumerate(_), Some(_), Some(_)) => u64::MAX,
            (Lane::Enumerate(_), None, Some(_)) => usual as u64,
            (Lane::Enumerate(_), _, None) => scaled.max(FIRST_JOB).min(usual as u64),
            // Narrowing is what enumerates for a typed law, so a size asks for it without samples too.
            (Lane::Narrow, Some(1..), _) => scaled.max(1),
            _ => scaled,
        };
        let nodes = search.plain.as_ref().map_or(0, |template| template.program.nodes.len() as u64);
        let first = (nodes * FIRST_JOB_PER_NODE).clamp(FIRST_JOB, LONGEST_PIECE / GROWTH);
        let (issued, is_done, is_widening, enumeration, passes) = Default::default();
        Account {
            search,
            lane,
            budget,
            first,
            issued,
            is_done,
            is_widening,
            enumeration,
            passes,
            part: Shard::WHOLE,
        }
    }

    /// Goes on beyond the bounds.
    pub fn widen(&mut self) {
        (self.is_widening, self.is_done) = (true, false);
    }

    /// The work that it will have had after its next job, for its share. None if it has no job left.
    pub fn due(&self) -> Option<u64> {
        let is_open = !self.is_done && self.room() > 0;
        is_open
            .then(|| (self.issued.saturating_add(self.round()) as f64 / self.search.share) as u64)
    }

    /// The part of its budget that has been handed out.
    pub fn fraction(&self) -> f64 {
        if self.is_done { 1.0 } else { (self.issued as f64 / self.budget as f64).min(1.0) }
    }

    /// What its jobs so far cover, if they are run to their ends.
    pub fn sizes(&self) -> [Coverage; 2] {
        let mut sizes = [Coverage::default(); 2];
        self.enumeration.iter().for_each(|one| sizes[Coverage::index(one.class)] = one.coverage);
        sizes
    }

    fn room(&self) -> u64 {
        if self.is_widening { u64::MAX } else { self.budget.saturating_sub(self.issued) }
    }

    /// The work of a job in the present round.
    fn round(&self) -> u64 {
        let longest = match self.lane {
            Lane::Enumerate(_) => LONGEST_PIECE,
            Lane::Sample => GROWTH * LONGEST_PIECE,
            Lane::Exhaust | Lane::MonteCarlo => u64::MAX,
            _ => LONGEST_JOB,
        };
        self.issued.saturating_mul(GROWTH - 1).saturating_add(self.first).min(longest)
    }

    /// What rests on the tests of the next job.
    pub fn role(&self) -> Role {
        match self.lane {
            Lane::Enumerate(_) => Role::Enumerated,
            _ if self.issued >= SETTLING_JOB || self.is_widening => Role::Random,
            _ if self.work() >= SETTLING_JOB || self.work() == self.room() => Role::Small,
            _ => Role::Scout,
        }
    }

    /// That of the next job. What is left is not worth a job of its own if that would be the smaller.
    fn work(&self) -> u64 {
        if self.room() / 2 < self.round() { self.room() } else { self.round() }
    }

    pub fn issue(&mut self) -> Option<(Task, Share)> {
        let (search, before, room) = (self.search, self.issued, self.room());
        let work = self.work();
        let mut share = share_of(work);
        self.issued = before.saturating_add(work);
        let task = match self.lane {
            Lane::Enumerate(class) => {
                let enumeration =
                    self.enumeration.get_or_insert_with(|| Enumeration::new(search, class));
                let taken = enumeration.take(work, room, self.is_widening);
                self.is_done = taken.is_none();
                let (blocks, allowance) = taken?;
                share = Share::fixed(allowance);
                Task::Enumerate(enumeration.grammar.clone(), blocks)
            }
            Lane::Sample => {
                let asked = search.bounds.samples;
                // Samples that were asked for by number are all run.
                share = Share::fixed(asked.map_or(share.least, |_| u64::MAX));
                let index = |work| {
                    (u128::from(work) * u128::from(Bounds::SAMPLES) / u128::from(BUDGET)) as u64
                };
                Task::Sample(index(before)..index(self.issued).max(index(before) + 1))
            }
            Lane::Narrow => {
                let part = self.part;
                self.part = match part.index + 1 {
                    _ if work < LONGEST_JOB => part,
                    index if index < part.count => Shard { index, ..part },
                    _ => Shard { index: 0, count: FINER_PARTS * part.count },
                };
                Task::Narrow(part)
            }
            Lane::Exhaust => {
                share = share_of(self.issued);
                Task::Exhaust {
                    passes: self.passes.clone(),
                    earlier: (before > 0).then(|| share_of(before)),
                }
            }
            Lane::Greybox => {
                share.most = share.most.min(GREYBOX_EARNINGS).max(share.least);
                Task::Greybox
            }
            Lane::Read => Task::Read,
            Lane::Evolve => Task::Evolve,
            Lane::MonteCarlo => {
                let runs = |work: u64| (work as f64 / BUDGET as f64 * RUNS) as u64;
                let whole = Share::fixed(u64::MAX);
                Task::MonteCarlo(match self.is_widening {
                    true => Turn { runs: runs(self.issued), share: whole, earlier: None },
                    false => Turn {
                        runs: runs(self.budget).max((RUNS * search.share).ceil() as u64),
                        share: if self.issued < self.budget {
                            share_of(self.issued)
                        } else {
                            whole
                        },
                        earlier: (before > 0).then(|| share_of(before)),
                    },
                })
            }
        };
        Some((task, share))
    }
}

/// What a job may earn doubles from round to round, as a multiple of the `work` that it is sure of.
fn share_of(work: u64) -> Share {
    let least = work.max(FIRST_JOB);
    let times = (FIRST_EARNINGS * (least / FIRST_JOB).isqrt()).min(LAST_EARNINGS);
    Share { least, most: least.saturating_mul(times) }
}
