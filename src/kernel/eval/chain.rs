//! The Markov chain of a term's choices, and the probability that flows through it.
//!
//! The term starts with all the probability. A choice that has been followed passes half of what it
//! gets to each of its branches. What comes to an end is known, and the rest is not.

use super::interpreter::{End, Interpreter};
use super::state::Packed;
use super::{Interval, dyadic};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// Probability flows in multiples of 2^-BITS. What halving rounds away stays unknown.
const BITS: u64 = 120;
/// The most steps and the most memory for one chain.
const MOST_STEPS: usize = 1 << 30;
const MOST_BYTES: usize = 80 << 20;
/// What a choice takes beside its state.
const CHOICE_BYTES: usize = 100;
/// The passes after the last choice was followed, which bring its probability round short cycles.
const LAST_PASSES: usize = 16;

/// A node of the Markov chain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Target {
    Converged,
    Diverged,
    Unknown,
    Choice(u32),
}

pub(super) struct Chain<'a> {
    pub interpreter: Interpreter<'a>,
    states: IndexSet<Packed, FxBuildHasher>,
    bytes: usize,
    pub root: Target,
    /// For each choice, the two ways on, if it has been followed.
    pub ways: Vec<Option<[Target; 2]>>,
    pub followed: usize,
    /// The probability that waits at each choice, and that which has come to the two ends.
    waiting: Vec<u128>,
    converged: u128,
    diverged: u128,
    /// A choice is followed once it has this much.
    threshold: u128,
}

impl<'a> Chain<'a> {
    pub fn new(interpreter: Interpreter<'a>) -> Chain<'a> {
        let (states, bytes, ways, followed, waiting, converged, diverged, threshold) =
            Default::default();
        let root = Target::Unknown;
        let mut chain = Chain {
            interpreter,
            states,
            bytes,
            root,
            ways,
            followed,
            waiting,
            converged,
            diverged,
            threshold,
        };
        chain.retry();
        chain
    }

    /// Takes back each run that ended as unknown, and lets the probability start again.
    pub fn retry(&mut self) {
        for ways in &mut self.ways {
            let is_unknown = ways.take_if(|ways| ways.contains(&Target::Unknown)).is_some();
            self.followed -= usize::from(is_unknown);
        }
        if self.root == Target::Unknown {
            let end = self.interpreter.begin();
            self.root = self.target(end);
        }
        self.waiting.fill(0);
        (self.converged, self.diverged, self.threshold) = (0, 0, 1 << BITS);
        self.send(self.root, 1 << BITS);
    }

    /// Follows choices, heaviest first, until it has followed `most` or all.
    pub fn grow(&mut self, most: usize) {
        while self.followed < most && !self.is_whole() && !self.is_spent() {
            self.pass(most);
            if self.followed < most {
                self.threshold /= 2;
            }
        }
        (0..LAST_PASSES).for_each(|_| self.pass(0));
    }

    fn pass(&mut self, most: usize) {
        let mut choice = 0;
        while let Some(ways) = self.ways.get(choice) {
            let is_due = ways.is_none() && self.waiting[choice] >= self.threshold;
            if is_due && self.followed < most && !self.is_spent() {
                self.ways[choice] = Some([0, 1].map(|way| {
                    let end = self.interpreter.branch(&self.states[choice], way);
                    self.target(end)
                }));
                self.followed += 1;
            }
            if let Some(ways) = self.ways[choice] {
                let half = std::mem::take(&mut self.waiting[choice]) / 2;
                ways.into_iter().for_each(|target| self.send(target, half));
            }
            choice += 1;
        }
    }

    fn target(&mut self, end: End) -> Target {
        match end {
            End::Converged => Target::Converged,
            End::Diverged => Target::Diverged,
            End::Unknown | End::Exit(_) => Target::Unknown,
            End::Choice(state) => {
                let bytes = state.len() + CHOICE_BYTES;
                let (choice, is_new) = self.states.insert_full(state);
                if is_new {
                    self.bytes += bytes;
                    self.ways.push(None);
                    self.waiting.push(0);
                }
                Target::Choice(choice as u32)
            }
        }
    }

    fn send(&mut self, target: Target, mass: u128) {
        match target {
            Target::Converged => self.converged += mass,
            Target::Diverged => self.diverged += mass,
            Target::Choice(choice) => self.waiting[choice as usize] += mass,
            Target::Unknown => {}
        }
    }

    /// Whether every choice has been followed.
    pub fn is_whole(&self) -> bool {
        self.followed == self.ways.len()
    }

    pub fn is_spent(&self) -> bool {
        self.bytes > MOST_BYTES || self.interpreter.taken > MOST_STEPS || (self.interpreter.stop)()
    }

    /// Whether most of what is unknown does not wait for a choice to be followed, but goes round a
    /// cycle or was rounded away.
    pub fn is_stalled(&self) -> bool {
        let open = self.ways.iter().zip(&self.waiting).filter(|(ways, _)| ways.is_none());
        let unknown = (1 << BITS) - self.converged - self.diverged;
        2 * open.map(|(_, mass)| mass).sum::<u128>() <= unknown
    }

    /// What has flowed to the two ends so far.
    pub fn interval(&self) -> Interval {
        Interval::new(dyadic(self.converged, BITS), dyadic((1 << BITS) - self.diverged, BITS))
    }
}
