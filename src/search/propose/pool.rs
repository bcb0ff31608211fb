//! The tests that are worth changing further, whether they are whole inputs or partial contexts.
//!
//! A *feature* is a piece of the law's code: that it ran, about how often, or more often than ever.
//! The pool holds a cheap test for each feature that was seen, and picks where the least work has
//! been done. So the few tests that get one step further have as much time as all the others, and a
//! witness that must get n steps right costs about n tries rather than c^n.

use crate::machine::Code;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use std::cell::LazyCell;
use std::rc::Rc;

/// Counts are told apart up to this, and beyond it by their first two bits.
const COUNTED: u32 = 16;
/// The features of one piece of code: that it ran, its record, and each class of counts.
const SLOTS: usize = 2 + COUNTED as usize + 2 * (u32::BITS - COUNTED.ilog2()) as usize;
/// The features among which the least worked on is picked.
const ENTRANTS: usize = 16;

pub(super) struct Pool<T> {
    /// For each kind: its features, and the work of the tests that were made from their holders.
    features: [Vec<Feature<T>>; 3],
    work: [u64; 3],
    /// For each piece of code its row, and in a row the number of each feature. Both count from 1.
    rows: Vec<u32>,
    numbers: Vec<[u32; SLOTS]>,
    /// A test takes a feature over if it costs less than this percentage of the cheapest. Above 100,
    /// the pool wanders among the tests that get equally far.
    leeway: u64,
    /// The kind and the number of the feature whose holder was picked last.
    picked: Option<(usize, usize)>,
}

/// Each kind of feature gets the same work. They are ordered by how much a new one says.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Record,
    Count,
    Ran,
}

/// What a test has done.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub work: u64,
    /// The lower, the better it holds a feature.
    pub cost: u64,
}

struct Feature<T> {
    holder: Rc<T>,
    cheapest: u64,
    /// For a record, the count.
    count: u32,
    /// The work of all the tests that showed it, or were made from its holder.
    work: u64,
}

impl<T> Feature<T> {
    /// The lower, the sooner it is picked.
    fn rank(&self, kind: usize) -> u64 {
        let dear = if crate::tune!("KINDS", 0) >> kind & 1 == 1 {
            match crate::tune!("POWER", 1) {
                1 => (self.cheapest & 0xffff_ffff).isqrt(),
                _ => self.cheapest & 0xffff_ffff,
            }
        } else {
            1
        };
        let unmet = if self.cheapest >> 32 > 0 { crate::tune!("UNMET", 1) } else { 1 };
        (self.work + (self.cheapest & 0xffff_ffff)).saturating_mul(dear * unmet)
    }
}

impl<T> Pool<T> {
    /// For the code below `end`.
    pub fn new(end: Code, leeway: u64) -> Pool<T> {
        let (features, work, numbers, picked) = Default::default();
        Pool { features, work, rows: vec![0; end.0 as usize], numbers, leeway, picked }
    }

    /// Takes note of a `run` that came to these pieces of code so many times. The `test` is made
    /// only if it is kept. Returns the best kind of feature that it was the first to show.
    pub fn offer(
        &mut self,
        run: Run,
        counts: impl Iterator<Item = (Code, u32)>,
        test: impl FnOnce() -> T,
    ) -> Option<Kind> {
        let test = LazyCell::new(|| Rc::new(test()));
        let mut new = None;
        for (code, count) in counts {
            let row = &mut self.rows[code.0 as usize];
            if *row == 0 {
                self.numbers.push([0; SLOTS]);
                *row = self.numbers.len() as u32;
            }
            let numbers = &mut self.numbers[*row as usize - 1];
            for (kind, slot, count) in
                [(Kind::Ran, 0, 0), (Kind::Record, 1, count), (Kind::Count, 2 + class(count), 0)]
            {
                let features = &mut self.features[kind as usize];
                if numbers[slot] == 0 {
                    features.push(Feature {
                        holder: test.clone(),
                        cheapest: run.cost,
                        count,
                        work: 0,
                    });
                    (numbers[slot], new) = (features.len() as u32, new.max(Some(kind)));
                }
                let feature = &mut features[numbers[slot] as usize - 1];
                if count < feature.count {
                    continue;
                } else if count > feature.count {
                    *feature = Feature {
                        holder: test.clone(),
                        cheapest: run.cost,
                        count,
                        work: feature.work,
                    };
                } else if run.cost >> 32 < feature.cheapest >> 32
                    || (run.cost >> 32 == feature.cheapest >> 32
                        && 100 * (run.cost & 0xffff_ffff)
                            < self.leeway * (feature.cheapest & 0xffff_ffff))
                {
                    (feature.holder, feature.cheapest) =
                        (test.clone(), feature.cheapest.min(run.cost));
                }
                feature.work += run.work;
            }
        }
        new
    }

    /// A test to change.
    pub fn pick(&mut self, rng: &mut ChaCha8Rng) -> Option<Rc<T>> {
        let kind = (0..self.work.len()).min_by_key(|&kind| {
            self.work[kind]
                / [crate::tune!("K0", 1), crate::tune!("K1", 1), crate::tune!("K2", 1)][kind]
        })?;
        let features = &self.features[kind];
        let newest = features.len().checked_sub(1)?;
        let entrants = (0..crate::tune!("ENTRANTS", ENTRANTS as u64))
            .map(|_| rng.random_range(0..=newest as u32) as usize);
        let number = entrants.chain([newest]).min_by_key(|&number| features[number].rank(kind))?;
        self.picked = Some((kind, number));
        Some(features[number].holder.clone())
    }

    /// Any test, for its parts.
    pub fn any(&self, rng: &mut ChaCha8Rng) -> Option<Rc<T>> {
        Some(self.features[self.picked?.0].choose(rng)?.holder.clone())
    }

    /// Counts the work of a test that was made from the one picked last.
    pub fn charge(&mut self, work: u64) {
        if let Some((kind, number)) = self.picked {
            self.work[kind] += work;
            self.features[kind][number].work += work;
        }
    }

    /// A test for each piece of code, in the order in which the pieces first ran.
    pub fn by_code(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.features[Kind::Ran as usize].iter().map(|feature| &*feature.holder)
    }
}

/// Counts of one class are not told apart.
fn class(count: u32) -> usize {
    let Some(octave) = count.checked_ilog2().filter(|_| count >= COUNTED) else {
        return count as usize;
    };
    (COUNTED + 2 * (octave - COUNTED.ilog2()) + (count >> (octave - 1) & 1)) as usize
}
