//! Inputs that are smaller than a given one, for shrinking.

use super::{Domain, Input, Part};
use itertools::Itertools;

/// So many of the first values within one are all tried in its place.
const NEAREST: usize = 8;

impl Domain {
    /// With something smaller for the value at `at`, boldest first.
    pub fn smaller<'a>(&'a self, input: &'a Input, at: usize) -> impl Iterator<Item = Input> + 'a {
        let part = input.parts[at];
        let least = move |choice| {
            let mut parts = Vec::new();
            self.shapes.least(Part::new(part.shape, choice), &mut parts);
            parts
        };
        // A number comes down by halves of what is left, and so does the index of a function.
        let is_data = !self.shapes.is_number(part) && !self.shapes[part.shape].variants.is_empty();
        let halves = std::iter::successors(Some(part.choice), |step| Some(step / 2));
        let lower = halves.take_while(|&step| step > 0).map(move |step| part.choice - step);
        let earlier =
            (0..part.choice).filter(move |_| is_data).chain(lower.filter(move |_| !is_data));
        let plain = earlier.map(least).filter(move |parts| parts.len() <= input.span(at).len());

        // A list loses stretches of any length, and a tree gives way to any of its subtrees.
        let inner = input.alike_within(at).collect_vec();
        let is_field = move |inner: usize| input.fields(at).any(|field| field == inner);
        let inner = inner.into_iter().enumerate().rev();
        let inner = inner.filter(move |&(rank, inner)| {
            (rank + 1).is_power_of_two() || rank < NEAREST || is_field(inner)
        });
        let values = plain.chain(inner.map(|(_, inner)| input.value(inner).to_vec()));
        values.map(move |value| input.with(at, &[&value], self)).chain(self.gathered(input, at))
    }

    /// With the first two items of the list at `at` exchanged, if the second is the larger kind of
    /// thing. That gathers like items into runs, which read well and can then be cut.
    fn gathered(&self, input: &Input, at: usize) -> Option<Input> {
        let [first, next] = input.fields(at).collect_array()?;
        let [second, rest] = input.fields(next).collect_array()?;
        let [one, other] = [first, second].map(|item| input.parts[item]);
        let is_list =
            [next, rest].iter().all(|&tail| input.parts[tail].shape == input.parts[at].shape);
        let is_alike =
            input.parts[next].choice == input.parts[at].choice && !self.shapes.is_number(one);
        let cell = &input.parts[at..=at];
        let pieces = [cell, input.value(second), cell, input.value(first), input.value(rest)];
        (is_list && is_alike && self.shapes.fields(one).len() < self.shapes.fields(other).len())
            .then(|| input.with(at, &pieces, self))
    }

    /// With the same order among its numbers, but with less room between them.
    pub fn closer(&self, input: &Input) -> impl Iterator<Item = Input> {
        let numbers = input.parts.iter().filter(|part| self.shapes.is_number(**part));
        let used = numbers.map(|part| part.choice).sorted().dedup().collect_vec();
        let renumbered = |new: &dyn Fn(u32) -> u32| {
            let mut closer = input.clone();
            let numbers = closer.parts.iter_mut().filter(|part| self.shapes.is_number(**part));
            numbers.for_each(|part| part.choice = new(part.choice));
            closer
        };
        let ranks = renumbered(&|number| used.partition_point(|&other| other < number) as u32);
        let alike = renumbered(&|number| number.min(1));
        let halved = renumbered(&|number| number / 2);
        [alike, ranks, halved].into_iter().filter(move |closer| closer != input)
    }
}
