//! Bounds on the convergence of a program whose stack or data grow without end.
//!
//! A `procedure` is the top of a state. Finitely many of them make a `system` of equations, whose
//! `least` solution holds the probability. A [`Certificate`] only says where to cut and which
//! numbers to try: a bad one is rejected, or gives a wide interval.

mod least;
mod polynomial;
mod procedure;
mod system;

pub(crate) use super::code::Label;
pub(crate) use super::state::{Address, State};
pub(crate) use least::{Guess, is_above_least, is_below_least};
pub(crate) use polynomial::{Monomial, Polynomial, value};
pub(crate) use system::{Advice, System};

use super::{Code, Fraction, Free, Interval};
use crate::kernel::{Rejection, Stop};
use crate::syntax::Term;
use serde::{Deserialize, Serialize};

/// The most steps for deriving one system.
const MOST_WORK: usize = 1 << 27;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Certificate {
    /// For each state, in the order in which they are reached.
    pub states: Vec<Advice>,
    /// For the unknowns that depend on themselves, in the order in which they are bounded.
    pub unknowns: Vec<Guess>,
    /// For each state a multiple of the time that it takes, if that is finite.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub times: Vec<Fraction>,
}

impl Certificate {
    pub fn system(&self, program: &Term, stop: Stop<'_>) -> Result<System, Rejection> {
        let mut advice = self.states.iter().cloned();
        let code = Code::of(program, Free::Stuck);
        System::derive(&code, &mut |_, _| advice.next(), &mut { MOST_WORK }, stop)
    }

    /// Bounds on ExCv(`program`).
    pub fn check(&self, program: &Term, stop: Stop<'_>) -> Result<Interval, Rejection> {
        let system = self.system(program, stop)?;
        let mut guesses = self.unknowns.iter().cloned();
        let guess = &mut |[block, _]: &[Vec<_>; 2]| guesses.by_ref().take(block.len()).collect();
        system.convergence(&system.bounds(guess, stop)?, &self.times)
    }
}
