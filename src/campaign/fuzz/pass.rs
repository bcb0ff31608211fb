//! What is under test: anything that answers a term with a term.

use super::Fault;
use crate::clock::Clock;
use crate::error::Result;
use crate::syntax::Term;
use std::time::Duration;

pub(crate) enum Answer {
    Result(Term),
    Declined,
    /// With the last lines of its standard error.
    Failed(Fault, Vec<String>),
    /// The run ended first.
    Stopped,
}

pub(crate) trait Pass {
    /// Whether it is held to the protocol, by which an answer has no new free variable and is the
    /// same each time. Otherwise only the meaning of a result counts.
    const KEEPS_PROTOCOL: bool;

    /// `patience` shortens the time that one answer may take. An error ends the run.
    fn ask(&mut self, program: &Term, patience: Option<Duration>, clock: &Clock) -> Result<Answer>;

    /// Forgets all that it has been asked, if it can.
    fn restart(&mut self) {}

    /// The longest that an answer has taken, if there has been one.
    fn slowest(&self) -> Option<Duration> {
        None
    }
}

/// A pass that is written in Rust.
pub(crate) struct Function<F>(pub F);

impl<F: FnMut(&Term) -> Option<Term>> Pass for Function<F> {
    const KEEPS_PROTOCOL: bool = false;

    fn ask(&mut self, program: &Term, _: Option<Duration>, clock: &Clock) -> Result<Answer> {
        Ok(match clock.expired() {
            true => Answer::Stopped,
            false => self.0(program).map_or(Answer::Declined, Answer::Result),
        })
    }
}
