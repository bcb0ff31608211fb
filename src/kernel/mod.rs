//! All that "refuted" and "proved" trust. It imports only the syntax, and believes no searcher.
//!
//! Numbers of definitions refer to Sabel, Schmidt-Schauß and Maio, *A Probabilistic Call-by-Need
//! Lambda-Calculus* (PPDP 2022). Read in this order:
//!
//! | file | question |
//! | --- | --- |
//! | `witness` | does this context refute this law? |
//! | `proof` | do these frontiers prove it? |
//! | `calculation` | do these steps? |
//! | `instance` | may the metavariables stand for these parts? |
//! | `typing`, `unify`, `input` | is the program well typed, and are its inputs total? |
//! | `chain`, `interval` | with what probability does a term converge? |
//! | `interpreter`, `state`, `repeat` | what happens between two choices? |

mod calculation;
mod chain;
mod input;
mod instance;
mod interpreter;
mod interval;
mod proof;
mod repeat;
mod state;
mod typing;
mod unify;
mod witness;

pub(crate) use calculation::{
    Frame, Line, Link, Move, Results, Rule, Theorem, apply, check_calculation, generalised, meet,
    rewrite,
};
#[cfg(test)]
pub(crate) use chain::intervals;
pub(crate) use instance::{Parts, instance};
#[cfg(test)]
pub(crate) use interpreter::Free;
pub use interval::Interval;
pub(crate) use interval::{Fraction, dyadic, is_above, readable};
pub(crate) use proof::{Criterion, Leaf, check_frontiers, frontier};
pub(crate) use typing::{Clash, Typer, annotated};
pub(crate) use witness::{Outcome, Refutation, Test};

/// Why the kernel does not accept something, as a sentence about it.
#[derive(Debug)]
pub(crate) struct Rejection(pub String);

/// Asked now and then whether to give up. Giving up only ever widens an interval.
pub(crate) type Stop<'a> = &'a dyn Fn() -> bool;

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Result<(), Rejection> {
    if holds { Ok(()) } else { Err(Rejection(otherwise())) }
}
