//! The machine that does the searching: a lazy environment machine over compiled code.
//!
//! [`Machine::quick`] walks the tree of choices with a trail and gives up early; nearly every context
//! ends there. A [`Chain`] merges equal states, proves loops and is solved as a Markov chain, and
//! pays for that with hashing. A [`Reader`] makes a chain for one part of the result after another.
//! [`Direct`] follows a single path.

mod buffers;
mod chain;
mod code;
mod compile;
mod direct;
mod evaluation;
mod free;
mod heap;
mod loops;
mod probe;
mod profile;
mod quick;
mod reader;
mod run;
mod sampling;
mod solve;
mod state;
mod stepper;

pub(crate) use buffers::{Machine, Precision};
pub(crate) use chain::{Budget, Chain, Goal};
pub(crate) use code::{Code, Entry, Node, Op, Program, Tag};
pub(crate) use direct::{Branches, Direct, Event, Point, Thunk};
pub(crate) use evaluation::{EVAL_DEPTH, EVAL_STEPS, data_of, estimate, evaluate_until, values_of};
pub use evaluation::{Evaluation, evaluate};
pub(crate) use probe::{Consumer, Expectation, Mass, Probe};
pub(crate) use quick::{Fuel, Paths};
pub(crate) use reader::{HeapDistribution, Look, Reach, Reader, Reading};
pub(crate) use solve::Edge;
pub(crate) use stepper::Head;
