//! Sample first, solve one. Reading all results at once is what makes a chain explode, so runs
//! with real coins propose an observer, and only that context is solved.
//!
//! Frequencies never refute. They decide where the work goes, and may leave a doubt.
//!
//! All jobs of this lane make the same runs, each for longer than the one before. The job in whose
//! work the runs come to a conclusion acts on it.

use crate::clock::Limit;
use crate::generate::{Case, Domain, Stream};
use crate::search::compare::budget::ExtraBudget;
use crate::search::observe::frequencies::{Frequencies, Lead, Runs};
use crate::search::observe::observer::ARGUMENTS;
use crate::search::observe::{observer, place};
use crate::search::settle::settle;
use crate::search::worker::{Halt, Share, Worker};
use itertools::Itertools;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;

/// The runs before the first look at the counts. They double from there.
const FIRST_RUNS: u64 = 128;
/// The most work for each run of both sides, on average.
const RUN_WORK: u64 = 40_000;
/// One run may take this part of the work for all.
const RUN_SHARE: u64 = 256;
/// If runs do not terminate, the steps of each are divided by the first of these, and the work for
/// all by the second.
const ENDLESS_STEPS: u64 = 64;
const ENDLESS_WORK: u64 = 32;
/// Scores, in standard deviations: for going on with one of many inputs, for a pattern that is
/// hardly chance, and for one that more runs would not improve on.
const PROMISING: f64 = 3.0;
const SIGNIFICANT: f64 = 4.5;
const CLEAR: f64 = 7.0;
/// Fresh runs on a true law reach this score less than once in a thousand million.
const BEYOND_CHANCE: f64 = 6.5;
/// The patterns whose costs are compared, and the runs and the work for each.
const LEADS: usize = 12;
const COSTING_RUNS: u64 = 8;
const COSTING_WORK: u64 = 200_000;
/// The work for solving a significant pattern, which is some seconds.
const SOLVING: u64 = 2_000_000_000;
/// Where none is significant, so many of the cheapest places are read exactly. Each gets the work
/// of so many runs for each path that it seems to have, up to a multiple of what sampling could.
const PLACES: usize = 2;
const RUNS_PER_PATH: f64 = 32.0;
const PLACE_SHARE: u64 = 2;
/// A context that stays open is sampled anew, with this many times the runs.
const RECOUNT: u64 = 4;
/// A given context gets so many runs, and the work that so many may take. With more tosses than the
/// last on average, its chains are too large to solve on a hunch.
const GIVEN_RUNS: u64 = 1024;
const GIVEN_SHARE: u64 = 64;
const MOST_TOSSES: f64 = 32.0;
/// The sizes of inputs, which are tried in turn. No chain on a larger one could be solved.
const SIZES: Range<u32> = 2..10;

/// The part of the lane's runs that one job has.
#[derive(Clone)]
pub(crate) struct Turn {
    /// The most runs of each side in the whole lane. They also pick its coins.
    pub runs: u64,
    /// A conclusion is this job's if the runs come to it within its share, and not within that of the
    /// `earlier` job. Both count from the first run, and are earned by a promising pattern.
    pub share: Share,
    pub earlier: Option<Share>,
}

/// The runs on one input.
struct Experiment<'a, 'w> {
    worker: &'a mut Worker<'w>,
    frequencies: Frequencies<'a>,
    coins: &'a mut ChaCha8Rng,
    runs: u64,
    share: Share,
    /// The share of the earlier job, for as long as the runs have stayed within it.
    earlier: &'a mut Option<Share>,
}

pub(crate) fn run(
    worker: &mut Worker<'_>,
    Turn { runs, share, mut earlier }: Turn,
) -> ControlFlow<Halt> {
    let search = worker.search;
    let rng = &mut search.stream(Stream::Coins, runs + search.number as u64);
    worker.allowance = runs.saturating_mul(RUN_WORK);
    let template = search.context.is_none().then(|| search.typed_template(None)).flatten();
    let Some(template) = template.or(search.plain.clone()) else { return Continue(()) };
    let domain = &Domain::new(&template, ARGUMENTS, rng);
    let has_inputs = template.types.is_some() && !domain.roots.is_empty();
    let mut made = 0;
    for size in SIZES.cycle() {
        let input = domain.draw(size, rng);
        let frequencies =
            Frequencies::new(&template, domain, &input, search.instances.law.relation);
        let mut experiment =
            Experiment { worker, frequencies, coins: rng, runs, share, earlier: &mut earlier };
        if let Some(context) = search.context {
            let case =
                Case { assignment: Default::default(), context: context.clone(), is_small: true };
            return if experiment.earlier.is_none() {
                experiment.try_given(case)
            } else {
                Continue(())
            };
        }
        let mut leads = experiment.sample(has_inputs)?;
        let best = leads.first().map_or(0.0, |lead| lead.score);
        made += experiment.frequencies.runs.max(FIRST_RUNS / 4);
        if experiment.earlier.is_some() && (best >= SIGNIFICANT || !has_inputs) {
            break;
        } else if best >= SIGNIFICANT {
            leads.retain(|lead| lead.score >= SIGNIFICANT.max(best / 3.0));
            let (_, case, _) = experiment.by_cost(leads).swap_remove(0);
            return experiment.solve(case);
        } else if !has_inputs && experiment.frequencies.is_endless() {
            break;
        } else if !has_inputs {
            return experiment.read_places(leads);
        } else if made >= runs || worker.spent() {
            break;
        }
    }
    Continue(())
}

impl Experiment<'_, '_> {
    /// Samples until a pattern is clear, or until there have been more runs than there seem to be
    /// paths. One of `several` inputs must show promise.
    fn sample(&mut self, several: bool) -> ControlFlow<Halt, Vec<Lead>> {
        let Experiment { worker, frequencies, coins, runs, share, earlier } = self;
        let (mut next_look, mut best) = (FIRST_RUNS, 0.0);
        loop {
            let [each, all] =
                if frequencies.is_endless() { [ENDLESS_STEPS, ENDLESS_WORK] } else { [1; 2] };
            let steps = worker.allowance / RUN_SHARE / each;
            worker.charge(frequencies.sample(steps, coins));
            worker.poll()?;
            let is_beyond = |share: &Share| {
                worker.work() >= if best >= PROMISING { share.most } else { share.least }
            };
            earlier.take_if(|share| is_beyond(share));
            if is_beyond(share) {
                return Break(Halt::Stopped);
            }
            let [_, tosses] = frequencies.means();
            let is_spent = worker.work() > worker.allowance / all;
            let is_over = is_spent || frequencies.runs >= *runs || tosses == 0.0;
            if frequencies.runs == next_look || is_over {
                next_look *= 2;
                let leads = frequencies.leads(LEADS);
                best = leads.first().map_or(0.0, |lead| lead.score);
                let has_few_paths = !several && tosses.exp2() < (8 * frequencies.runs) as f64;
                if is_over || best >= CLEAR || has_few_paths || (several && best < PROMISING) {
                    return Continue(leads);
                }
            }
        }
    }

    /// With their cases and the runs in those, cheapest first. The states of a chain grow about as
    /// two to the number of tosses.
    fn by_cost(&mut self, leads: Vec<Lead>) -> Vec<(Lead, Case, Runs)> {
        let Frequencies { template, domain, input, .. } = self.frequencies;
        let program = domain.written(input);
        let costed = leads.into_iter().map(|lead| {
            let case = Case { is_small: true, ..observer::case(template, &program, &lead.steps) };
            let runs =
                self.frequencies.in_context(&case.context, COSTING_RUNS, COSTING_WORK, self.coins);
            self.worker.charge(runs.work);
            (lead, case, runs)
        });
        let cost = |(lead, _, runs): &(Lead, Case, Runs)| {
            runs.tosses - lead.score.max(1.0).log2() + (lead.steps.len() as f64).log2()
        };
        costed.sorted_by(|a, b| cost(a).total_cmp(&cost(b))).collect()
    }

    /// For a difference that is too small for samples to show.
    fn read_places(&mut self, mut leads: Vec<Lead>) -> ControlFlow<Halt> {
        let Frequencies { template, domain, input, .. } = self.frequencies;
        let ([run, _], program) = (self.frequencies.means(), domain.written(input));
        leads.retain(|lead| lead.place.is_some());
        for (Lead { mut steps, place, .. }, _, runs) in self.by_cost(leads).into_iter().take(PLACES)
        {
            let work = (RUNS_PER_PATH * run * runs.tosses.exp2()) as u64;
            let most = self.worker.allowance.min((run * self.runs as f64) as u64 * 2) * PLACE_SHARE;
            steps.truncate(place.unwrap_or(0));
            if let Some(steps) =
                place::differing(self.worker, template, &program, steps, work.min(most))
            {
                let case = observer::case(template, &program, &steps);
                return found(self.worker, Case { is_small: true, ..case });
            }
        }
        Continue(())
    }

    /// The one context that was asked for. It may be a witness of any lane, so it gets as much work
    /// as those have, if its runs end and are beyond the budget that it has had.
    fn try_given(&mut self, case: Case) -> ControlFlow<Halt> {
        let work = self.worker.allowance / RUN_SHARE * GIVEN_SHARE;
        let runs =
            self.frequencies.in_context(&case.context, GIVEN_RUNS.min(self.runs), work, self.coins);
        let run = runs.work as f64 / (2 * self.frequencies.runs).max(1) as f64;
        let work = (RUNS_PER_PATH * run * runs.tosses.exp2()) as u64;
        let is_large = work > ExtraBudget::UTMOST.budget(self.worker.search.bounds.steps)
            && runs.tosses < MOST_TOSSES;
        if runs.score >= SIGNIFICANT {
            self.solve(case)
        } else if is_large
            && runs.have_ended
            && settle(self.worker, &case, work.min(SOLVING)).are_apart
        {
            found(self.worker, case)
        } else {
            Continue(())
        }
    }

    /// For a context in which the sides are unlikely to agree. If it stays open, that is a doubt.
    fn solve(&mut self, case: Case) -> ControlFlow<Halt> {
        let search = self.worker.search;
        let settled = settle(self.worker, &case, SOLVING);
        if settled.are_apart {
            return found(self.worker, case);
        }
        self.worker.poll()?;
        let runs = self.frequencies.in_context(
            &case.context,
            RECOUNT * self.runs,
            self.worker.allowance,
            self.coins,
        );
        if runs.score >= BEYOND_CHANCE && search.has_types_of(&case) {
            let example = self.worker.example(&case, settled.intervals, Limit::Memory);
            self.worker.tally.search.suspected = Some(example);
        }
        Continue(())
    }
}

fn found(worker: &mut Worker<'_>, case: Case) -> ControlFlow<Halt> {
    let class = case.context.class();
    Break(worker.found(case, class))
}
