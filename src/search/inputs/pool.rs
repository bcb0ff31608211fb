//! The inputs that are worth mutating.
//!
//! A *feature* is a branch of the law with about how often it was taken. The pool has an input for
//! each feature that was seen, and mutates most where the least work has been done. So the few
//! inputs that meet a premise, or get one round further, have as much time as all the others.

use crate::generate::Input;
use crate::machine::Code;
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Counts are told apart up to this, and beyond it by their first so many bits.
const COUNTED: u32 = 32;
const BITS: u32 = 4;
/// The features among which the least worked on is picked.
const ENTRANTS: usize = 24;
/// An input takes a feature over if it costs at most this part more than the cheapest. That lets
/// the pool wander among the inputs that get equally far.
const LEEWAY: u64 = 2;

pub(super) struct Member {
    pub input: Input,
    /// The positions that its run needed, in order.
    pub needed: Vec<u32>,
}

#[derive(Default)]
pub(super) struct Pool {
    numbers: FxHashMap<(Code, u32), usize>,
    features: Vec<Feature>,
    /// The features that are the first time a branch was taken.
    branches: Vec<usize>,
    /// The feature whose input was picked last.
    picked: Option<usize>,
}

struct Feature {
    holder: Rc<Member>,
    cheapest: u64,
    /// The work of all the runs that showed it, or were mutants of its input.
    work: u64,
}

impl Pool {
    /// Takes note of a run that has cost `work`, and `taken` these branches so many times.
    pub fn offer(&mut self, member: Member, taken: impl Iterator<Item = (Code, u32)>, work: u64) {
        let member = Rc::new(member);
        if let Some(picked) = self.picked.take() {
            self.features[picked].work += work;
        }
        for (branch, count) in taken {
            let dropped = if count < COUNTED { 0 } else { count.ilog2() + 1 - BITS };
            for count in [0, count >> dropped << dropped] {
                let number = *self.numbers.entry((branch, count)).or_insert_with(|| {
                    self.branches.extend((count == 0).then_some(self.features.len()));
                    self.features.push(Feature { holder: member.clone(), cheapest: work, work: 0 });
                    self.features.len() - 1
                });
                let feature = &mut self.features[number];
                feature.work += work;
                if work <= feature.cheapest + feature.cheapest / LEEWAY {
                    feature.holder = member.clone();
                    feature.cheapest = feature.cheapest.min(work);
                }
            }
        }
    }

    /// An input to mutate, and any other. Half the time it is picked by branches alone.
    pub fn pick(&mut self, rng: &mut ChaCha8Rng) -> Option<[Rc<Member>; 2]> {
        let other = self.features.get(rng.random_range(0..self.features.len().max(1)))?;
        let by_branch: bool = rng.random();
        let entrants = (0..ENTRANTS).map(|_| match by_branch {
            true => self.branches[rng.random_range(0..self.branches.len())],
            false => rng.random_range(0..self.features.len()),
        });
        self.picked = entrants.min_by_key(|&number| self.features[number].work);
        Some([self.features[self.picked?].holder.clone(), other.holder.clone()])
    }
}
