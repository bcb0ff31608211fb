//! Draws inputs of rising size, and mutates those that get further than others.

use super::pioneers;
use super::pool::{Kind, Pool, Run, Taste};
use crate::generate::{Domain, Input};
use crate::machine::Branches;
use crate::record::Premise;
use crate::search::observe::observer::ARGUMENTS;
use crate::search::observe::trial::{Trial, TrialResult};
use crate::search::shrink::input::Suspect;
use crate::search::worker::{Halt, Worker};
use crate::syntax::ContextClass;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;
use std::ops::ControlFlow::{self, Break, Continue};

/// Sizes are drawn from so many octaves: 1, 2 to 3, 4 to 7 and so on.
const OCTAVES: usize = 11;
/// Each octave gets equal work, once all before it have had this much times three to its number.
const HEAD_START: u64 = 100;
/// Mutants get this many times the work of a fresh input, and more if that has failed a premise.
const MUTATING: u64 = 2;
const MUTATING_IF_UNMET: u64 = 12;
/// A mutant that has been seen before counts this many times against its parent. The smallest inputs
/// have few mutants, and so soon give way to others.
const REPEAT_PENALTY: u64 = 32;
/// Any recursive law keeps showing new counts, so those earn more work only up to this.
const COUNTS_EARN_UNTIL: u64 = 36_000_000;
/// One input may take this part of the job's work.
const SHARE: u64 = 4;
/// Most faults show on a small input, and on one that is a little more than the least for its branch.
const TASTE: Taste = Taste { leeway: 110, is_thrifty: true };
/// The places of a result that are compared, and more for each constructor of the input.
const PLACES: usize = 64;
const PLACES_PER_CONSTRUCTOR: usize = 16;
/// One result in this many is read this many times further.
const FURTHER: u32 = 64;
/// The work of making an input and weighing its run, and more for each of its parts.
const INPUT_WORK: u64 = 400;
const PART_WORK: u64 = 12;
/// A run cannot tell if a side has tossed, or has run out of steps. For this many inputs of each
/// kind in a job, the chains are solved.
const TOSSING_SUSPECTS: u32 = 3;
const LOOPING_SUSPECTS: u32 = 1;
/// The inputs that took a new branch get this part of the job's work, on top of it.
const STUDYING_SHARE: u64 = 4;
/// The work of one pool. A pool may settle on tests that lead nowhere, so a longer job starts anew.
const LONGEST_EPISODE: u64 = 320_000_000;
/// A job on a schema tries this many skeletons, if each gets that much work.
const SKELETONS: u64 = 4;
const SHORTEST_EPISODE: u64 = 128_000;

struct Member {
    input: Input,
    /// The positions that its run needed, in order.
    needed: Vec<u32>,
}

pub(crate) fn run(worker: &mut Worker<'_>, rng: &mut ChaCha8Rng) -> ControlFlow<Halt> {
    let is_schema = worker.search.plain.is_none();
    let episode = if is_schema {
        SHORTEST_EPISODE.max(worker.allowance / SKELETONS)
    } else {
        LONGEST_EPISODE
    };
    for number in (0..).take_while(|&number| !is_schema || number < SKELETONS) {
        if number * episode >= worker.allowance {
            break;
        }
        let Some(template) = worker.search.typed_template(Some(rng)) else { continue };
        let domain = Domain::new(&template, ARGUMENTS, rng);
        let mut trial = Trial::new(&template, &domain, worker.search.instances.law.relation);
        trial.coverage = Branches::of(template.law.end.0 as usize);
        // All is new to a later pool, and to each skeleton.
        evolve(worker, &mut trial, episode, number == 0 && !is_schema, rng)?;
    }
    Continue(())
}

/// One `episode` of work, or less if that is all that the job has.
fn evolve(
    worker: &mut Worker<'_>,
    trial: &mut Trial<'_>,
    episode: u64,
    may_earn: bool,
    rng: &mut ChaCha8Rng,
) -> ControlFlow<Halt> {
    let domain = trial.domain;
    let mut pool = Pool::<Member>::new(trial.template.law.end, TASTE);
    let mut octaves: [u64; OCTAVES] = std::array::from_fn(|n| HEAD_START * 3u64.pow(n as u32));
    // The work that mutants have to come.
    let (start, mut credit) = (worker.work(), 0i64);
    let (mut suspects, mut loops) = (0..TOSSING_SUSPECTS, 0..LOOPING_SUSPECTS);
    let mut seen = FxHashSet::default();
    while worker.work() - start < worker.allowance.min(episode) && !domain.roots.is_empty() {
        let work = worker.allowance.min(episode);
        let parents = (credit > 0).then(|| Some([pool.pick(rng)?, pool.any(rng)?])).flatten();
        let octave = (0..OCTAVES).min_by_key(|&n| octaves[n]).unwrap_or(0);
        let input: Input = match &parents {
            Some([one, other]) => domain.mutate(&one.input, &one.needed, &other.input, rng),
            None => domain.draw(domain.near(rng.random_range(1 << octave..2 << octave), rng), rng),
        };
        let (size, before, seed) = (input.size(domain), trial.direct.work, rng.random());
        let further = if rng.random_ratio(1, FURTHER) { FURTHER as usize } else { 1 };
        trial.places = further * (PLACES + PLACES_PER_CONSTRUCTOR * size as usize);
        let is_new =
            seen.insert(FxBuildHasher.hash_one((&input, further))) || trial.template.choices > 0;
        let outcome =
            is_new.then(|| trial.whole(&input, work / SHARE, &mut ChaCha8Rng::seed_from_u64(seed)));
        let cost = trial.direct.work - before + INPUT_WORK + PART_WORK * input.parts.len() as u64;
        let run = Run {
            has_stalled: matches!(outcome, Some(TrialResult::Unmet)),
            work: cost + domain.choosing_work(&input),
        };
        worker.charge(run.work);
        worker.poll()?;
        if parents.is_some() {
            credit -= run.work as i64;
            pool.charge(run.work * if is_new { 1 } else { REPEAT_PENALTY });
        } else {
            credit +=
                (run.work * if run.has_stalled { MUTATING_IF_UNMET } else { MUTATING }) as i64;
            octaves[octave] += run.work;
        }
        let Some(outcome) = outcome else { continue };
        worker.tally.search.inputs.count(trial.has_met_premise().map(Premise::of_one));
        match outcome {
            TrialResult::Fine { is_cut } => {
                let needed = input.size_of(trial.needed.iter().map(|&at| at as usize), domain);
                let tally = &mut worker.tally;
                tally.count(ContextClass::Reduction);
                tally.instances += u64::from(worker.search.plain.is_none());
                tally.search.inputs.reach(needed);
                tally.search.inputs.is_cut |= is_cut;
            }
            TrialResult::Differs(steps) if !trial.has_tossed() => {
                let suspect = Suspect { input, steps, coins: seed };
                return Break(suspect.into_witness(worker, trial, work));
            }
            TrialResult::Differs(steps) if suspects.next().is_some() => {
                let suspect = Suspect { input: input.clone(), steps, coins: seed };
                suspect.shrunk(trial, work, worker.search.clock).settle(worker, trial, work)?;
            }
            // Only a small input is likelier to loop than to be slow.
            TrialResult::Outruns(steps) if size.pow(3) < work / SHARE && loops.next().is_some() => {
                Suspect { input: input.clone(), steps, coins: seed }.settle_loop(worker, trial)?;
                trial.coverage.drain().for_each(drop);
                continue;
            }
            TrialResult::Outruns(_) | TrialResult::Spent(_) => {
                trial.coverage.drain().for_each(drop);
                continue;
            }
            _ => {}
        }
        // Inputs that meet a premise are hard to come by, so one is kept for each pattern in them.
        let patterns = if trial.has_met_premise() == Some(true) {
            domain.patterns(&input)
        } else {
            Vec::new()
        };
        let member = || Member { input, needed: trial.needed.clone() };
        let new = pool.offer(run, trial.coverage.drain(), &patterns, member);
        let least_news = if worker.work() < COUNTS_EARN_UNTIL { Kind::Count } else { Kind::Ran };
        if new >= Some(least_news) && may_earn && !trial.has_tossed() {
            worker.reward();
        }
    }
    let inputs = pool.by_code().map(|member| &member.input);
    pioneers::study(worker, trial, inputs, worker.allowance.min(episode) / STUDYING_SHARE, rng)
}
