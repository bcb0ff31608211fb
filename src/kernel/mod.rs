//! All that "refuted" and "proved" trust. It imports only the syntax, and believes no searcher.
//!
//! Numbers of definitions refer to Sabel, Schmidt-Schauß and Maio, *A Probabilistic Call-by-Need
//! Lambda-Calculus* (PPDP 2022). Read in this order:
//!
//! | part | question | needed for |
//! | --- | --- | --- |
//! | `refute` | does this context refute this law? | a refutation |
//! | `prove` | does this calculation prove it, or do these frontiers? | a proof |
//! | `induction` | do these lemmas and steps prove it? | a proof by induction |
//! | `instance` | what may a metavariable mention, and may it stand for this part? | a schema |
//! | `types` | is the program well typed? | a typed refutation |
//! | `eval` | with what probability does a term converge? | both verdicts |
//!
//! `tests` gives each guard something false that only it rejects.

mod eval;
pub(crate) mod induction;
mod instance;
mod prove;
mod refute;
#[cfg(test)]
mod tests;
mod types;

pub use eval::Interval;
pub(crate) use eval::{Code, Free, intervals, recursion};
pub(crate) use eval::{Fraction, are_apart, dyadic, is_above};
pub(crate) use instance::{Parts, capturable, instance, value_of};
pub(crate) use prove::*;
pub(crate) use refute::{Misstatement, Narrowing, Outcome, Refutation, Test};
pub(crate) use types::{Clash, Typer, annotated};

/// Why the kernel does not accept something, as a sentence about it.
#[derive(Debug)]
pub(crate) struct Rejection(pub String);

/// Asked now and then whether to give up. Giving up only ever widens an interval.
pub(crate) type Stop<'a> = &'a dyn Fn() -> bool;

fn require(holds: bool, otherwise: impl FnOnce() -> String) -> Result<(), Rejection> {
    if holds { Ok(()) } else { Err(Rejection(otherwise())) }
}
