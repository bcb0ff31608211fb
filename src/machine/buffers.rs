//! What all runs of one job share.

use super::heap::{Config, Heap, Mark};
use super::probe::Word;
use super::state::Saver;
use crate::clock::Clock;

/// Buffers that are reused from run to run, so that a warm machine allocates nothing.
pub(crate) struct Machine {
    pub(super) heap: Heap,
    pub(super) choices: Vec<Pending>,
    pub(super) saver: Saver,
    /// Steps taken and words copied: a measure of time that is the same on every run.
    pub work: u64,
    pub clock: Clock,
    pub precision: Precision,
}

impl Machine {
    pub fn new(clock: Clock) -> Machine {
        Machine {
            heap: Heap::new(),
            choices: Vec::new(),
            saver: Saver::default(),
            work: 0,
            clock,
            precision: Precision::SEARCH,
        }
    }
}

/// The right branch of a choice, not yet taken.
pub(super) struct Pending {
    pub mark: Mark,
    pub config: Config,
    pub path: Word,
}

/// How much the solver may spend on being exact.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    /// For eliminating one cycle.
    pub(super) operations: u64,
    /// A longer fraction is rounded, unless it is over a power of two and so is cheap.
    pub(super) bits: u64,
}

impl Precision {
    /// For one of the many chains of a search.
    pub const SEARCH: Precision = Precision { operations: 120_000, bits: 400 };
    /// For a number that was asked for.
    pub const ANSWER: Precision = Precision { operations: 3_000_000, bits: u64::MAX };
}
