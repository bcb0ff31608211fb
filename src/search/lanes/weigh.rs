//! Reads closed results that lie behind so much recursion that no chain comes to them.
//!
//! A pattern grows by one constructor at a time, and equations give its probability on both sides.

use crate::equations::{Effort, solve};
use crate::generate::{Sketch, Template};
use crate::kernel::{Interval, are_apart, is_above};
use crate::machine::{Look, Program, Tag};
use crate::search::read::observer::{self, Shape, Step};
use crate::search::read::readout::rarity;
use crate::search::tally::Reading;
use crate::search::worker::{Halt, Worker};
use crate::syntax::{ContextClass, Kind, Side, Term};
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};

struct Pattern {
    steps: Vec<Step>,
    /// Those that are still to be read: their numbers after the last step, and their depths.
    places: Vec<(usize, usize)>,
    /// The most that it may have on each side.
    masses: [BigRational; 2],
}

struct Scales<'a, 'w> {
    worker: &'a mut Worker<'w>,
    template: &'a Template,
    inputs: Program,
    /// The constructors that the law builds, with the one that was last found first.
    tags: Vec<Tag>,
    /// By cost and age.
    queue: BTreeMap<(u64, usize), Pattern>,
    queued: usize,
}

pub(crate) fn run(worker: &mut Worker<'_>) -> ControlFlow<Halt> {
    let (Some(template), law) = (&worker.search.plain, worker.search.instances.law) else {
        return Continue(());
    };
    let inputs = Sketch::of_inputs(template, law.calculus, 0).0.program;
    let built = law.sides().into_iter().flat_map(Term::subterms).filter_map(|term| {
        if let Kind::Con(constructor, _) = term.kind() {
            Some(inputs.tag(constructor))
        } else {
            None
        }
    });
    let tags = built.unique().collect();
    let mut scales = Scales { worker, template, inputs, tags, queue: BTreeMap::new(), queued: 0 };
    let masses = [(); 2].map(|()| BigRational::one());
    scales.queue(Pattern { steps: Vec::new(), places: vec![(0, 1)], masses });
    while let Some((_, pattern)) = scales.queue.pop_first()
        && scales.read(pattern)?
    {}
    Continue(())
}

impl Scales<'_, '_> {
    /// Tries constructors at the first place until they account for its mass. Says whether to go on.
    fn read(&mut self, mut pattern: Pattern) -> ControlFlow<Halt, bool> {
        let (place, depth) = pattern.places.remove(0);
        let keep = pattern.places.iter().map(|(place, _)| *place).collect();
        let look = Look { place, argument: None, keep };
        let mut rest = pattern.masses.clone();
        for (rank, tag) in self.tags.clone().into_iter().enumerate() {
            let step = Step { look: look.clone(), shape: Shape::Data(tag) };
            let steps = [&pattern.steps[..], &[step]].concat();
            let Some(found) = self.weigh(&steps)? else { return Continue(false) };
            let furthest = &mut self.worker.tally.search.reading;
            *furthest = (*furthest).max(Some(Reading { depth, is_cut: true }));
            let masses = found.each_ref().map(|interval| interval.upper().clone());
            if self.counts(&masses) {
                self.tags[..=rank].rotate_right(1);
                let fields = std::iter::repeat_n(depth + 1, self.inputs.arity(tag) as usize);
                let depths = pattern.places.iter().map(|(_, depth)| *depth).chain(fields);
                self.queue(Pattern { steps, places: depths.enumerate().collect(), masses });
            }
            Side::BOTH.into_iter().for_each(|side| rest[side] -= found[side].lower());
            if !self.counts(&rest) {
                return Continue(true);
            }
        }
        // A place that may have no constructor would hide all those after it.
        self.queue(pattern);
        Continue(true)
    }

    /// Stops if the sides are apart. None if one has no system, or the work is spent.
    fn weigh(&mut self, steps: &[Step]) -> ControlFlow<Halt, Option<[Interval; 2]>> {
        self.worker.poll()?;
        let search = self.worker.search;
        let case = observer::case(self.template, &self.inputs, steps);
        let stop = || search.clock.expired();
        let mut found = [Interval::unknown(), Interval::unknown()];
        for (known, program) in found.iter_mut().zip(search.instances.programs(&case)) {
            let effort = Effort::new(Effort::USUAL, &stop);
            let solution = (!self.worker.spent()).then(|| solve(&program, &effort)).flatten();
            self.worker.comparer.machine.work += effort.machine_work();
            let Some(solution) = solution else { return Continue(None) };
            *known = solution.convergence;
        }
        self.worker.tally.contexts.patterns += 1;
        match are_apart(search.instances.law.relation, &found) {
            true => Break(self.worker.found(case, ContextClass::Reduction)),
            false => Continue(Some(found)),
        }
    }

    /// Whether a smaller side may have more than the tolerance.
    fn counts(&self, masses: &[BigRational; 2]) -> bool {
        let search = self.worker.search;
        let mut smaller = search.instances.law.relation.smaller_sides();
        smaller.any(|side| is_above(&masses[side], &search.bounds.tolerance.0))
    }

    /// Half the probability waits as long as one more step.
    fn queue(&mut self, pattern: Pattern) {
        if !pattern.places.is_empty() {
            let cost = pattern.steps.len() as u64 + rarity(&pattern.masses.iter().sum());
            self.queued += 1;
            self.queue.insert((cost, self.queued), pattern);
        }
    }
}
