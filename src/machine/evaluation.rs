//! The expected convergence of one term.

use super::{Branches, Budget, Chain, Direct, Event, Goal, Machine, Precision, Program};
use crate::clock::{Clock, Limit};
use crate::equations::{self, Effort};
use crate::kernel::{Interval, dyadic};
use crate::syntax::{Term, limits};
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;
use std::iter::zip;

pub(crate) const EVAL_DEPTH: usize = 20;
pub(crate) const EVAL_STEPS: u64 = 10_000_000;
const ESTIMATE: Budget = Budget { depth: usize::MAX, states: 1 << 13, work: 1 << 22 };
/// A chain that forgetting makes finite is small.
const FORGETFUL: Budget = Budget { depth: usize::MAX, states: 1 << 12, work: 1 << 24 };

/// What [`evaluate`] found.
#[derive(Clone, Debug)]
pub struct Evaluation {
    convergence: Interval,
    by_depth: Vec<BigRational>,
    /// The entries of `by_depth` before this one are exact, and the others are lower bounds.
    pub(crate) exact_depths: usize,
    /// Why the interval is not a point.
    pub(crate) limit: Option<Limit>,
    /// Those that the interval comes from, if it does.
    pub(crate) equations: Option<Vec<String>>,
}

impl Evaluation {
    /// Bounds on ExCv(s), the probability of reaching a weak head normal form.
    pub fn convergence(&self) -> &Interval {
        &self.convergence
    }

    /// Takes in what another way of evaluating has found.
    pub(crate) fn narrow(&mut self, known: &Interval) {
        self.convergence = self.convergence.meet(known);
        self.limit = self.limit.filter(|_| !self.convergence.is_exact());
    }

    /// ExCv(s, k) for each k up to the depth. Evaluations that ran out of steps are not counted.
    pub fn by_depth(&self) -> &[BigRational] {
        &self.by_depth
    }
}

/// Evaluates `term` along every path of up to `depth` choices, with at most `steps` machine steps
/// between two of them. Free variables are stuck.
///
/// ```
/// let term = "let f = \\u. (id <+> Bot) <+> (Bot <+> f u) in f id".parse()?;
/// let evaluation = probeq::evaluate(&term, 10, 1000);
/// assert_eq!(evaluation.convergence().to_string(), "1/3");
/// assert_eq!(evaluation.by_depth()[2].to_string(), "1/4");
/// # Ok::<(), probeq::Error>(())
/// ```
pub fn evaluate(term: &Term, depth: usize, steps: u64) -> Evaluation {
    evaluate_until(term, depth, steps, Effort::UTMOST, &Clock::default())
}

/// With so much `solving` for its equations.
pub(crate) fn evaluate_until(
    term: &Term,
    depth: usize,
    steps: u64,
    solving: usize,
    clock: &Clock,
) -> Evaluation {
    let (program, entry) = Program::of(term);
    let mut machine = Machine::new(clock.clone());
    machine.precision = Precision::ANSWER;
    let mut chain = Chain::new(&mut machine, &program, entry, steps, Goal::Convergence, &mut ());
    // Each path may take `steps` steps, but a million looping paths may not.
    let work = steps.saturating_mul(20).max(300_000_000);
    chain.explore(&mut machine, &program, Budget { depth, states: 1 << 20, work }, &mut ());
    let mut convergence = chain.convergence(&mut machine);
    if chain.can_grow() {
        let mut forgetful = chain.forgetful(&mut machine, &program);
        forgetful.explore(&mut machine, &program, Budget { depth, ..FORGETFUL }, &mut ());
        if forgetful.has_forgotten {
            convergence = convergence.meet(&forgetful.convergence(&mut machine));
        }
    }
    let stop = || clock.expired();
    let solution = (!convergence.is_exact() && !chain.wants_steps())
        .then(|| equations::solve(term, &Effort::new(solving, &stop)));
    let solution = solution.flatten().filter(|found| !found.convergence.contains(&convergence));
    solution.iter().for_each(|found| convergence = convergence.meet(&found.convergence));
    let profile = chain.profile(depth, &mut machine);
    Evaluation {
        limit: (!convergence.is_exact()).then(|| chain.limit().unwrap_or(Limit::Memory)),
        convergence,
        equations: solution.map(|solution| solution.equations()),
        by_depth: zip(profile.least, 0..).map(|(numerator, k)| dyadic(numerator, k)).collect(),
        exact_depths: profile.exact_depths,
    }
}

/// The finite data that `term` comes to, if it makes no choice on the way and is not too large.
pub(crate) fn data_of(term: &Term) -> Option<Term> {
    let (program, entry) = &Program::of(term);
    let mut direct = Direct::new();
    direct.reset(std::iter::empty(), entry.plug);
    let (mut pending, mut tags) = (vec![direct.delay(entry.root, 0)], Vec::new());
    while let Some(place) = pending.pop().filter(|_| tags.len() < limits::NODES) {
        direct.look(program, place, None);
        let Event::Data(tag) = direct.run(program, EVAL_STEPS, &mut Branches::default()) else {
            return None;
        };
        let value = direct.value();
        pending.extend((0..program.arity(tag)).rev().map(|field| direct.field(value, field)));
        tags.push(tag);
    }
    let is_whole = tags.len() < limits::NODES;
    is_whole.then(|| program.data(&tags)).filter(|data| data.nesting() <= limits::NESTING)
}

/// All that `term` can give, if it surely gives finite data, in one of at most `most` ways and with
/// at most so many `steps` between two choices.
pub(crate) fn values_of(term: &Term, steps: u64, most: usize) -> Option<Vec<Term>> {
    let (program, entry) = &Program::of(term);
    let machine = &mut Machine::new(Clock::default());
    let mut chain = Chain::new(machine, program, *entry, steps, Goal::Data, &mut ());
    let work = steps.saturating_mul(4 * most as u64);
    chain.explore(machine, program, Budget { depth: usize::MAX, states: 4 * most, work }, &mut ());
    (chain.is_closed() && !chain.has_other_results && chain.ends() <= most).then_some(())?;
    let (rows, _) = chain.results(machine);
    let is_sure = rows.iter().map(|(_, mass)| mass).sum::<BigRational>().is_one();
    let values = rows.into_iter().map(|(tags, _)| tags).sorted().map(|tags| program.data(tags));
    let values = values.collect_vec();
    (is_sure && values.iter().all(|value| value.nesting() <= limits::NESTING)).then_some(values)
}

/// Bounds on ExCv(term) from a few milliseconds of work.
pub(crate) fn estimate(term: &Term, steps: u64, clock: &Clock) -> Interval {
    let (program, entry) = Program::of(term);
    let mut machine = Machine::new(clock.clone());
    let mut chain = Chain::new(
        &mut machine,
        &program,
        entry,
        steps.max(ESTIMATE.work),
        Goal::Convergence,
        &mut (),
    );
    chain.explore(&mut machine, &program, ESTIMATE, &mut ());
    chain.convergence(&mut machine)
}
