//! Compares the exact distributions of both results at one place, and reads nothing else.

use super::observer::{self, Shape, Step};
use crate::generate::Template;
use crate::kernel::is_above;
use crate::machine::{Budget, Chain, Goal, Look, Program, Tag};
use crate::search::compare::budget::ExtraBudget;
use crate::search::worker::Worker;
use crate::syntax::Side;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

/// The work for each side before the first comparison. It grows by half from there.
const FIRST_WORK: u64 = 100_000;

/// The observer for a value that one side has too often at the place that `steps` lead to, if
/// about so much `work` shows one. `inputs` holds a sketch of inputs.
pub(crate) fn differing(
    worker: &mut Worker<'_>,
    template: &Template,
    inputs: &Program,
    mut steps: Vec<Step>,
    work: u64,
) -> Option<Vec<Step>> {
    steps.last_mut()?.shape = Shape::Any;
    let program = &mut template.program.clone();
    template.put(program, &observer::case(template, inputs, &steps).context);
    let (end, relation) = (worker.work() + work, worker.comparer.relation);
    let most_steps = worker.search.bounds.steps * ExtraBudget::UTMOST.steps;
    let mut sides = template.entries().map(|entry| {
        Chain::new(&mut worker.comparer.machine, program, entry, most_steps, Goal::Number, &mut ())
    });
    let mut more = FIRST_WORK;
    loop {
        let machine = &mut worker.comparer.machine;
        sides
            .iter_mut()
            .for_each(|side| side.explore(machine, program, Budget::work(more), &mut ()));
        let found = sides.each_ref().map(|side| side.results(machine));
        let exceeding = |side: Side| {
            let (rows, unknown) = &found[side.other()];
            let others =
                FxHashMap::<&[Tag], &BigRational>::from_iter(rows.iter().map(|(v, p)| (*v, p)));
            let exceeds = |(value, mass): &&(&[Tag], BigRational)| match others.get(value) {
                Some(&other) => is_above(mass, &(other + unknown)),
                None => is_above(mass, unknown),
            };
            found[side].0.iter().filter(exceeds).map(|row| row.0).min_by_key(|value| value.len())
        };
        if let Some([first, rest @ ..]) =
            relation.smaller_sides().filter_map(exceeding).min_by_key(|value| value.len())
        {
            steps.last_mut()?.shape = Shape::Data(*first);
            let look = Look { place: 0, argument: None, keep: Vec::new() };
            steps.extend(
                rest.iter().map(|&tag| Step { look: look.clone(), shape: Shape::Data(tag) }),
            );
            return Some(steps);
        } else if !sides.iter().any(Chain::can_grow)
            || machine.work > end
            || worker.poll().is_break()
        {
            return None;
        }
        more += more / 2;
    }
}
