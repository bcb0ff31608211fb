//! Whether the results on small inputs can be followed: nearly all of the probability with which a
//! side converges comes to a value, and so does that of each field and each call.
//!
//! Where it does not, the search has seen nothing of those results. So random paths are followed to
//! them, and an observer is looked for from their ends.

use crate::clock::Limit;
use crate::generate::{Sketch, Stream};
use crate::machine::{Op, Reach, estimate};
use crate::search::Search;
use crate::search::compare::budget::{ExtraBudget, is_affine};
use crate::search::observe::observer::{self, Step};
use crate::search::observe::patterns::{Oracle, Study};
use crate::search::observe::study::{Course, Growth};
use crate::search::probe::Site;
use crate::search::worker::{Halt, Worker};
use crate::syntax::Key;
use itertools::Itertools;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use std::ops::ControlFlow::{self, Continue};

/// The inputs whose results must be looked at, which the members of a law share, and the moves
/// after which such an input is only brought to an end.
const SMALL_INPUTS: u64 = 24;
const SMALL_SIZE: u32 = 3;
/// The looks at the results on one of them, and at those of the bare law.
const LOOKS: u64 = 32;
const BARE_LOOKS: u64 = 512;
/// A part of a result that lies deeper than this may be left unread, as the rest of a stream is.
const DEEPEST: usize = 12;
/// The reach of the first try, and those for results that it has lost.
const FIRST_REACH: Reach = Reach { depth: 64, work: 300_000, spare: 0 };
const SECOND_REACH: Reach = Reach { depth: 256, work: 6_000_000, spare: 0 };
const LAST_REACH: Reach = Reach { depth: 8192, work: 100_000_000, spare: 0 };
/// The work after which the first try on one input begins no further look.
const FIRST_WORK: u64 = 20_000_000;
/// The work for the equations of the patterns on one input.
const WEIGHING_WORK: u64 = 160_000_000;
/// If some results were lost, this many further inputs of this size are read along random paths,
/// with this reach for the chains, until this work is done.
const FURTHER_INPUTS: u64 = 2000;
const FURTHER_SIZE: u32 = 6;
const SHORT_REACH: Reach = Reach { depth: 12, work: 20_000, spare: 0 };
const FURTHER_WORK: u64 = 200_000_000;

struct Examination {
    /// The inputs that have been read, and how many of them must be looked at.
    inputs: u64,
    required: u64,
    /// Whether a look on any input has lost its results.
    has_lost: bool,
    /// Once a result is unread, the small inputs are only weighed in the hope of a witness, up to this work.
    /// That ends once equations have failed on one.
    weighing_end: u64,
    /// The work at which the further inputs end, once they have begun.
    end: u64,
    /// For the sides and inputs whose lost results have had more effort, what those may need.
    recovered: FxHashMap<([Key; 2], Vec<Op>), Vec<Site>>,
}

/// Leaves an example in the tally if some results stay unread.
pub(super) fn run(worker: &mut Worker<'_>) -> ControlFlow<Halt> {
    let search = worker.search;
    let rng = &mut search.stream(Stream::Examination, search.number as u64);
    let required = (SMALL_INPUTS as f64 * search.share).ceil() as u64;
    let recovered = FxHashMap::default();
    Examination {
        inputs: 0,
        required,
        has_lost: false,
        weighing_end: u64::MAX,
        end: u64::MAX,
        recovered,
    }
    .run(worker, rng)
}

impl Course for Examination {
    fn takes_another(&mut self, worker: &Worker<'_>) -> bool {
        self.inputs += 1;
        if worker.tally.search.unread.is_some() {
            self.weighing_end = self.weighing_end.min(worker.work() + WEIGHING_WORK);
            self.required = if worker.work() < self.weighing_end { self.required } else { 0 };
        }
        if self.is_required() {
            return true;
        }
        self.end = self.end.min(worker.work() + (FURTHER_WORK as f64 * worker.search.share) as u64);
        self.has_lost && self.inputs < FURTHER_INPUTS && worker.work() < self.end
    }

    fn growth(&mut self, rng: &mut ChaCha8Rng) -> Growth {
        let mut growth =
            Growth::new(if self.is_required() { SMALL_SIZE } else { FURTHER_SIZE }, rng);
        growth.favours_choices = !self.is_required();
        growth
    }

    fn read(
        &mut self,
        worker: &mut Worker<'_>,
        study: Study<'_>,
        sketch: &Sketch,
        is_bare: bool,
    ) -> ControlFlow<Halt, Vec<Site>> {
        let study = Study {
            reach: if self.is_required() { FIRST_REACH } else { SHORT_REACH },
            looks: if is_bare { BARE_LOOKS } else { LOOKS },
            most_work: worker.work() + FIRST_WORK,
            oracle: Oracle::ChainThenSamples,
            ..study
        };
        let finding = study.read(worker, sketch)?;
        self.has_lost |= finding.lost.is_some();
        let mut sites = finding.sites;
        if let Some(steps) = finding.lost.filter(|_| self.is_required()) {
            let more = self.recover(worker, study, sketch, &steps)?;
            sites = sites.into_iter().chain(more).unique_by(|site| site.at).collect();
        }
        Continue(sites)
    }
}

impl Examination {
    fn is_required(&self) -> bool {
        self.inputs <= self.required
    }

    /// Looks with more effort at the results that `steps` have lost, unless the input is to blame.
    /// Goes on with the parts of the input that they may need, which random paths can have missed.
    fn recover(
        &mut self,
        worker: &mut Worker<'_>,
        study: Study<'_>,
        sketch: &Sketch,
        steps: &[Step],
    ) -> ControlFlow<Halt, Vec<Site>> {
        let Search { instances, bounds, clock, .. } = *worker.search;
        let case = observer::case(study.template, &sketch.program, steps);
        let inputs = sketch.open_nodes().map(|at| sketch.program[at].op).collect_vec();
        let is_affine = is_affine(&case, study.template.free.iter().chain(&instances.free));
        let key = (instances.sides(&case.assignment).map(|side| side.key()), inputs);
        if let Some(sites) = self.recovered.get(&key) {
            return Continue(sites.clone());
        } else if !is_affine {
            return Continue(Vec::new());
        }
        let sites = self.read_harder(worker, study, sketch)?;
        if sites.is_none() && steps.len() <= DEEPEST && worker.tally.search.unread.is_none() {
            let known =
                instances.programs(&case).map(|program| estimate(&program, bounds.steps, clock));
            let example = worker.example(&case, known, Limit::Depth);
            worker.tally.search.unread = Some(example);
        }
        // Results that only equations come to may need any part of the input.
        let sites = sites.unwrap_or_else(|| {
            let is_open = |&at: &_| sketch.is_least(at) || sketch.program[at].op == Op::Blank;
            sketch
                .open_nodes()
                .filter(|_| self.weighing_end > 0)
                .filter(is_open)
                .map(Site::of_least)
                .collect()
        });
        Continue(self.recovered.entry(key).or_insert(sites).clone())
    }

    /// None if neither equations nor larger chains account for the results.
    fn read_harder(
        &mut self,
        worker: &mut Worker<'_>,
        study: Study<'_>,
        sketch: &Sketch,
    ) -> ControlFlow<Halt, Option<Vec<Site>>> {
        if let sites @ Some(_) = read_by_chains(worker, study, sketch, SECOND_REACH)? {
            return Continue(sites);
        }
        let most_work = worker.allowance.min(worker.work() + WEIGHING_WORK);
        let weighed =
            Study { most_work, oracle: Oracle::Equations, ..study }.read(worker, sketch)?;
        if weighed.lost.is_some() {
            self.weighing_end = 0;
        }
        // Equations take so long that the search has tried hardly any input with them.
        let is_closed = study.template.free.is_empty() && study.template.places.is_empty();
        if is_closed
            && weighed.lost.is_none()
            && weighed.pending.is_none_or(|steps| steps >= DEEPEST)
        {
            return Continue(Some(Vec::new()));
        }
        read_by_chains(worker, study, sketch, LAST_REACH)
    }
}

/// None if a shallow result is lost again, or one is unread already.
fn read_by_chains(
    worker: &mut Worker<'_>,
    study: Study<'_>,
    sketch: &Sketch,
    reach: Reach,
) -> ControlFlow<Halt, Option<Vec<Site>>> {
    if worker.tally.search.unread.is_some() {
        return Continue(None);
    }
    let (more_steps, most_work) = (ExtraBudget::UTMOST.steps, worker.allowance);
    let study = Study {
        reach,
        more_steps,
        looks: LOOKS,
        most_work,
        oracle: Oracle::ChainUntilLost,
        ..study
    };
    let finding = study.read(worker, sketch)?;
    let is_read = finding.lost.map_or(!finding.is_cut_short, |steps| steps.len() > DEEPEST);
    Continue(is_read.then_some(finding.sites))
}
