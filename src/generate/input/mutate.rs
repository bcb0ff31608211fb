//! Changes an input a little, so that it mostly still gets as far as it did.

use super::draw::{Order, Style};
use super::{Domain, Input, Part};
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// No input grows beyond this size.
const LARGEST: u64 = 4096;
/// A run that stops early has mostly been stopped by one of the last few parts that it needed.
const LAST_FEW: usize = 4;
/// One change in this many is followed by another.
const ANOTHER_ONE_IN: u32 = 5;
/// An input with more parts than this has too many patterns for any to matter.
const MOST_PATTERNS: usize = 64;
/// The most size of a value that is drawn anew, and the most copies that a repetition adds.
const FRESH_SIZE: u32 = 3;
const MOST_COPIES: u32 = 16;

impl Domain {
    /// `needed` has the positions that the run on `input` needed, in their order. Values may be
    /// taken from the `other` input.
    pub fn mutate(
        &self,
        input: &Input,
        needed: &[u32],
        other: &Input,
        rng: &mut ChaCha8Rng,
    ) -> Input {
        let suspects = if rng.random_ratio(1, 3) {
            &needed[needed.len().saturating_sub(LAST_FEW)..]
        } else {
            needed
        };
        let Some(&first) = suspects.choose(rng) else { return input.clone() };
        let mut changed = self.change(input, first as usize, other, rng);
        while rng.random_ratio(1, ANOTHER_ONE_IN) {
            changed = self.change(&changed, rng.random_range(0..changed.parts.len()), other, rng);
        }
        // Numbers that rose are mostly needed to, and a change of shape would seldom keep that.
        if changed.parts.len() != input.parts.len() && rng.random_ratio(7, 8) {
            for (old, new) in input.roots().zip(Vec::from_iter(changed.roots())) {
                let rises = |&order: &Order| {
                    let numbers = self.numbers(input, old, order);
                    numbers.len() > 1
                        && numbers
                            .is_sorted_by(|&a, &b| input.parts[a].choice < input.parts[b].choice)
                };
                if let Some(order) = [Order::Symmetric, Order::Written].into_iter().find(rises) {
                    changed.count_through(&self.numbers(&changed, new, order), rng);
                }
            }
            self.relate(&mut changed, rng);
        }
        if changed.size(self) > input.size(self).max(LARGEST) { input.clone() } else { changed }
    }

    /// A hash for each part of a small input, with the two constructors that it lies within. All
    /// numbers above 1 count as one.
    pub fn patterns(&self, input: &Input) -> Vec<u64> {
        let mut above = vec![[None; 2]; input.parts.len()];
        let parts = input.parts.iter().enumerate().filter(|_| input.parts.len() <= MOST_PATTERNS);
        let pattern = |(at, &part): (usize, &Part)| {
            let own = (
                part.shape,
                if self.shapes.is_number(part) { part.choice.min(2) } else { part.choice },
            );
            input
                .fields(at)
                .enumerate()
                .for_each(|(index, field)| above[field] = [Some((own, index)), above[at][0]]);
            FxBuildHasher.hash_one((own, above[at]))
        };
        parts.map(pattern).collect()
    }

    fn change(&self, input: &Input, at: usize, other: &Input, rng: &mut ChaCha8Rng) -> Input {
        let part = input.parts[at];
        let donor = if rng.random() { input } else { other };
        let alike = (0..donor.parts.len()).filter(|&from| donor.parts[from].shape == part.shape);
        if self.shapes.is_number(part) {
            let base = match rng.random_range(0..4) {
                0 => alike.choose(rng).map_or(0, |from| donor.parts[from].choice),
                1 => self.near(rng.random_range(0..=2 * part.choice + 2), rng),
                2 => rng.random_range(0..3),
                _ => part.choice,
            };
            let mut changed = input.clone();
            let step = rng.random_range(-1..=1) | i32::from(base == part.choice);
            changed.parts[at].choice = base.saturating_add_signed(step);
            return changed;
        }
        let inner = input.alike_within(at).take(1 << rng.random_range(0..6)).choose(rng);
        match (rng.random_range(0..11), inner) {
            (0, Some(inner)) => input.with(at, &[input.value(inner)], self),
            (1, Some(inner)) => {
                let before = &input.parts[at..inner];
                let after = &input.parts[input.span(inner).end..input.span(at).end];
                let copies =
                    1 + (rng.random_range(1..=MOST_COPIES) >> rng.random_range(0..4)).max(1);
                let [before, after] = [before, after].map(|piece| piece.repeat(copies as usize));
                input.with(at, &[&before, input.value(inner), &after], self)
            }
            (2, _) => {
                let value = alike.choose(rng).map_or(input.value(at), |from| donor.value(from));
                input.with(at, &[value], self)
            }
            // The first values of the other input are its largest.
            (8.., _) => {
                let alike =
                    (0..other.parts.len()).filter(|&from| other.parts[from].shape == part.shape);
                let from = alike.take(1 << rng.random_range(0..4)).choose(rng);
                input.with(at, &[from.map_or(input.value(at), |from| other.value(from))], self)
            }
            (3, _) => {
                let mut fresh = Vec::new();
                let size = rng.random_range(0..=FRESH_SIZE);
                Style::new(&self.shapes, size, rng).draw(
                    &self.shapes,
                    part.shape,
                    size,
                    rng,
                    &mut fresh,
                );
                input.with(at, &[&fresh], self)
            }
            (4 | 5, _) if !self.shapes.fields(part).is_empty() => {
                self.rebuilt(input, at, vec![at], rng)
            }
            _ => self.rebuilt(input, at, input.fields(at).collect(), rng),
        }
    }

    /// With a new constructor at `at`, whose fields are the `old` values where their types fit.
    fn rebuilt(
        &self,
        input: &Input,
        at: usize,
        mut old: Vec<usize>,
        rng: &mut ChaCha8Rng,
    ) -> Input {
        let Part { shape, choice, .. } = input.parts[at];
        let choices = self.shapes[input.parts[at].shape].choices();
        let other = (choice + rng.random_range(1..choices.max(2))) % choices;
        let wraps = old == [at];
        let holds = |choice: &u32| self.shapes.fields(Part::new(shape, *choice)).contains(&shape);
        let wrapper = (0..choices).filter(|_| wraps).filter(holds).choose(rng);
        let first = Part::new(shape, wrapper.unwrap_or(other));
        let fields = self.shapes.fields(first);
        // A tree with two copies of a balanced one is balanced.
        let copies = wraps && rng.random();
        let mut kept = vec![None; fields.len()];
        let start = if wraps { rng.random_range(0..=fields.len()) } else { 0 };
        for index in (start..fields.len()).chain(0..start) {
            let fitting = old.iter().position(|&from| input.parts[from].shape == fields[index]);
            kept[index] =
                fitting.map(|position| if copies { old[position] } else { old.remove(position) });
        }
        let size = rng.random_range(0..=FRESH_SIZE);
        let (style, mut parts) = (Style::new(&self.shapes, size, rng), vec![first]);
        for (&field, kept) in fields.iter().zip(kept) {
            match kept {
                Some(from) => parts.extend_from_slice(input.value(from)),
                None => {
                    style.draw(&self.shapes, field, rng.random_range(0..=size) / 2, rng, &mut parts)
                }
            }
        }
        input.with(at, &[&parts], self)
    }
}
