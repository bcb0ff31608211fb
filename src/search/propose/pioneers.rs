//! A closer look at total inputs that were hard to find, since each is the first to take a branch.
//!
//! If the law tosses on one, its results are read on all paths. It is also kept but for one part
//! which the law does not require to be total. That part starts as `Bot`, and grows where evaluation
//! asks, which brings in functions that toss.

use crate::generate::Input;
use crate::search::compare::budget::ExtraBudget;
use crate::search::observe::patterns::{Oracle, Study};
use crate::search::observe::study::Growth;
use crate::search::observe::trial::Trial;
use crate::search::worker::{Halt, Worker};
use itertools::Itertools;
use rand_chacha::ChaCha8Rng;
use std::ops::ControlFlow::{self, Continue};

/// Other lanes soon come to an input that is smaller than this.
const SMALLEST: u64 = 6;
/// The parts that are left open in turn are the functions, and this many of those needed last.
const LAST_NEEDED: usize = 3;
/// How often an open function is grown, and the moves after which it is only brought to an end.
const GROWTHS: usize = 6;
const SIZE: u32 = 4;
/// The run that shows which parts are needed may take this part of the work.
const RUN_SHARE: u64 = 8;

/// Goes through `inputs` from the last, until `work` is done.
pub(super) fn study<'i>(
    worker: &mut Worker<'_>,
    trial: &mut Trial<'_>,
    inputs: impl DoubleEndedIterator<Item = &'i Input>,
    work: u64,
    rng: &mut ChaCha8Rng,
) -> ControlFlow<Halt> {
    let (domain, most_work) = (trial.domain, worker.work() + work);
    worker.tally.search.inputs.has_others |= domain.is_total[..domain.inputs].contains(&false);
    let study = Study {
        most_work,
        oracle: Oracle::ChainThenSamples,
        ..Study::new(trial.template, domain.arguments)
    };
    let is_needed = domain.is_total.contains(&false) || trial.template.choices > 0;
    for input in inputs.rev().take_while(|_| is_needed).dedup() {
        if worker.work() > most_work {
            break;
        }
        let before = trial.direct.work;
        trial.whole(input, work / RUN_SHARE, rng);
        let run = trial.direct.work - before;
        worker.charge(run);
        // A slow law needs as many steps again when it is read.
        let more_steps = ExtraBudget::like(run, worker.search.bounds.steps).steps;
        let study = Study { more_steps: more_steps.max(study.more_steps), ..study };
        let needed = trial.needed.iter().map(|&at| at as usize).collect_vec();
        if trial.has_tossed() && input.size(domain) >= SMALLEST {
            study.read(worker, &domain.sketch(input, |_| true))?;
        }
        if input.size_of(needed.iter().copied(), domain) < SMALLEST {
            continue;
        }
        let is_function = |at: usize| domain.shapes[input.parts[at].shape].variants.is_empty();
        let may_open = needed.iter().rev().filter(|&&at| domain.may_be_partial(input, at));
        for (_, &open) in
            may_open.enumerate().filter(|&(rank, &at)| rank < LAST_NEEDED || is_function(at))
        {
            let sketch = domain.sketch(input, |at| at != open && needed.contains(&at));
            let sites = study.read(worker, &sketch)?.sites;
            // Data is evaluated once, so a choice in it shows nothing that its branches do not.
            for _ in (0..GROWTHS).filter(|_| is_function(open)) {
                let mut growth = Growth::new(SIZE, rng);
                growth.favours_choices = true;
                growth.run(&mut sketch.clone(), sites.clone(), rng, |grown| {
                    Continue(study.read(worker, grown)?.sites)
                })?;
            }
        }
    }
    Continue(())
}
