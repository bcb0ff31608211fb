//! The machine that does the searching: a lazy environment machine over compiled code.
//!
//! [`Machine::quick`] walks the tree of choices with a trail and gives up early; nearly every context
//! ends there. A [`Chain`] merges equal states, proves loops and is solved as a Markov chain, and
//! pays for that with hashing. A [`Reader`] makes a chain for one part of the result after another.
//! [`Direct`] follows a single path.

mod chain;
mod code;
mod compile;
mod direct;
mod evaluation;
mod free;
mod heap;
mod loops;
mod profile;
mod quick;
mod reader;
mod run;
mod sampling;
mod solve;
mod state;
mod stepper;

pub(crate) use chain::{Budget, Chain, Goal};
pub(crate) use code::{Code, Entry, Node, Op, Program, Tag};
pub(crate) use direct::{Coverage, Direct, Event, Place, Point};
pub(crate) use evaluation::{EVAL_DEPTH, EVAL_STEPS, data_of, estimate, evaluate_until};
pub use evaluation::{Evaluation, evaluate};
pub(crate) use quick::{Consumer, Expectation, Fuel, Mass, Outcome};
pub(crate) use reader::{Look, Reach, Reader, Reading, Spread};
pub(crate) use run::Probe;
pub(crate) use solve::{Edge, Precision};
pub(crate) use stepper::Head;

use crate::clock::Clock;

/// Buffers that are reused from run to run, so that a warm machine allocates nothing.
pub(crate) struct Machine {
    heap: heap::Heap,
    choices: Vec<quick::Pending>,
    saver: state::Saver,
    /// Steps taken and words copied: a measure of time that is the same on every run.
    pub work: u64,
    pub clock: Clock,
    pub precision: Precision,
}

impl Machine {
    pub fn new(clock: Clock) -> Machine {
        Machine {
            heap: heap::Heap::new(),
            choices: Vec::new(),
            saver: state::Saver::default(),
            work: 0,
            clock,
            precision: Precision::SEARCH,
        }
    }
}
