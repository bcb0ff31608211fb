//! The inputs that are worth mutating.
//!
//! A *feature* is a branch of the law: that it was taken, about how often, or more often than ever.
//! The pool has an input for each feature that was seen, and mutates most where the least work has
//! been done. So the few inputs that meet a premise, or get one round further, have as much time as
//! all the others.

use crate::generate::Input;
use crate::machine::Code;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Counts are told apart up to this, and beyond it by their first so many bits.
const COUNTED: u32 = 16;
const BITS: u32 = 2;
/// The features among which the least worked on is picked.
const ENTRANTS: usize = 16;
/// An input takes a feature over if it costs at most this part more than the cheapest. That lets
/// the pool wander among the inputs that get equally far.
const LEEWAY: u64 = 2;

pub(super) struct Member {
    pub input: Input,
    /// The positions that its run needed, in order.
    pub needed: Vec<u32>,
}

/// Each kind of feature gets the same work.
#[derive(Clone, Copy)]
enum Kind {
    Taken,
    Count,
    Record,
}

#[derive(Default)]
pub(super) struct Pool {
    /// For each kind: its features, their numbers, and the work of their mutants.
    features: [Vec<Feature>; 3],
    numbers: [FxHashMap<(Code, u32), usize>; 3],
    work: [u64; 3],
    /// The kind and the number of the feature whose input was picked last.
    picked: Option<(usize, usize)>,
}

struct Feature {
    holder: Rc<Member>,
    cheapest: u64,
    /// For a record, the count.
    count: u32,
    /// The work of all the runs that showed it, or were mutants of its input.
    work: u64,
}

impl Pool {
    /// Takes note of a run that has cost `work`, and `taken` these branches so many times.
    pub fn offer(&mut self, member: Member, taken: impl Iterator<Item = (Code, u32)>, work: u64) {
        let member = &Rc::new(member);
        for (branch, count) in taken {
            let dropped = if count < COUNTED { 0 } else { count.ilog2() + 1 - BITS };
            self.show(Kind::Taken, (branch, 0), 0, member, work);
            self.show(Kind::Count, (branch, count >> dropped << dropped), 0, member, work);
            self.show(Kind::Record, (branch, 0), count, member, work);
        }
    }

    #[inline]
    fn show(&mut self, kind: Kind, key: (Code, u32), count: u32, member: &Rc<Member>, work: u64) {
        let features = &mut self.features[kind as usize];
        let number = *self.numbers[kind as usize].entry(key).or_insert_with(|| {
            features.push(Feature { holder: member.clone(), cheapest: work, count, work: 0 });
            features.len() - 1
        });
        let feature = &mut features[number];
        if count > feature.count {
            (feature.count, feature.cheapest) = (count, work);
        } else if count < feature.count {
            return;
        }
        feature.work += work;
        if work <= feature.cheapest + feature.cheapest / LEEWAY {
            feature.holder = member.clone();
            feature.cheapest = feature.cheapest.min(work);
        }
    }

    /// An input to mutate, and any other.
    pub fn pick(&mut self, rng: &mut ChaCha8Rng) -> Option<[Rc<Member>; 2]> {
        let kind = (0..self.work.len()).min_by_key(|&kind| self.work[kind])?;
        let features = &self.features[kind];
        let other = features.choose(rng)?;
        let entrants = (0..ENTRANTS).map(|_| rng.random_range(0..features.len()));
        let number = entrants.min_by_key(|&number| features[number].work)?;
        self.picked = Some((kind, number));
        Some([features[number].holder.clone(), other.holder.clone()])
    }

    /// An input for each branch, in the order in which the branches were first taken.
    pub fn by_branch(&self) -> impl DoubleEndedIterator<Item = &Input> {
        self.features[Kind::Taken as usize].iter().map(|feature| &feature.holder.input)
    }

    /// Counts the work of a mutant of the input that was picked last.
    pub fn charge(&mut self, work: u64) {
        if let Some((kind, number)) = self.picked {
            self.work[kind] += work;
            self.features[kind][number].work += work;
        }
    }
}
