//! With what probability a term converges.
//!
//! `interpreter` runs a `state` from one choice to the next, and `repeat` proves that such a run
//! never ends. `chain` joins the runs into a Markov chain, and solves that for an `interval`.

mod chain;
mod interpreter;
mod interval;
mod repeat;
mod state;

pub(crate) use chain::intervals;
pub(crate) use interpreter::Free;
pub use interval::Interval;
pub(crate) use interval::{Fraction, dyadic, is_above, readable};
