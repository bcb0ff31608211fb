//! What is under test: anything that answers a term with a term.

use super::Fault;
use crate::clock::Clock;
use crate::error::Result;
use crate::surface::Protocol;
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

    /// Hears what it will be asked next, so that it can work on many programs at once.
    fn expect(&mut self, _programs: Vec<Term>) {}

    /// Hears that it will soon be restarted.
    fn prepare_restart(&mut self) {}

    /// Forgets all that it has been asked, if it can.
    fn restart(&mut self) {}

    /// The longest that an answer has taken, if there has been one.
    fn slowest(&self) -> Option<Duration> {
        None
    }
}

/// A pass that is written in Rust. It gets each primitive as a free variable.
pub(crate) struct Function<'a, F>(pub F, pub &'a Protocol);

impl<F: FnMut(&Term) -> Option<Term>> Pass for Function<'_, F> {
    const KEEPS_PROTOCOL: bool = false;

    fn ask(&mut self, program: &Term, _: Option<Duration>, clock: &Clock) -> Result<Answer> {
        let Function(function, protocol) = self;
        if clock.expired() {
            return Ok(Answer::Stopped);
        }
        let result = function(&protocol.with_variables(program));
        Ok(result
            .map_or(Answer::Declined, |result| Answer::Result(protocol.with_primitives(&result))))
    }
}
