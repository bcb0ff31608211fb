//! The order of jobs. The strategies take turns, with jobs that start tiny and grow.

use super::Search;
use super::exhaust::Enumeration;
use super::job::{Job, Task};
use crate::check::{Bounds, Shard, Strategy};
use crate::syntax::ContextClass;

/// With `--size`, enumeration stops at a size that has more contexts than this, unless time is given.
const MOST_CONTEXTS: u64 = 300_000_000;

/// The machine work of an enumerated test of a small law.
const USUAL_COST: u64 = 40;
/// The most work of one job of the enumeration.
const MOST_WORK: u64 = 40_000_000;

pub(super) struct Plan<'a> {
    search: &'a Search<'a>,
    lanes: Vec<Lane<'a>>,
    /// Whether to go on once every lane has had its quota, and whether that has happened.
    widen: bool,
    widening: bool,
}

/// One strategy's share of the work, counted in tests.
struct Lane<'a> {
    kind: Kind<'a>,
    /// Lanes advance in proportion to this, which gives the most time to what finds the most.
    pace: u64,
    quota: u64,
    issued: u64,
    done: bool,
    /// The work of one enumerated test, once it has been measured.
    cost: Option<u64>,
}

enum Kind<'a> {
    /// With the index of its coverage.
    Enumerate(Box<Enumeration<'a>>, usize),
    Sample,
    Dive,
    Sweep(Shard),
}

impl<'a> Plan<'a> {
    pub fn new(search: &'a Search<'a>, widen: bool) -> Plan<'a> {
        let (bounds, plain) = (search.bounds, search.plain.is_some());
        let (open, samples) = (search.context.is_none(), bounds.samples.unwrap_or(Bounds::SAMPLES));
        let scaled = |usual: u64| (u128::from(usual) * u128::from(samples) / u128::from(Bounds::SAMPLES)) as u64;
        let enumerate = |class, index, pace, usual| {
            let quota = match bounds.size {
                Some(0) if open => 0,
                Some(_) if plain => MOST_CONTEXTS,
                _ if plain => usual,
                _ => scaled(usual).clamp(1000, usual),
            };
            (Kind::Enumerate(Box::new(Enumeration::new(search, class)), index), pace, quota)
        };
        // One context and no instances to choose leave a single test, whatever the strategy.
        let uses = |strategy| match plain && !open {
            true => strategy == Strategy::Enumerate,
            false => bounds.strategy == strategy || bounds.strategy == Strategy::All,
        };
        let mut lanes = Vec::new();
        if uses(Strategy::Enumerate) {
            let narrow = bounds.class.min(ContextClass::Reduction);
            lanes.push(enumerate(narrow, 0, 20, if plain { 2_000_000 } else { 400_000 }));
            if plain && open && bounds.class > ContextClass::Reduction {
                lanes.push(enumerate(bounds.class, 1, 2, 400_000));
            }
        }
        if uses(Strategy::Guided) && bounds.class >= ContextClass::Reduction {
            lanes.extend([
                (Kind::Dive, 16, scaled(if plain { 400_000 } else { 300_000 })),
                (Kind::Sweep(Shard::WHOLE), 2, scaled(50_000)),
            ]);
        }
        if uses(Strategy::Sample) {
            lanes.push((Kind::Sample, 1, samples));
        }
        let lanes = lanes.into_iter().map(|(kind, pace, quota)| Lane {
            kind,
            pace,
            quota,
            issued: 0,
            done: quota == 0,
            cost: None,
        });
        Plan { search, lanes: lanes.collect(), widen, widening: false }
    }
}

impl Iterator for Plan<'_> {
    type Item = Job;

    fn next(&mut self) -> Option<Job> {
        loop {
            let behind = |lane: &&mut Lane<'_>| (u128::from(lane.issued) << 32) / u128::from(lane.pace);
            let Some(lane) = self.lanes.iter_mut().filter(|lane| !lane.done).min_by_key(behind) else {
                if !self.widen || std::mem::replace(&mut self.widening, true) {
                    return None;
                }
                self.lanes.iter_mut().for_each(|lane| (lane.quota, lane.done) = (u64::MAX, false));
                continue;
            };
            let job = lane.next(self.search, self.widening);
            lane.done = job.is_none() || lane.issued >= lane.quota;
            if let Some(job) = job {
                let share = |lane: &Lane<'_>| if lane.done { 1.0 } else { lane.issued as f64 / lane.quota as f64 };
                return Some(Job {
                    fraction: self.lanes.iter().map(share).sum::<f64>() / self.lanes.len() as f64,
                    ..job
                });
            }
        }
    }
}

impl Lane<'_> {
    fn next(&mut self, search: &Search<'_>, widening: bool) -> Option<Job> {
        let (bounds, room, whole) = (search.bounds, self.quota.saturating_sub(self.issued), search.plain.is_some());
        let grown = |least: u64, most: u64| (self.issued / 2).clamp(least, most);
        let mut sizes: [_; 2] = Default::default();
        // The allowance of a test is a few times the work that one usually takes.
        let (task, tests, each) = match &mut self.kind {
            Kind::Enumerate(enumeration, index) => {
                let (wanted, largest) =
                    (grown(200, 100_000).min(room), bounds.size.filter(|_| !widening).unwrap_or(usize::MAX));
                let (mut blocks, mut tests) = (Vec::new(), 0);
                while tests < wanted && blocks.len() < 64 {
                    let Some(block) = enumeration.take(wanted - tests, room.saturating_sub(tests), largest) else {
                        break;
                    };
                    tests += block.ranks.end - block.ranks.start;
                    blocks.push(block);
                }
                sizes[*index] = enumeration.coverage;
                let unhurried = widening || (whole && (bounds.size.is_some() || bounds.time.is_some()));
                if let Some(block) =
                    blocks.last().filter(|_| whole && !unhurried && self.cost.is_none() && self.issued > 2000)
                {
                    // A slow law gets fewer sizes, each of them whole.
                    let cost = *self.cost.insert(block.cost(&enumeration.grammar, search).max(USUAL_COST));
                    self.quota = self.quota.min(2 * self.quota * USUAL_COST / cost);
                }
                let each = if unhurried {
                    u64::MAX
                } else {
                    (if whole { 16 } else { 4 } * self.cost.unwrap_or(USUAL_COST)).min(MOST_WORK / tests.max(1))
                };
                ((!blocks.is_empty()).then(|| Task::Enumerate(enumeration.grammar.clone(), blocks))?, tests, each)
            }
            Kind::Sample => {
                let tests = grown(32, 8192).min(room);
                (Task::Sample(self.issued..self.issued + tests), tests, bounds.samples.map_or(600, |_| u64::MAX))
            }
            Kind::Dive => {
                let tests = self.issued.clamp(256, if widening { 1 << 17 } else { 1 << 15 }).min(room);
                (Task::Dive { tests }, tests, 600)
            }
            Kind::Sweep(next) => {
                const MOST: u64 = 1 << 14;
                let (tests, part) = (self.issued.saturating_mul(2).clamp(64, MOST).min(room), *next);
                // Once a job cannot grow, the next sweep is cut into more parts.
                *next = match part.index + 1 {
                    _ if tests < MOST => part,
                    index if index < part.count => Shard { index, ..part },
                    _ => Shard { index: 0, count: 4 * part.count },
                };
                (Task::Sweep { tests, part }, tests, 500)
            }
        };
        self.issued += tests;
        Some(Job {
            task,
            allowance: tests.saturating_mul(each).max(2_000_000),
            sizes,
            fraction: 0.0,
            beyond_bounds: widening,
        })
    }
}
