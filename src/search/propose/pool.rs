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
use rustc_hash::FxHashMap;
use std::cell::LazyCell;
use std::rc::Rc;

/// Counts are told apart up to this, and beyond it by their first two bits.
const COUNTED: u32 = 16;
/// The features of one piece of code: that it ran, its record, and each class of counts.
const SLOTS: usize = 2 + COUNTED as usize + 2 * (u32::BITS - COUNTED.ilog2()) as usize;
/// The features among which the least worked on is picked.
const ENTRANTS: usize = 16;
/// The share of the work for each [`Kind`] of feature. Counts mostly lead to tests that are just larger.
const WEIGHTS: [u64; 4] = [1, 1, 2, 2];
/// A test that has stalled is picked this many times less often.
const STALLED_DISCOUNT: u64 = 8;

pub(super) struct Pool<T> {
    /// For each kind: its features, and the work of the tests that were made from their holders.
    features: [Vec<Feature<T>>; 4],
    work: [u64; 4],
    /// For each piece of code its row, and in a row the number of each feature. Both count from 1.
    rows: Vec<u32>,
    numbers: Vec<[u32; SLOTS]>,
    patterns: FxHashMap<u64, u32>,
    taste: Taste,
    /// The kind and the number of the feature whose holder was picked last.
    picked: Option<(usize, usize)>,
}

#[derive(Clone, Copy)]
pub(super) struct Taste {
    /// A test takes a feature over if its work is less than this percentage of the least so far.
    /// Above 100, the pool wanders among the tests that get equally far.
    pub leeway: u64,
    /// Whether cheap tests are picked more often, except among those that hold a record.
    pub is_thrifty: bool,
}

/// Of a feature, ordered by how much a new one says.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Record,
    Count,
    Ran,
    /// Something in the test itself, which the caller names by a hash.
    Pattern,
}

/// How a test has gone. The lower, the better it holds a feature.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Run {
    /// Whether it looped or failed a premise, and so ran code without getting anywhere.
    pub has_stalled: bool,
    pub work: u64,
}

struct Feature<T> {
    holder: Rc<T>,
    best: Run,
    /// For a record, the count.
    count: u32,
    /// The work of all the tests that showed it, or were made from its holder.
    work: u64,
}

impl<T> Pool<T> {
    /// For the code below `end`.
    pub fn new(end: Code, taste: Taste) -> Pool<T> {
        let (features, work, numbers, patterns, picked) = Default::default();
        Pool { features, work, rows: vec![0; end.0 as usize], numbers, patterns, taste, picked }
    }

    /// Takes note of a `run` that came to pieces of code so many times, on a test with these
    /// `patterns`. The `test` is made only if it is kept. Returns the best kind of new feature.
    pub fn offer(
        &mut self,
        run: Run,
        counts: impl Iterator<Item = (Code, u32)>,
        patterns: &[u64],
        test: impl FnOnce() -> T,
    ) -> Option<Kind> {
        let test = LazyCell::new(|| Rc::new(test()));
        let mut new = None;
        let mut show = |kind: Kind, number: &mut u32, count: u32| {
            let features = &mut self.features[kind as usize];
            if *number == 0 {
                features.push(Feature { holder: test.clone(), best: run, count, work: 0 });
                (*number, new) = (features.len() as u32, new.max(Some(kind)));
            }
            let feature = &mut features[*number as usize - 1];
            let limit = Run { work: feature.best.work * self.taste.leeway / 100, ..feature.best };
            if count > feature.count {
                (feature.holder, feature.best, feature.count) = (test.clone(), run, count);
            } else if count == feature.count && run < limit {
                (feature.holder, feature.best) = (test.clone(), feature.best.min(run));
            }
            feature.work += if count == feature.count { run.work } else { 0 };
        };
        for (code, count) in counts {
            let row = &mut self.rows[code.0 as usize];
            if *row == 0 {
                self.numbers.push([0; SLOTS]);
                *row = self.numbers.len() as u32;
            }
            let numbers = &mut self.numbers[*row as usize - 1];
            show(Kind::Ran, &mut numbers[0], 0);
            show(Kind::Record, &mut numbers[1], count);
            show(Kind::Count, &mut numbers[2 + class(count)], 0);
        }
        patterns
            .iter()
            .for_each(|&pattern| show(Kind::Pattern, self.patterns.entry(pattern).or_default(), 0));
        new
    }

    /// A test to change.
    pub fn pick(&mut self, rng: &mut ChaCha8Rng) -> Option<Rc<T>> {
        let kinds = (0..self.work.len()).filter(|&kind| !self.features[kind].is_empty());
        let kind = kinds.min_by_key(|&kind| self.work[kind] / WEIGHTS[kind])?;
        let features = &self.features[kind];
        let rank = |&number: &usize| {
            let Feature { best, work, .. } = features[number];
            let price =
                if kind == Kind::Record as usize || !self.taste.is_thrifty { 1 } else { best.work };
            (work + best.work)
                .saturating_mul(price * if best.has_stalled { STALLED_DISCOUNT } else { 1 })
        };
        let newest = features.len() - 1;
        let entrants = (0..ENTRANTS).map(|_| rng.random_range(0..=newest as u32) as usize);
        let number = entrants.chain([newest]).min_by_key(rank)?;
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
