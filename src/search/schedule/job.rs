//! A unit of work that needs nothing from any other.

use crate::generate::{Case, Grammar, Stream};
use crate::record::{Coverage, Shard, Tally};
use crate::search::Search;
use crate::search::compare::slow::Role;
use crate::search::printed::forms;
use crate::search::propose::enumerate::Block;
use crate::search::propose::{evolve, exhaust, greybox, monte_carlo, narrow, read, sample};
use crate::search::worker::{Halt, Share, Worker};
use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Job<'a> {
    pub number: u64,
    pub search: &'a Search<'a>,
    pub task: Task,
    pub share: Share,
    pub role: Role,
    /// The sizes that are covered if this job and those before it are run to their ends.
    pub sizes: [Coverage; 2],
    /// The part of all the work that was handed out before it.
    pub fraction: f64,
    pub beyond_bounds: bool,
    /// Whether it begins with the smallest test of its search.
    pub is_first: bool,
}

pub(super) enum Task {
    Enumerate(Arc<Grammar>, Vec<Block>),
    Sample(Range<u64>),
    Narrow(Shard),
    /// The shares of this lane count from its first job on, and so does that of the `earlier` job.
    Exhaust {
        passes: Arc<exhaust::Passes>,
        earlier: Option<Share>,
    },
    Greybox,
    Read,
    Evolve,
    MonteCarlo(monte_carlo::Turn),
}

/// Of one job, or of several.
#[derive(Default)]
pub(crate) struct Findings {
    pub tally: Tally,
    pub case: Option<Case>,
    /// The number of the search that found the case.
    pub member: usize,
    /// Whether the search went on after all that the bounds ask for.
    pub beyond_bounds: bool,
    /// How many searches have got through their smallest test.
    pub begun: usize,
}

impl Job<'_> {
    /// Whether it may be stopped when the time for starting jobs is over. No size that is covered
    /// and no number of samples rests on its end.
    pub fn may_be_cut(&self) -> bool {
        !matches!(self.task, Task::Enumerate(..) | Task::Sample(_))
    }

    pub fn run(&self, overtaken: &dyn Fn() -> bool) -> Findings {
        let Job { number, search, role, .. } = *self;
        let mut job = Worker::new(search, number, role, self.share, overtaken);
        let (worker, rng) = (&mut job, &mut search.stream(Stream::Guided, number));
        let is_ours = search.bounds.shard.has(number);
        let flow = match &self.task {
            _ if !is_ours => Continue(()),
            Task::Enumerate(grammar, blocks) => {
                blocks.iter().try_for_each(|block| block.run(grammar, worker))
            }
            Task::Sample(indices) => sample::run(worker, rng, indices.clone()),
            Task::Narrow(part) => narrow::run(worker, rng, *part),
            Task::Exhaust { passes, earlier } => exhaust::run(worker, passes, *earlier),
            Task::Greybox => greybox::run(worker, rng, u64::MAX),
            Task::Read => read::run(worker, rng, None),
            Task::Evolve => evolve::run(worker, rng),
            Task::MonteCarlo(turn) => monte_carlo::run(worker, turn.clone()),
        };
        let case = if let Break(Halt::Found(case)) = flow { Some(*case) } else { None };
        let (mut tally, member) = (job.tally, search.number);
        let has_tested = tally.contexts.tried > 0;
        tally.search.jobs = number + 1;
        tally.search.found_by = case.as_ref().map(|_| number);
        if has_tested {
            tally.search.forms = forms(search.instances);
        }
        tally
            .search
            .sizes
            .iter_mut()
            .zip(self.sizes)
            .for_each(|(own, planned)| own.absorb(planned));
        let begun = usize::from(self.is_first && (has_tested || !is_ours));
        Findings { tally, case, member, beyond_bounds: self.beyond_bounds, begun }
    }
}
