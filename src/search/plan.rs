//! The order of jobs. The lanes take turns, with jobs that start tiny and grow.

use super::exhaust::Enumeration;
use super::job::{Job, Task};
use super::tally::Coverage;
use super::{Bounds, Search, Shard, Strategy};
use crate::syntax::{ContextClass, Term};

pub(super) struct Plan<'a> {
    search: &'a Search<'a>,
    lanes: Vec<Lane<'a>>,
    /// Whether it goes on although every lane has had its quota.
    widening: bool,
}

/// One strategy's share of the work, counted in tests.
struct Lane<'a> {
    kind: Kind<'a>,
    tuning: Tuning,
    quota: u64,
    issued: u64,
    /// The tests by which it counts as ahead, which make it wait.
    head_start: u64,
    done: bool,
}

enum Kind<'a> {
    /// With the work of one test, once it has been measured.
    Enumerate(Box<Enumeration<'a>>, Option<u64>),
    Sample,
    Dive,
    Sweep(Shard),
    Read,
}

/// How a lane spends.
#[derive(Clone, Copy)]
struct Tuning {
    /// Lanes advance in proportion to this, which gives the most time to what finds the most.
    pace: u64,
    /// Its tests at default bounds, for a law without metavariables and for a schema. The quotas
    /// of all lanes add up to about a second.
    quota: [u64; 2],
    /// The tests of its first job, which an easy law falls to, and of its largest, which still
    /// leaves work for every thread.
    job: [u64; 2],
    /// The work that a test may take on average: a few times the usual, so a slow law gets fewer.
    allowance: u64,
}

const REDUCTION_CONTEXTS: Tuning =
    Tuning { pace: 320, quota: [2_000_000, 400_000], job: [200, 100_000], allowance: USUAL_COST };
const OTHER_CONTEXTS: Tuning = Tuning { pace: 32, quota: [400_000, 0], ..REDUCTION_CONTEXTS };
const DIVES: Tuning =
    Tuning { pace: 256, quota: [400_000, 600_000], job: [256, 1 << 15], allowance: 600 };
const SWEEP: Tuning = Tuning { pace: 32, quota: [50_000; 2], job: [64, 1 << 14], allowance: 500 };
const TYPED_SWEEP: Tuning = Tuning { pace: 128, quota: [200_000; 2], ..SWEEP };
const SAMPLING: Tuning =
    Tuning { pace: 16, quota: [Bounds::SAMPLES; 2], job: [32, 8192], allowance: 600 };

/// A test of this lane is a whole reading of both results, on one input.
const READOUT: Tuning =
    Tuning { pace: 3, quota: [24_000, 1000], job: [48, 1 << 14], allowance: 3000 };

/// With `--size`, enumeration stops at a size that has more contexts than this, unless time is
/// given.
const MOST_CONTEXTS: u64 = 300_000_000;
/// A schema gets this many enumerated tests however few `--samples` asks for.
const FEWEST_INSTANCE_TESTS: u64 = 1000;
/// The machine work of an enumerated test of a small law.
const USUAL_COST: u64 = 40;
/// The cost of a law is measured after this many tests, when the contexts have begun to run it.
const MEASURED_AFTER: u64 = 2000;
/// How many times its measured cost an enumerated test may take: more for a law without
/// metavariables, where a job that is cut short loses a whole size.
const HEADROOM: [u64; 2] = [16, 4];
/// The first contexts of a law without metavariables cost as much as one dive, and a witness among
/// them needs no shrinking.
const FIRST_ENUMERATION: u64 = 1500;
/// The most blocks in one job of the enumeration, which bounds the time to plan it.
const MOST_BLOCKS: usize = 64;
/// The most work of one job of the enumeration.
const MOST_WORK: u64 = 40_000_000;
/// The least work of any job: enough to get through one slow test.
const LEAST_WORK: u64 = 2_000_000;
/// Each reading job has this many times the tests of all before it.
const LONGER_READINGS: u64 = 3;
/// A law that any context refutes falls to a reduction context too, so the others can wait.
const LATE_OTHERS: u64 = 300;

/// Other laws mostly fall sooner to the other lanes.
const LATE_READING: u64 = 160;
/// The least work of a reading job, which is enough for a sampler of some thousand states.
const READING_WORK: u64 = 24_000_000;
/// Beyond the bounds, dives may be this many times longer, so that their pools grow richer.
const LONGER_DIVES: u64 = 4;
/// Once a sweep cannot grow, the next is cut into this many times more parts.
const FINER_SWEEPS: u64 = 4;

impl<'a> Plan<'a> {
    pub fn new(search: &'a Search<'a>) -> Plan<'a> {
        let bounds = search.bounds;
        let is_plain = search.plain.is_some();
        let is_open = search.context.is_none();
        let samples = u128::from(bounds.samples.unwrap_or(Bounds::SAMPLES));
        let usual =
            |tuning: Tuning| (tuning.quota[usize::from(!is_plain)] as f64 * search.share) as u64;
        let scaled =
            |tuning| (u128::from(usual(tuning)) * samples / u128::from(Bounds::SAMPLES)) as u64;
        let enumerate = |class, tuning| {
            let quota = match bounds.size {
                Some(0) if is_open => 0,
                Some(_) if is_plain => MOST_CONTEXTS,
                _ if is_plain => usual(tuning),
                _ => scaled(tuning).max(FEWEST_INSTANCE_TESTS).min(usual(tuning)),
            };
            Lane::new(
                Kind::Enumerate(Box::new(Enumeration::new(search, class)), None),
                tuning,
                quota,
            )
        };
        // One context and no instances to choose leave a single test, whatever the strategy.
        let uses = |strategy| match is_plain && !is_open {
            true => strategy == Strategy::Enumerate,
            false => bounds.strategy == strategy || bounds.strategy == Strategy::All,
        };
        let mut lanes = Vec::new();
        let is_guided = uses(Strategy::Guided) && bounds.class >= ContextClass::Reduction;
        let reading = (is_guided && is_open).then(|| {
            Lane::new(
                Kind::Read,
                READOUT,
                scaled(READOUT).max(
                    (READOUT.job[0] as f64 * search.share).ceil() as u64 * u64::from(samples > 0),
                ),
            )
        });
        // Where a law tosses and builds data, a context tried blindly is slow and tells little.
        let has_data = search.schema.law.sides().into_iter().any(Term::is_extended);
        let is_sampler =
            has_data && search.plain.as_ref().is_some_and(|template| template.choices > 0);
        let (first, last) = match reading {
            Some(lane) if !is_sampler => (None, Some(Lane { head_start: LATE_READING, ..lane })),
            lane => (lane, None),
        };
        lanes.extend(first);
        // Only a sketch keeps to types and inputs, so there the sweep is what enumerates.
        let is_sketched = search.schema.law.limits_contexts() && (is_open || !is_plain);
        if uses(Strategy::Enumerate) && is_sketched {
            lanes.push(Lane::new(Kind::Sweep(Shard::WHOLE), TYPED_SWEEP, scaled(TYPED_SWEEP)));
        } else if uses(Strategy::Enumerate) {
            lanes.push(enumerate(bounds.class.min(ContextClass::Reduction), REDUCTION_CONTEXTS));
            if is_plain && is_open && bounds.class > ContextClass::Reduction {
                lanes.push(Lane {
                    head_start: LATE_OTHERS,
                    ..enumerate(bounds.class, OTHER_CONTEXTS)
                });
            }
        }
        if is_guided {
            lanes.push(Lane::new(Kind::Dive, DIVES, scaled(DIVES)));
            lanes.extend(
                (!is_sketched).then(|| Lane::new(Kind::Sweep(Shard::WHOLE), SWEEP, scaled(SWEEP))),
            );
        }
        if uses(Strategy::Sample) {
            lanes.push(Lane::new(Kind::Sample, SAMPLING, scaled(SAMPLING)));
        }
        lanes.extend(last);
        Plan { search, lanes, widening: false }
    }

    /// Goes on beyond the bounds.
    pub fn widen(&mut self) {
        self.widening = true;
        for lane in &mut self.lanes {
            lane.quota = u64::MAX;
            lane.done = false;
        }
    }

    /// The share of the work that has been handed out.
    fn fraction(&self) -> f64 {
        let share =
            |lane: &Lane<'_>| if lane.done { 1.0 } else { lane.issued as f64 / lane.quota as f64 };
        self.lanes.iter().map(share).sum::<f64>() / self.lanes.len() as f64
    }
}

impl Iterator for Plan<'_> {
    type Item = Job;

    fn next(&mut self) -> Option<Job> {
        loop {
            let behind = |lane: &&mut Lane<'_>| {
                (u128::from(lane.issued + lane.head_start) << 32) / u128::from(lane.tuning.pace)
            };
            let lane = self.lanes.iter_mut().filter(|lane| !lane.done).min_by_key(behind)?;
            let job = lane.next(self.search, self.widening);
            lane.done = job.is_none() || lane.issued >= lane.quota;
            if let Some(job) = job {
                return Some(Job {
                    fraction: self.fraction(),
                    beyond_bounds: self.widening,
                    ..job
                });
            }
        }
    }
}

impl<'a> Lane<'a> {
    fn new(kind: Kind<'a>, tuning: Tuning, quota: u64) -> Lane<'a> {
        Lane { kind, tuning, quota, issued: 0, head_start: 0, done: quota == 0 }
    }

    fn room(&self) -> u64 {
        self.quota.saturating_sub(self.issued)
    }

    fn next(&mut self, search: &Search<'_>, widening: bool) -> Option<Job> {
        let [first, largest] = self.tuning.job;
        let room = self.room();
        let mut each = self.tuning.allowance;
        let (task, tests) = match &mut self.kind {
            Kind::Enumerate(..) => return self.enumerate(search, widening),
            Kind::Sample => {
                let tests = (self.issued / 2).clamp(first, largest).min(room);
                // Samples that were asked for by number are all run.
                each = search.bounds.samples.map_or(each, |_| u64::MAX);
                (Task::Sample(self.issued..self.issued + tests), tests)
            }
            Kind::Dive => {
                let largest = if widening { LONGER_DIVES * largest } else { largest };
                let tests = self.issued.clamp(first, largest).min(room);
                (Task::Dive { tests }, tests)
            }
            Kind::Read => {
                let tests =
                    self.issued.saturating_mul(LONGER_READINGS).clamp(first, largest).min(room);
                each = each.max(READING_WORK / tests);
                (Task::Read { tests }, tests)
            }
            Kind::Sweep(next) => {
                let tests = self.issued.saturating_mul(2).clamp(first, largest).min(room);
                let part = *next;
                *next = match part.index + 1 {
                    _ if tests < largest => part,
                    index if index < part.count => Shard { index, ..part },
                    _ => Shard { index: 0, count: FINER_SWEEPS * part.count },
                };
                (Task::Sweep { tests, part }, tests)
            }
        };
        Some(self.issue(task, tests, each))
    }

    fn enumerate(&mut self, search: &Search<'_>, widening: bool) -> Option<Job> {
        let [first, largest] = self.tuning.job;
        let room = self.room();
        let Kind::Enumerate(enumeration, cost) = &mut self.kind else { return None };

        let wanted = (self.issued / 2)
            .clamp(if search.plain.is_some() { FIRST_ENUMERATION } else { first }, largest)
            .min(room);
        let last_size = search.bounds.size.filter(|_| !widening).unwrap_or(usize::MAX);
        let mut blocks = Vec::new();
        let mut tests = 0;
        while tests < wanted
            && blocks.len() < MOST_BLOCKS
            && let Some(block) =
                enumeration.take(wanted - tests, room.saturating_sub(tests), last_size)
        {
            tests += block.ranks.end - block.ranks.start;
            blocks.push(block);
        }
        let last = blocks.last()?;
        let is_plain = search.plain.is_some();
        let is_unhurried = widening
            || (is_plain && (search.bounds.size.is_some() || search.bounds.time.is_some()));
        if is_plain && !is_unhurried && cost.is_none() && self.issued > MEASURED_AFTER {
            // A slow law gets fewer sizes, each of them whole.
            let cost = *cost.insert(last.cost(&enumeration.grammar, search).max(USUAL_COST));
            self.quota = self.quota.min(2 * self.quota * USUAL_COST / cost);
        }
        let each = HEADROOM[usize::from(!is_plain)] * cost.unwrap_or(self.tuning.allowance);
        let each = if is_unhurried { u64::MAX } else { each.min(MOST_WORK / tests.max(1)) };
        let mut sizes = [Coverage::default(); 2];
        sizes[Coverage::index(enumeration.class)] = enumeration.coverage;
        let task = Task::Enumerate(enumeration.grammar.clone(), blocks);
        Some(Job { sizes, ..self.issue(task, tests, each) })
    }

    fn issue(&mut self, task: Task, tests: u64, work_each: u64) -> Job {
        self.issued += tests;
        let allowance = tests.saturating_mul(work_each).max(LEAST_WORK);
        Job { task, allowance, sizes: Default::default(), fraction: 0.0, beyond_bounds: false }
    }
}
