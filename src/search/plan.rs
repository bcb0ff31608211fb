//! The order of the jobs of one search. Its lanes take turns, with jobs that start tiny and grow.

use super::job::{Job, Task};
use super::lanes::enumerate::Enumeration;
use super::lanes::{self, Lane, Method};
use super::tally::Coverage;
use super::{Bounds, Search, Shard};

/// With `--size`, enumeration stops at a size that has more contexts than this, unless time is
/// given.
const MOST_CONTEXTS: u64 = 300_000_000;
/// A schema gets this many enumerated tests however few `--samples` asks for.
const FEWEST_INSTANCE_TESTS: u64 = 1000;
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
/// A job that must begin again from nothing has this many times the tests of all before it.
const LONGER_JOBS: u64 = 3;
/// The least work of a reading job, which is enough for a sampler of some thousand states.
const READING_WORK: u64 = 24_000_000;
/// Beyond the bounds, jobs may be this many times longer. The pool of a dive then grows richer, and
/// an enumeration spends its patience less often.
const WIDER_JOBS: u64 = 4;
/// Once a sweep cannot grow, the next is cut into this many times more parts.
const FINER_SWEEPS: u64 = 4;

pub(super) struct Plan<'a> {
    search: &'a Search<'a>,
    accounts: Vec<Account<'a>>,
    /// Whether it goes on although every lane has had its quota.
    widening: bool,
    /// Whether the job with the smallest test has been handed out.
    has_begun: bool,
}

/// How far one lane has come, counted in tests.
struct Account<'a> {
    lane: Lane,
    quota: u64,
    issued: u64,
    done: bool,
    enumeration: Option<Enumeration<'a>>,
    /// The work of an enumerated test, once it has been measured.
    cost: Option<u64>,
    /// The part that the next sweep takes.
    part: Shard,
}

impl<'a> Plan<'a> {
    pub fn new(search: &'a Search<'a>) -> Plan<'a> {
        let accounts = lanes::of(search).map(|lane| Account::new(lane, search)).collect();
        Plan { search, accounts, widening: false, has_begun: false }
    }

    /// Goes on beyond the bounds.
    pub fn widen(&mut self) {
        self.widening = true;
        for account in &mut self.accounts {
            account.quota = u64::MAX;
            account.done = false;
        }
    }

    /// The share of the work that has been handed out.
    fn fraction(&self) -> f64 {
        let share = |account: &Account<'_>| {
            if account.done { 1.0 } else { account.issued as f64 / account.quota as f64 }
        };
        self.accounts.iter().map(share).sum::<f64>() / self.accounts.len() as f64
    }
}

impl Iterator for Plan<'_> {
    type Item = Job;

    fn next(&mut self) -> Option<Job> {
        loop {
            let behind = |Account { lane, issued, .. }: &Account<'_>| {
                ((i128::from(*issued) + i128::from(lane.head_start)) << 32) / i128::from(lane.pace)
            };
            let open = self.accounts.iter_mut().filter(|account| !account.done);
            let account = open.min_by_key(|account| behind(account))?;
            let job = account.next(self.search, self.widening);
            account.done = job.is_none() || account.issued >= account.quota;
            if let Some(job) = job {
                let tries_contexts = account.lane.method.tries_contexts();
                return Some(Job {
                    fraction: self.fraction(),
                    beyond_bounds: self.widening,
                    is_first: tries_contexts && !std::mem::replace(&mut self.has_begun, true),
                    ..job
                });
            }
        }
    }
}

/// The tests that the bounds ask of `lane`.
fn quota(lane: Lane, search: &Search<'_>) -> u64 {
    let samples = search.bounds.samples.unwrap_or(Bounds::SAMPLES);
    let usual = (lane.quota[usize::from(search.plain.is_none())] as f64 * search.share) as u64;
    let scaled = (u128::from(usual) * u128::from(samples) / u128::from(Bounds::SAMPLES)) as u64;
    match (lane.method, search.bounds.size, &search.plain) {
        (Method::Enumerate(_), Some(0), _) if search.context.is_none() => 0,
        (Method::Enumerate(_), Some(_), Some(_)) => MOST_CONTEXTS,
        (Method::Enumerate(_), None, Some(_)) => usual,
        (Method::Enumerate(_), _, None) => scaled.max(FEWEST_INSTANCE_TESTS).min(usual),
        // The sweep is what enumerates for a typed law, so a size asks for it even without samples.
        (Method::Sweep, Some(1..), _) if search.instances.law.limits_contexts() => {
            scaled.max((lane.job[0] as f64 * search.share).ceil() as u64)
        }
        (Method::Read | Method::Toss, ..) if samples > 0 => {
            scaled.max((lane.job[0] as f64 * search.share).ceil() as u64)
        }
        _ => scaled,
    }
}

impl<'a> Account<'a> {
    fn new(lane: Lane, search: &'a Search<'a>) -> Account<'a> {
        let enumeration = match lane.method {
            Method::Enumerate(class) => {
                Some(Enumeration::new(search, class.min(search.bounds.class)))
            }
            _ => None,
        };
        let quota = quota(lane, search);
        let done = quota == 0;
        Account { lane, quota, issued: 0, done, enumeration, cost: None, part: Shard::WHOLE }
    }

    fn room(&self) -> u64 {
        self.quota.saturating_sub(self.issued)
    }

    fn next(&mut self, search: &Search<'_>, widening: bool) -> Option<Job> {
        let [first, largest] = self.lane.job;
        let room = self.room();
        let mut each = self.lane.allowance;
        let (task, tests) = match self.lane.method {
            Method::Enumerate(_) => return self.enumerate(search, widening),
            Method::Sample => {
                let tests = (self.issued / 2).clamp(first, largest).min(room);
                // Samples that were asked for by number are all run.
                each = search.bounds.samples.map_or(each, |_| u64::MAX);
                (Task::Sample(self.issued..self.issued + tests), tests)
            }
            Method::Dive => {
                let largest = if widening { WIDER_JOBS * largest } else { largest };
                let tests = self.issued.clamp(first, largest).min(room);
                (Task::Dive { tests }, tests)
            }
            Method::Read => {
                let tests = self.issued.saturating_mul(LONGER_JOBS).clamp(first, largest).min(room);
                each = each.max(READING_WORK / tests);
                (Task::Read { tests }, tests)
            }
            Method::Exhaust | Method::Evolve | Method::Toss => {
                return Some(self.timed(room));
            }
            Method::Sweep => {
                let tests = self.issued.saturating_mul(2).clamp(first, largest).min(room);
                let part = self.part;
                self.part = match part.index + 1 {
                    _ if tests < largest => part,
                    index if index < part.count => Shard { index, ..part },
                    _ => Shard { index: 0, count: FINER_SWEEPS * part.count },
                };
                (Task::Sweep { tests, part }, tests)
            }
        };
        Some(self.issue(task, tests, each))
    }

    /// For a lane whose jobs are all work, and no enumeration or samples.
    fn timed(&mut self, room: u64) -> Job {
        let Lane { method, job: [first, largest], allowance, .. } = self.lane;
        let growth = if method == Method::Exhaust { 1 } else { LONGER_JOBS };
        let tests = self.issued.saturating_mul(growth).clamp(first, largest).min(room);
        let work = [self.issued, self.issued + tests].map(|tests| tests.saturating_mul(allowance));
        let task = match method {
            Method::Exhaust => Task::Exhaust(work),
            Method::Evolve => Task::Evolve,
            _ => Task::Toss { runs: tests },
        };
        Job { allowance: work[1] - work[0], ..self.issue(task, tests, allowance) }
    }

    fn enumerate(&mut self, search: &Search<'_>, widening: bool) -> Option<Job> {
        let [first, largest] = self.lane.job;
        let largest = if widening { WIDER_JOBS * largest } else { largest };
        let room = self.room();
        let enumeration = self.enumeration.as_mut()?;
        let cost = &mut self.cost;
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
            let cost =
                *cost.insert(last.cost(&enumeration.grammar, search).max(self.lane.allowance));
            self.quota = self.quota.min(2 * self.quota * self.lane.allowance / cost);
        }
        let each = HEADROOM[usize::from(!is_plain)] * cost.unwrap_or(self.lane.allowance);
        let each = if is_unhurried { u64::MAX } else { each.min(MOST_WORK / tests.max(1)) };
        let mut sizes = [Coverage::default(); 2];
        sizes[Coverage::index(enumeration.class)] = enumeration.coverage;
        let task = Task::Enumerate(enumeration.grammar.clone(), blocks);
        Some(Job { sizes, ..self.issue(task, tests, each) })
    }

    fn issue(&mut self, task: Task, tests: u64, work_each: u64) -> Job {
        self.issued += tests;
        let allowance = tests.saturating_mul(work_each).max(LEAST_WORK);
        let (sizes, fraction, beyond_bounds, is_first) = Default::default();
        Job { task, allowance, sizes, fraction, beyond_bounds, is_first }
    }
}
