//! Reads results that lie behind so much recursion that no chain comes to them.
//!
//! A pattern grows by one constructor or call at a time, and equations give its probability on both
//! sides.

use crate::equations::{Effort, solve};
use crate::kernel::{Interval, are_apart, is_above};
use crate::machine::{Look, Op, Program, Tag};
use crate::search::read::observer::{self, Shape, Step};
use crate::search::read::readout::rarity;
use crate::search::read::study::Study;
use crate::search::tally::Reading;
use crate::search::worker::{Halt, Worker};
use crate::syntax::{ContextClass, Side};
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;
use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};

/// Results that go on count as looked at after this many looks, which are the likeliest.
const FEWEST_LOOKS: u64 = 16;

/// A probability for each side.
type Masses = [BigRational; 2];

struct Pattern {
    steps: Vec<Step>,
    /// Those that are still to be read.
    places: Vec<Place>,
    /// The most that it may have.
    masses: Masses,
}

#[derive(Clone, Copy)]
struct Place {
    /// Among those that the last step has left.
    number: usize,
    depth: usize,
    /// Whether it is known to be a function, so that the next look calls it.
    is_function: bool,
}

struct Scales<'a, 'w> {
    worker: &'a mut Worker<'w>,
    study: Study<'a>,
    inputs: &'a Program,
    /// The constructors that the law and the inputs build, with the one that was last found first.
    tags: Vec<Tag>,
    /// By cost and age.
    queue: BTreeMap<(u64, usize), Pattern>,
    queued: usize,
    /// A pattern with less than this is not read further. It is set by the first look.
    negligible: Option<Masses>,
    /// Whether every look so far has accounted for its mass as data, to within the tolerance.
    is_accounted_for: bool,
}

/// Reads the results on `inputs`, and goes on with whether they were looked at.
pub(super) fn run(
    worker: &mut Worker<'_>,
    study: Study<'_>,
    inputs: &Program,
) -> ControlFlow<Halt, bool> {
    let built = inputs.nodes[study.template.root.0 as usize..]
        .iter()
        .filter_map(|node| if let Op::Con(tag, _) = node.op { Some(tag) } else { None });
    let (tags, queue) = (built.unique().collect(), BTreeMap::new());
    let mut scales = Scales {
        worker,
        study,
        inputs,
        tags,
        queue,
        queued: 0,
        negligible: None,
        is_accounted_for: true,
    };
    let places = vec![Place { number: 0, depth: 1, is_function: false }];
    scales.queue(Pattern {
        steps: Vec::new(),
        places,
        masses: [(); 2].map(|()| BigRational::one()),
    });
    for looks in 0..study.looks {
        let Some((_, pattern)) = scales.queue.pop_first() else {
            return Continue(scales.is_accounted_for);
        };
        let is_spent =
            |scales: &Scales<'_, '_>| scales.worker.comparer.machine.work > study.most_work;
        if is_spent(&scales) || scales.read(pattern)?.is_none() {
            scales.is_accounted_for &= looks >= FEWEST_LOOKS && is_spent(&scales);
            break;
        }
    }
    let furthest = &mut scales.worker.tally.search.reading;
    *furthest = furthest.map(|reading| Reading { is_cut: true, ..reading });
    Continue(scales.is_accounted_for)
}

impl Scales<'_, '_> {
    /// Tries constructors at the first place until they account for its mass. What is left over is
    /// a function, or diverges. None if a side has no system, or the work is spent.
    fn read(&mut self, mut pattern: Pattern) -> ControlFlow<Halt, Option<()>> {
        let place = pattern.places.remove(0);
        let Study { template, arguments, .. } = self.study;
        let argument =
            place.is_function.then(|| observer::argument(template, arguments, &pattern.steps));
        if argument == Some(None) {
            return Continue(Some(()));
        }
        let keep = pattern.places.iter().map(|place| place.number).collect();
        let look = Look { place: place.number, argument: argument.flatten(), keep };
        let steps = |shape| [&pattern.steps[..], &[Step { look: look.clone(), shape }]].concat();
        let longer = |shape, new: usize, masses| {
            let (depth, is_function) = (place.depth + 1, shape == Shape::Function);
            let new = std::iter::repeat_n(Place { number: 0, depth, is_function }, new);
            // A function comes first, since its argument is chosen for the last place.
            let all = pattern.places.iter().copied().chain(new).enumerate();
            let mut places = all.map(|(number, place)| Place { number, ..place }).collect_vec();
            places.rotate_right(is_function.into());
            Pattern { steps: steps(shape), places, masses }
        };
        let Some(any) = self.weigh(&steps(Shape::Any))? else { return Continue(None) };
        let furthest = &mut self.worker.tally.search.reading;
        *furthest = (*furthest).max(Some(Reading { depth: place.depth, is_cut: false }));
        let tolerance = &self.worker.search.bounds.tolerance.0;
        let allowed = any.each_ref().map(|any| any.lower() * tolerance);
        let negligible = self.negligible.get_or_insert_with(|| allowed.clone()).clone();
        self.is_accounted_for &= !self.exceeds(&any.each_ref().map(Interval::width), &allowed);
        let mut rest = any.each_ref().map(|any| any.upper().clone());
        for (rank, tag) in self.tags.clone().into_iter().enumerate() {
            if !self.exceeds(&rest, &allowed) {
                break;
            }
            let Some(found) = self.weigh(&steps(Shape::Data(tag)))? else { return Continue(None) };
            self.is_accounted_for &=
                !self.exceeds(&found.each_ref().map(Interval::width), &allowed);
            Side::BOTH.into_iter().for_each(|side| rest[side] -= found[side].lower());
            let masses = found.map(|interval| interval.upper().clone());
            if self.exceeds(&masses, &negligible) {
                self.tags[..=rank].rotate_right(1);
                self.queue(longer(Shape::Data(tag), self.inputs.arity(tag) as usize, masses));
            }
        }
        if self.exceeds(&rest, &allowed) {
            // It is called in the hope of a witness, but on too few arguments to be looked at.
            self.is_accounted_for = false;
            self.queue(longer(Shape::Function, 1, rest));
        }
        // A place that may diverge would hide all those after it.
        let hidden = Side::BOTH.map(|side| &pattern.masses[side] - any[side].lower());
        if self.exceeds(&hidden, &negligible) {
            self.queue(pattern);
        }
        Continue(Some(()))
    }

    /// Stops if the sides are apart. None if one has no system, or the work is spent.
    fn weigh(&mut self, steps: &[Step]) -> ControlFlow<Halt, Option<[Interval; 2]>> {
        self.worker.poll()?;
        let search = self.worker.search;
        let case = observer::case(self.study.template, self.inputs, steps);
        let stop = || search.clock.expired();
        let mut found = [Interval::unknown(), Interval::unknown()];
        for (known, program) in found.iter_mut().zip(search.instances.programs(&case)) {
            let effort = Effort::new(Effort::USUAL, &stop);
            let work = &mut self.worker.comparer.machine.work;
            let solution =
                (*work <= self.study.most_work).then(|| solve(&program, &effort)).flatten();
            *work += effort.machine_work();
            let Some(solution) = solution else { return Continue(None) };
            *known = solution.convergence;
        }
        match are_apart(search.instances.law.relation, &found) {
            true => Break(self.worker.found(case, ContextClass::Reduction)),
            false => Continue(Some(found)),
        }
    }

    /// Whether a smaller side has more than its `bound`.
    fn exceeds(&self, masses: &Masses, bound: &Masses) -> bool {
        let mut smaller = self.worker.search.instances.law.relation.smaller_sides();
        smaller.any(|side| is_above(&masses[side], &bound[side]))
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
