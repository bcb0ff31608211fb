//! Tries all total inputs up to a size, by narrowing.
//!
//! A part of the input is chosen only when a run needs it, and the run is taken back to there for
//! the next choice. So a run that ends stands for every input that has the parts which it needed.

use super::pioneers;
use crate::clock::Limit;
use crate::generate::{Domain, Input, Part, Stream};
use crate::machine::{Branches, Code};
use crate::record::{Example, GivenUp, Premise};
use crate::search::observe::observer::ARGUMENTS;
use crate::search::observe::trial::{Moment, Trial, TrialResult};
use crate::search::shrink::input::Suspect;
use crate::search::worker::{Halt, Share, Worker};
use crate::syntax::ContextClass;
use num_traits::Zero;
use rustc_hash::FxHashSet;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::{Mutex, PoisonError};

/// One input may take this many times `--steps`, or that many times the longest run so far.
const TIMES_THE_STEPS: u64 = 1024;
const TIMES_THE_LONGEST: u64 = 16;
/// The places of a result that are compared, and those once a result has had more, as a stream has.
const PLACES: usize = 40_000;
const STREAM_PLACES: usize = 256;
/// The work of choosing one part, and of ending one run.
const CHOICE_WORK: u64 = 16;
/// If an input that is given up has had this many times the steps of any before it, then its size
/// does not explain that.
const SUDDEN: u64 = 64;
/// A pass has reached something new if it has added this many sizes. Passes double in work, so that
/// goes on only where each size has few inputs.
const NOTABLE_SIZES: u32 = 4;
/// No size beyond this is tried.
const LARGEST: u32 = 4096;

/// The passes of one search that found nothing. They are the same for each job, so a job that finds
/// them here gets the result that it would have worked out.
#[derive(Default)]
pub(crate) struct Passes(Mutex<Vec<Pass>>);

/// All the inputs up to one size.
#[derive(Clone, Default)]
struct Pass {
    size: u32,
    /// By how much the next is larger.
    stride: u32,
    /// The work of this pass and of those before it, and the most for one input.
    work: u64,
    longest: u64,
    /// The work at the end of the last pass that reached something new.
    last_news: u64,
    /// The most for an input that tossed. That was chance, so it buys no other input more steps.
    longest_tossing: u64,
    /// The runs that no earlier pass made, and the largest input among them.
    tests: u64,
    largest: u32,
    premise: Premise,
    /// Whether it or an earlier pass left a part of a result unread, so that its size is not covered.
    is_cut: bool,
    /// Whether it or an earlier pass followed only one path of an input, which has the same effect.
    has_tossed: bool,
    /// Whether some input was too large for it.
    has_more: bool,
    /// Whether it left out inputs of its size, which ends the enumeration.
    has_gap: bool,
    /// The input at which it ended, since that ran out of steps.
    given_up: Option<(GivenUp, Example)>,
    /// The branches that it and earlier passes took, and its inputs that were the first to take one.
    branches: FxHashSet<Code>,
    pioneers: Vec<Input>,
}

/// A part of the input. Until it is chosen, it counts as the least value of its type.
#[derive(Clone, Copy)]
struct Open {
    shape: u32,
    /// Its constructor, and the number of its first field.
    chosen: Option<(u32, u32)>,
}

/// A part whose other constructors are still to be tried, and how things stood before it.
struct Fork {
    part: u32,
    next: u32,
    moment: Moment,
    parts: usize,
    size: u32,
    open: u32,
    steps: u64,
}

struct Exhaustion<'a> {
    trial: Trial<'a>,
    parts: Vec<Open>,
    forks: Vec<Fork>,
    /// The least size of the inputs that have the parts chosen so far, and how many are not chosen.
    size: u32,
    open: u32,
}

/// Makes the passes that end within the job's share, which counts from the first pass. Those that
/// end within the `earlier` share belong to other jobs.
pub(crate) fn run(
    worker: &mut Worker<'_>,
    passes: &Passes,
    mut earlier: Option<Share>,
) -> ControlFlow<Halt> {
    let search = worker.search;
    let Some(template) = search.typed_template(None) else { return Continue(()) };
    let domain = Domain::new(&template, ARGUMENTS, &mut search.stream(Stream::Guided, 0));
    let mut trial = Trial::new(&template, &domain, search.instances.law.relation);
    if domain.is_total.contains(&false) || template.choices > 0 {
        trial.coverage = Branches::of(template.law.end.0 as usize);
    }
    let mut found = Vec::new();
    let mut exhaustion =
        Exhaustion { trial, parts: Vec::new(), forks: Vec::new(), size: 0, open: 0 };
    let passes = || passes.0.lock().unwrap_or_else(PoisonError::into_inner);
    let least = domain.roots[..domain.inputs].iter().map(|root| domain.shapes[root.1].least());
    let mut last = Pass { stride: least.sum(), has_more: true, ..Pass::default() };
    for number in 0.. {
        let work = worker.share.earned(last.last_news);
        let known = passes().get(number).cloned();
        let pass = match known {
            None => exhaustion.pass(worker, &last, work)?,
            known => known,
        };
        let Some(pass) = pass.filter(|pass| pass.work <= work) else { break };
        let mut passes = passes();
        if passes.len() == number {
            passes.push(pass.clone());
        }
        earlier.take_if(|share| pass.work > share.earned(last.last_news));
        if earlier.is_none() {
            let tally = &mut worker.tally;
            tally.count_many(ContextClass::Reduction, pass.tests);
            tally.search.inputs.is_cut |= pass.is_cut;
            tally.search.inputs.reach(pass.largest.into());
            tally.search.inputs.count(template.conditional.map(|_| pass.premise));
            found.extend_from_slice(&pass.pioneers);
            if let Some((input, example)) = pass.given_up.clone() {
                tally.search.inputs.given_up = Some(input);
                tally.search.blind = Some(Example { job: worker.job, ..example });
            }
            // A claim names one type for all type variables.
            let is_claimed = !domain.roots.is_empty() && search.instances.exception.is_none();
            if !pass.has_gap && !pass.is_cut && !pass.has_tossed && is_claimed {
                let size = pass.has_more.then_some(pass.size.into());
                tally
                    .search
                    .inputs
                    .exhaust(crate::search::printed::exhausted(search.instances, size));
            }
        }
        if pass.has_gap || !pass.has_more || pass.size >= LARGEST {
            break;
        }
        last = pass;
    }
    let (work, rng) = (worker.share.least / 2, &mut search.stream(Stream::Guided, worker.job));
    pioneers::study(worker, &mut exhaustion.trial, found.iter(), work, rng)
}

impl Exhaustion<'_> {
    /// The pass after `last`, unless all passes would then have taken more than `work`.
    fn pass(
        &mut self,
        worker: &mut Worker<'_>,
        last: &Pass,
        work: u64,
    ) -> ControlFlow<Halt, Option<Pass>> {
        let domain = self.trial.domain;
        let size = (last.size + last.stride).min(LARGEST);
        let mut pass = Pass {
            size,
            longest: last.longest,
            longest_tossing: last.longest_tossing,
            is_cut: last.is_cut,
            has_tossed: last.has_tossed,
            branches: last.branches.clone(),
            ..Pass::default()
        };
        let coins = &mut worker.search.stream(Stream::Guided, size.into());
        self.trial.coverage.drain().for_each(drop);
        self.parts = domain.roots.iter().map(|&(_, shape)| Open { shape, chosen: None }).collect();
        self.size = self.parts[..domain.inputs].iter().map(|part| self.least(*part)).sum();
        self.open = self.parts.len() as u32;
        self.forks.clear();
        self.trial.direct.work = last.work;
        self.trial.begin(0..self.open);
        // The steps on the way to the present choice.
        let mut steps = 0;
        loop {
            self.trial.places = if pass.is_cut { STREAM_PLACES } else { PLACES };
            let start = self.trial.direct.work;
            let most_steps = (TIMES_THE_STEPS * worker.search.bounds.steps)
                .max(TIMES_THE_LONGEST * pass.longest);
            let most = (start + most_steps.saturating_sub(steps)).min(work + 1);
            // An input with nothing left to choose has had its run, if an earlier pass had room.
            let is_new = self.size > last.size || last.work == 0;
            let outcome = (self.open > 0 || is_new).then(|| self.trial.resume(most, coins));
            self.trial.direct.work += CHOICE_WORK;
            steps += self.trial.direct.work - start;
            worker.charge(self.trial.direct.work - start);
            worker.poll()?;
            if self.trial.direct.work > work {
                return Continue(None);
            }
            if is_new
                && outcome.as_ref().is_some_and(|outcome| !matches!(outcome, TrialResult::Needs(_)))
            {
                pass.premise.add(Premise::of_one(self.trial.has_met_premise() == Some(true)));
            }
            match outcome {
                None | Some(TrialResult::Unmet) => {}
                Some(TrialResult::Needs(part)) => {
                    let shape = &domain.shapes[self.parts[part as usize].shape];
                    pass.has_gap |= !shape.is_whole;
                    let (moment, parts) = (self.trial.moment(), self.parts.len());
                    let Exhaustion { size, open, .. } = *self;
                    self.forks.push(Fork { part, next: 0, moment, parts, size, open, steps });
                }
                Some(TrialResult::Fine { is_cut }) => {
                    pass.tests += u64::from(is_new);
                    pass.largest = pass.largest.max(self.size);
                    pass.longest = pass.longest.max(steps);
                    pass.is_cut |= is_cut;
                    self.note_branches(&mut pass);
                }
                // One path says little, so this input is read in full if it takes a new branch.
                Some(outcome @ (TrialResult::Tossed | TrialResult::Differs(_)))
                    if self.trial.has_tossed() =>
                {
                    pass.has_tossed = true;
                    pass.has_more |= matches!(outcome, TrialResult::Differs(_));
                    pass.longest_tossing = pass.longest_tossing.max(steps);
                    self.note_branches(&mut pass);
                }
                // It was tossing all the while, as a walk may. Other coins may get further.
                Some(TrialResult::Outruns(_) | TrialResult::Spent(_))
                    if self.trial.has_tossed()
                        && self.trial.direct.work - self.trial.quiet_since < most_steps / 2 =>
                {
                    (pass.has_tossed, pass.has_more) = (true, true);
                }
                Some(TrialResult::Differs(steps)) => {
                    let suspect = Suspect { input: self.input(), steps, coins: 0 };
                    return Break(suspect.into_witness(worker, &mut self.trial, 0));
                }
                Some(TrialResult::Outruns(observer) | TrialResult::Spent(observer)) => {
                    let is_gradual = steps < SUDDEN * pass.longest.max(pass.longest_tossing);
                    let suspect = Suspect { input: self.input(), steps: observer, coins: 0 };
                    let example = self.unless_it_loops(worker, suspect)?;
                    let input = GivenUp { is_gradual, size: self.size.into() };
                    pass.given_up = example.map(|example| (input, example));
                    pass.has_gap |= pass.given_up.is_some();
                    pass.is_cut |= pass.given_up.is_none();
                }
                Some(TrialResult::Tossed) => unreachable!("only a trial that has tossed says so"),
            }
            match self.choose(&mut pass) {
                Some(before) if !pass.has_gap => steps = before,
                _ => break,
            }
        }
        pass.work = self.trial.direct.work;
        let is_news = pass.size >= last.size + NOTABLE_SIZES;
        pass.last_news = if is_news { pass.work } else { last.last_news };
        // Each pass should take about as long as all before it.
        let stride = if last.work == 0 { 1 } else { last.stride };
        pass.stride = match (pass.work - last.work) * 4 / last.work.max(1) {
            0 => 2 * stride,
            1..8 => stride,
            _ => stride.div_ceil(2),
        };
        Continue(Some(pass))
    }

    /// Keeps the input at hand if its run has taken a branch that none before it took.
    fn note_branches(&mut self, pass: &mut Pass) {
        let known = pass.branches.len();
        pass.branches.extend(self.trial.coverage.drain().map(|(branch, _)| branch));
        pass.pioneers.extend((pass.branches.len() > known).then(|| self.input()));
    }

    /// The example for an input that ran out of steps. None if each smaller side is proved to
    /// diverge there.
    fn unless_it_loops(
        &mut self,
        worker: &mut Worker<'_>,
        suspect: Suspect,
    ) -> ControlFlow<Halt, Option<Example>> {
        let before = worker.work();
        let (case, known) = suspect.settle_loop(worker, &self.trial)?;
        let mut smaller = worker.search.instances.law.relation.smaller_sides();
        if smaller.all(|side| known[side].upper().is_zero()) {
            self.trial.direct.work += worker.work() - before;
            return Continue(None);
        }
        Continue(Some(worker.example(&case, known, Limit::Steps)))
    }

    fn least(&self, part: Open) -> u32 {
        self.trial.domain.shapes[part.shape].least()
    }

    /// Takes the next constructor at the latest fork that has one, and returns the steps up to it.
    fn choose(&mut self, pass: &mut Pass) -> Option<u64> {
        let domain = self.trial.domain;
        loop {
            let fork = self.forks.last_mut()?;
            let part = fork.part as usize;
            let shape = &domain.shapes[self.parts[part].shape];
            let variant = shape.variants.get(fork.next as usize);
            let size = variant.map(|variant| fork.size + variant.least - shape.least());
            let Some((variant, size)) = variant.zip(size.filter(|&size| size <= pass.size)) else {
                pass.has_more |= variant.is_some();
                self.parts[part].chosen = None;
                self.forks.pop();
                continue;
            };
            self.trial.go_back(fork.moment);
            let fields = fork.parts as u32..(fork.parts + variant.fields.len()) as u32;
            self.parts.truncate(fork.parts);
            self.parts.extend(variant.fields.iter().map(|&shape| Open { shape, chosen: None }));
            self.parts[part].chosen = Some((fork.next, fields.start));
            (self.size, self.open) = (size, fork.open - 1 + fields.len() as u32);
            self.trial.direct.give_data(variant.tag, fields);
            fork.next += 1;
            return Some(fork.steps);
        }
    }

    /// The least input that has the parts chosen so far.
    fn input(&self) -> Input {
        let domain = self.trial.domain;
        let mut parts = Vec::new();
        let mut pending = Vec::from_iter((0..domain.roots.len() as u32).rev());
        while let Some(next) = pending.pop() {
            let Open { shape, chosen } = self.parts[next as usize];
            let Some((choice, first)) = chosen else {
                domain.shapes.least(Part::new(shape, 0), &mut parts);
                continue;
            };
            let mut part = Part::new(shape, choice);
            if domain.shapes.is_number(part) {
                let inner = |&(_, first): &(u32, u32)| self.parts.get(first as usize)?.chosen;
                let chain = std::iter::successors(chosen, inner);
                part.choice = chain.take_while(|&(choice, _)| choice == 1).count() as u32;
            }
            pending.extend((first..first + domain.shapes.fields(part).len() as u32).rev());
            parts.push(part);
        }
        Input::new(parts, domain)
    }
}
