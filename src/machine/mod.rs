//! The machine that does the searching: a lazy environment machine over compiled code.
//!
//! [`Machine::quick`] walks the tree of choices with a trail
//! and gives up early; nearly every context ends there. A [`Graph`] merges equal states, proves
//! loops and solves the resulting Markov chain, and pays for that with hashing. A [`Reader`] does
//! the same for one part of the result after another, and [`Wholes`] for all of it at once.
//! [`Direct`] follows a single path.

mod arithmetic;
mod code;
mod compile;
mod direct;
mod evaluation;
mod flow;
mod free;
mod graph;
mod heap;
mod linear;
mod loops;
mod quick;
mod reader;
mod run;
mod sampling;
mod solve;
mod state;
mod stepper;
mod whole;

pub(crate) use arithmetic::product;
pub(crate) use code::{Code, Entry, Node, Op, Program, Tag};
pub(crate) use direct::{Coverage, Direct, Event, Place, Point};
pub(crate) use evaluation::{EVAL_DEPTH, EVAL_STEPS, data_of, estimate, evaluate_until};
pub use evaluation::{Evaluation, evaluate};
pub(crate) use graph::{Budget, Edge, Graph};
pub(crate) use quick::{Consumer, Expectation, Fuel, Mass, Outcome};
pub(crate) use reader::{Head, Look, Reach, Reader, Reading, Spread};
pub(crate) use run::Probe;
pub(crate) use whole::{Fields, Wholes};

use crate::clock::Clock;
use serde::{Deserialize, Serialize};

/// Buffers that are reused from run to run, so that a warm machine allocates nothing.
pub(crate) struct Machine {
    heap: heap::Heap,
    choices: Vec<quick::Pending>,
    saver: state::Saver,
    /// Steps taken and words copied: a measure of time that is the same on every run.
    pub work: u64,
    pub clock: Clock,
    /// Whether wide bounds will do for an infinite chain, as they do in a search.
    pub in_a_hurry: bool,
}

impl Machine {
    pub fn new(clock: Clock) -> Machine {
        Machine {
            heap: heap::Heap::new(),
            choices: Vec::new(),
            saver: state::Saver::default(),
            work: 0,
            clock,
            in_a_hurry: false,
        }
    }
}

/// The bound that kept an evaluation from going on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Limit {
    Depth,
    Steps,
    Memory,
    Time,
}
