//! With what probability a term converges. This shares no code with the machine.
//!
//! A term becomes `code`. The `interpreter` runs a `state` from one choice to the next, and `repeat`
//! proves that such a run never ends. The runs make a Markov `chain`, which gives an `interval` as
//! probability flows through it, or when `solve` finds the limit of that. `rounds` sets the effort.
//! Where the chain is infinite, `recursion` gives the interval from equations.

mod chain;
mod code;
mod interpreter;
mod interval;
pub(crate) mod recursion;
mod repeat;
mod rounds;
mod solve;
mod state;

pub(crate) use code::{Code, Free};
pub use interval::Interval;
pub(crate) use interval::{Fraction, are_apart, dyadic, is_above};
pub(crate) use rounds::intervals;
