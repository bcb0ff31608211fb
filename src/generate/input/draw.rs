//! Draws whole values of a given size.
//!
//! One distribution would seldom give a long run, a sorted list or a balanced tree. So each input
//! has a style of its own, which makes some of those certain.

use super::{Domain, Input, Part, Shapes};
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

/// In a style that has favourites, each constructor gets one of these weights.
const WEIGHTS: [u32; 4] = [1, 8, 8, 32];
/// Where a run ends, any other constructor is this many times likelier.
const RUN_ENDS: u32 = 16;
/// Numbers are counted through only in a value that has no more, or its size would be their square.
const MOST_COUNTED: usize = 128;
/// Nor is the size times the range of numbers more than this.
const MOST_PRODUCT: u32 = 1 << 15;
/// Choosing among up to this many constructors is a part of the usual work of drawing a value.
const USUAL_CHOICES: u32 = 16;
/// The most roots that may get the value of another part. Each takes a look at the whole input.
const MOST_RELATED: usize = 16;
/// The most size of a value within each item of a list or a tree.
const INNER_SIZES: [u32; 5] = [0, 1, 1, 3, 8];
/// Few distinct numbers are below one of these.
const FEW: [u32; 4] = [1, 2, 3, 4];

pub(super) struct Style {
    /// If set, it decides the weights of the constructors.
    favourites: Option<u64>,
    /// The mean length of a run of one constructor.
    run: u32,
    /// Whether a run goes along one level of a tree, which keeps invariants of balance.
    by_level: bool,
    /// Whether numbers come in runs too.
    repeats_numbers: bool,
    split: Split,
    inner_size: u32,
    /// Numbers are below this.
    range: u32,
}

/// How a size is shared among the subtrees.
#[derive(Clone, Copy)]
enum Split {
    Even,
    Random,
    /// All goes to one, which gives deep nesting. The first, the last or any.
    First,
    Last,
    Any,
}

/// The order in which the numbers of a value are counted through.
#[derive(Clone, Copy)]
pub(super) enum Order {
    Written,
    /// What a node holds comes after its first subtree, as in a search tree.
    Symmetric,
}

impl Domain {
    /// An input whose roots have up to `size` recursive constructors, and one of them just that.
    pub fn draw(&self, size: u32, rng: &mut ChaCha8Rng) -> Input {
        let style = Style::new(&self.shapes, size, rng);
        let mut parts = Vec::new();
        let is_exact = rng.random();
        for &(_, shape) in &self.roots {
            let size = if is_exact { size } else { rng.random_range(0..=size) };
            match self.shapes.is_number(Part::new(shape, 0)) {
                true if rng.random() => parts.push(Part::new(shape, size)),
                _ => style.draw(&self.shapes, shape, size, rng, &mut parts),
            }
        }
        let mut input = Input::new(parts, self);
        let arrangement = rng.random_range(0..10);
        for root in Vec::from_iter(input.roots()) {
            let order = if arrangement == 0 { Order::Written } else { Order::Symmetric };
            let mut numbers = self.numbers(&input, root, order);
            match arrangement {
                _ if !(2..=MOST_COUNTED).contains(&numbers.len()) => continue,
                0..=2 => {}
                3 => numbers.reverse(),
                4 | 5 => numbers.shuffle(rng),
                _ => continue,
            }
            input.count_through(&numbers, rng);
        }
        self.relate(&mut input, rng);
        input
    }

    /// The further work of drawing `input` if its types have many constructors.
    pub fn choosing_work(&self, input: &Input) -> u64 {
        let data = input.parts.iter().filter(|&&part| !self.shapes.is_number(part));
        data.map(|&part| u64::from(self.shapes[part.shape].choices().saturating_sub(USUAL_CHOICES)))
            .sum()
    }

    /// Gives some of the roots that are numbers a value that occurs elsewhere, as a key would have.
    pub(super) fn relate(&self, input: &mut Input, rng: &mut ChaCha8Rng) {
        for root in Vec::from_iter(input.roots().take(MOST_RELATED)) {
            if self.shapes.is_number(input.parts[root]) && rng.random() {
                let alike = input.parts.iter().filter(|part| part.shape == input.parts[root].shape);
                input.parts[root] = *alike.choose(rng).unwrap_or(&input.parts[root]);
            }
        }
    }

    /// A size or a number near `size`: often one of the law's, or a neighbour.
    pub fn near(&self, size: u32, rng: &mut ChaCha8Rng) -> u32 {
        let close = |n: &&u32| (size / 2..=2 * size).contains(n);
        match Vec::from_iter(self.shapes.numerals.iter().filter(close)).choose(rng) {
            Some(&&numeral) if rng.random() => numeral - 1 + rng.random_range(0..4),
            _ => size,
        }
    }

    /// The positions of the numbers in the value at `root`.
    pub(super) fn numbers(&self, input: &Input, root: usize, order: Order) -> Vec<usize> {
        let mut numbers = Vec::new();
        let mut pending = vec![root];
        while let Some(at) = pending.pop() {
            numbers.extend(self.shapes.is_number(input.parts[at]).then_some(at));
            let from = pending.len();
            pending.extend(input.fields(at));
            let fields = &mut pending[from..];
            let recurs = |&field: &usize| {
                self.shapes.recurs(input.parts[at].shape, input.parts[field].shape)
            };
            if let (Order::Symmetric, Some(first)) = (order, fields.iter().position(recurs))
                && fields[first + 1..].iter().any(recurs)
            {
                fields[..=first].rotate_right(1);
            }
            fields.reverse();
        }
        numbers
    }
}

impl Shapes {
    /// One value of `shape` that has `size` recursive constructors, in a style of its own.
    pub fn draw(&self, shape: u32, size: u32, rng: &mut ChaCha8Rng) -> Vec<Part> {
        if self[shape].number.is_some() {
            return vec![Part::new(shape, size)];
        }
        let mut parts = Vec::new();
        Style::new(self, size, rng).draw(self, shape, size, rng, &mut parts);
        parts
    }
}

impl Input {
    /// Makes the numbers at these positions rise, sometimes with room between them.
    pub(super) fn count_through(&mut self, positions: &[usize], rng: &mut ChaCha8Rng) {
        let gap = u32::from(rng.random_ratio(1, 3));
        let mut next = 0;
        for &at in positions {
            self.parts[at].choice = next + rng.random_range(0..=gap);
            next = self.parts[at].choice + 1;
        }
    }
}

impl Style {
    pub fn new(shapes: &Shapes, size: u32, rng: &mut ChaCha8Rng) -> Style {
        let numeral = shapes.numerals.choose(rng).copied().filter(|&numeral| numeral <= 16 * size);
        let runs = [1, 1, 1, 3, 1 + size / 4, numeral.unwrap_or(1 + size / 2), u32::MAX];
        let inner_size = INNER_SIZES[rng.random_range(0..INNER_SIZES.len())].min(size);
        let range = match (rng.random_range(0..8), numeral) {
            (0, Some(numeral)) => numeral + 2,
            (1, _) => 2 + 4 * size,
            (0..=3, _) => 2 + size,
            _ => FEW[rng.random_range(0..FEW.len())],
        };
        let splits = [Split::Even, Split::Even, Split::Random, Split::Random, Split::Random];
        let nesting = [Split::First, Split::Last, Split::Any];
        let splits = if rng.random_ratio(1, 4) { &nesting[..] } else { &splits };
        Style {
            favourites: rng.random::<bool>().then(|| rng.random()),
            run: runs[rng.random_range(0..runs.len())],
            by_level: rng.random(),
            repeats_numbers: rng.random_ratio(1, 4),
            split: splits[rng.random_range(0..splits.len())],
            inner_size,
            range: range.min(2 + MOST_PRODUCT / (1 + size * (1 + inner_size))),
        }
    }

    /// Appends a value with `size` recursive constructors.
    pub fn draw(
        &self,
        shapes: &Shapes,
        shape: u32,
        size: u32,
        rng: &mut ChaCha8Rng,
        parts: &mut Vec<Part>,
    ) {
        let mut last = Vec::new();
        let mut pending = vec![(shape, size, 0)];
        while let Some((shape, size, level)) = pending.pop() {
            let place = level * shapes.count() + shape as usize;
            last.resize(last.len().max(place + 1), None);
            let part = self.part(shapes, shape, size, last[place], rng);
            parts.push(part);
            let fields = shapes.fields(part);
            let subtrees =
                fields.iter().filter(|&&field| shapes.recurs(shape, field)).count() as u32;
            last[place] = Some(part.choice);
            let level = level + usize::from(self.by_level && subtrees > 1);
            let (mut left, mut others) = (size.saturating_sub(1), subtrees);
            for &field in fields.iter().rev() {
                let size = if shapes.recurs(shape, field) {
                    others -= 1;
                    let share = self.share(left, others, rng);
                    left -= share;
                    share
                } else if subtrees > 0 || size == 0 {
                    rng.random_range(0..=self.inner_size)
                } else {
                    rng.random_range(size / 2..=size)
                };
                pending.push((field, size, level));
            }
        }
    }

    /// One that can have a value of `size`. It goes on with the run of the `last` choice, or ends it.
    fn part(
        &self,
        shapes: &Shapes,
        shape: u32,
        size: u32,
        last: Option<u32>,
        rng: &mut ChaCha8Rng,
    ) -> Part {
        let part = |choice| Part::new(shape, choice);
        let last = last.filter(|_| self.run > 1);
        let again = last.filter(|_| !rng.random_ratio(1, self.run));
        if shapes.is_number(part(0)) {
            let again = again.filter(|_| self.repeats_numbers);
            return part(again.unwrap_or_else(|| rng.random_range(0..self.range)));
        }
        let grows = |choice| shapes.fields(part(choice)).iter().any(|&f| shapes.recurs(shape, f));
        let choices = 0..shapes[shape].choices();
        let must_grow = size > 0 && choices.clone().any(grows);
        if let Some(choice) = again.filter(|&choice| grows(choice) == must_grow) {
            return part(choice);
        }
        // Where every constructor grows, the first leads to an end.
        let (mut chosen, mut all) = (0, 0);
        for choice in choices.filter(|&choice| grows(choice) == must_grow) {
            let weight = self.favourites.map_or(1, |seed| {
                WEIGHTS
                    [(FxBuildHasher.hash_one((seed, shape, choice)) >> 32) as usize % WEIGHTS.len()]
            });
            let weight = if last == Some(choice) { 1 } else { weight * RUN_ENDS };
            all += weight;
            if weight == all || rng.random_ratio(weight, all) {
                chosen = choice;
            }
        }
        part(chosen)
    }

    /// What a subtree gets of the size that is `left`, with so many `others` before it.
    fn share(&self, left: u32, others: u32, rng: &mut ChaCha8Rng) -> u32 {
        match self.split {
            _ if others == 0 => left,
            Split::Even => (left + rng.random_range(0..=others)) / (others + 1),
            Split::Random => rng.random_range(0..=left),
            Split::First => 0,
            Split::Last => left,
            Split::Any => left * u32::from(rng.random_ratio(1, others + 1)),
        }
    }
}
