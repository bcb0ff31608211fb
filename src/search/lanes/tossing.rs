//! Sample first, solve one. Reading all results at once is what makes a chain explode, so runs
//! with real coins propose an observer, and only that context is solved.
//!
//! Frequencies never refute. They decide where the work goes, and may leave a doubt.

use crate::generate::{Case, Domain};
use crate::machine::Limit;
use crate::search::read::frequencies::{Frequencies, Lead};
use crate::search::read::observer;
use crate::search::read::readout::ARGUMENTS;
use crate::search::settle::settle;
use crate::search::worker::{Halt, Worker};
use crate::search::{Example, Exhibit};
use itertools::Itertools;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Break, Continue};

/// The runs before the first look at the counts. They double from there.
const FIRST_RUNS: u64 = 128;
/// The least work that a run is charged, which bounds their number where they are short.
const RUN_WORK: u64 = 1000;
/// One run may take this part of the work.
const RUN_SHARE: u64 = 32;
/// Scores, in standard deviations: for going on with one of many inputs, for a pattern that is
/// hardly chance, and for one that more runs would not improve on.
const PROMISING: f64 = 3.0;
const SIGNIFICANT: f64 = 4.5;
const CLEAR: f64 = 8.0;
/// The patterns whose costs are compared, and the runs and the work for each.
const LEADS: usize = 16;
const COSTING: [u64; 2] = [12, 400_000];
/// A significant pattern is solved with this many times the work of the job, up to some seconds.
const SOLVING: u64 = 48;
const MOST_SOLVING: u64 = 2_000_000_000;
/// Where none is significant, so many of the cheapest share the work of the job.
const HUNCHES: usize = 2;
/// The sizes of inputs, which are tried in turn. No chain on a larger one could be solved.
const SIZES: std::ops::Range<u32> = 2..10;
/// A context that stays open is sampled anew, with this many times the work of the job.
const RECOUNT: u64 = 2;
const MOST_RECOUNT: u64 = 100_000_000;
/// Fresh runs on a true law reach this score less than once in a thousand million.
const BEYOND_CHANCE: f64 = 6.5;

/// The runs on one input.
struct Study<'a, 'w> {
    worker: &'a mut Worker<'w>,
    frequencies: Frequencies<'a>,
    coins: &'a mut ChaCha8Rng,
}

/// `is_first` says that the job is too small to solve a pattern on a mere hunch.
pub(crate) fn run(worker: &mut Worker<'_>, rng: &mut ChaCha8Rng, is_first: bool) -> ControlFlow<Halt> {
    let search = worker.search;
    let template = search.context.is_none().then(|| search.typed_template(None)).flatten();
    let Some(template) = template.or(search.plain.clone()) else { return Continue(()) };
    let domain = &Domain::new(&template, ARGUMENTS, rng);
    let has_inputs = template.types.is_some() && !domain.roots.is_empty();
    for size in SIZES.cycle() {
        let input = domain.draw(size, rng);
        let frequencies = Frequencies::new(&template, domain, &input, search.instances.law.relation);
        let mut study = Study { worker, frequencies, coins: rng };
        if let Some(context) = search.context {
            let case = Case { assignment: Default::default(), context: context.clone(), is_small: true };
            let is_significant = study.recount(&case, 1) >= SIGNIFICANT;
            return if is_significant { study.solve(case) } else { Continue(()) };
        }
        let mut leads = study.sample(has_inputs)?;
        let best = leads.first().map_or(0.0, |lead| lead.score);
        if best >= SIGNIFICANT {
            leads.retain(|lead| lead.score >= SIGNIFICANT.max(best / 3.0));
            let cheapest = study.by_cost(leads).swap_remove(0);
            return study.solve(cheapest);
        } else if !has_inputs && !is_first {
            for case in study.by_cost(leads).into_iter().take(HUNCHES) {
                if settle(worker, &case, worker.allowance / HUNCHES as u64).are_apart {
                    return found(worker, case);
                }
            }
        }
        if !has_inputs || worker.spent() {
            break;
        }
    }
    Continue(())
}

impl Study<'_, '_> {
    /// Samples until a pattern is clear or the work is done. One of `several` inputs must show
    /// promise.
    fn sample(&mut self, several: bool) -> ControlFlow<Halt, Vec<Lead>> {
        let Study { worker, frequencies, coins } = self;
        let mut next_look = FIRST_RUNS;
        loop {
            let work = frequencies.sample(worker.allowance / RUN_SHARE, coins);
            worker.comparer.machine.work += work.max(RUN_WORK);
            worker.poll()?;
            let is_over = worker.spent() || !frequencies.has_tossed();
            if frequencies.runs == next_look || is_over {
                next_look *= 2;
                let leads = frequencies.leads(LEADS);
                let best = leads.first().map_or(0.0, |lead| lead.score);
                if is_over || best >= CLEAR || (several && best < PROMISING) {
                    return Continue(leads);
                }
            }
        }
    }

    /// Their cases, cheapest first. The states of a chain grow about as two to the number of tosses.
    fn by_cost(&mut self, leads: Vec<Lead>) -> Vec<Case> {
        let Frequencies { template, domain, input, .. } = self.frequencies;
        let program = domain.written(input);
        let costed = leads.into_iter().map(|Lead { steps, score }| {
            let case = Case { is_small: true, ..observer::case(template, &program, &steps) };
            let runs = self.frequencies.in_context(&case.context, COSTING, self.coins);
            self.worker.comparer.machine.work += runs.work;
            (runs.tosses - score.max(1.0).log2() + (steps.len() as f64).log2(), case)
        });
        costed.sorted_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, case)| case).collect()
    }

    /// The score of converging in `case`, from fresh runs with so many times the work of the job.
    fn recount(&mut self, case: &Case, times: u64) -> f64 {
        let work = self.worker.allowance.saturating_mul(times).min(MOST_RECOUNT);
        self.frequencies.in_context(&case.context, [work / RUN_WORK, work], self.coins).score
    }

    /// For a context in which the sides are unlikely to agree. If it stays open, that is a doubt.
    fn solve(&mut self, case: Case) -> ControlFlow<Halt> {
        let search = self.worker.search;
        let work = SOLVING.saturating_mul(self.worker.allowance).min(MOST_SOLVING);
        let settled = settle(self.worker, &case, if search.context.is_some() { MOST_SOLVING } else { work });
        if settled.are_apart {
            return found(self.worker, case);
        }
        self.worker.poll()?;
        if self.recount(&case, RECOUNT) >= BEYOND_CHANCE && search.has_types_of(&case) {
            let exhibit = Exhibit::new(search.instances, &case, settled.intervals);
            let (job, limit) = (self.worker.job, Limit::Memory);
            self.worker.tally.search.suspected = Some(Example { job, exhibit, limit, sequence: None });
        }
        Continue(())
    }
}

fn found(worker: &mut Worker<'_>, case: Case) -> ControlFlow<Halt> {
    worker.tally.count(case.context.class());
    Break(Halt::Found(Box::new(case)))
}
