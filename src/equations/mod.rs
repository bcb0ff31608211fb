//! Looks for the equations of a program whose chain is infinite, and solves them.
//!
//! `cuts` says how each state is cut into a procedure and a rest, and the kernel derives the
//! equations from that. `newton` guesses their bounds, with `linear` for its steps, and the kernel
//! checks those. `show` writes the equations for people. `linear` and `arithmetic` also solve the
//! machine's finite chains.

pub(crate) mod arithmetic;
mod cuts;
mod effort;
pub(crate) mod linear;
mod newton;
mod show;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use effort::Effort;

use crate::kernel::recursion::{Advice, Certificate, State, System};
use crate::kernel::{Code, Free, Interval};
use crate::syntax::Term;
use cuts::{Cutter, Depths};

/// The work of the first attempt with each of [`Depths::ALL`], and how fast that grows.
const FIRST_WORK: usize = 4096;
const GROWTH: usize = 4;
/// The part of all the work that one attempt may take.
const LARGEST_SHARE: usize = 8;
/// A system that has been found may be gone through so many times, beside the work that is left.
const SOLVING: usize = 64;

/// What the kernel has concluded from a certificate.
pub(crate) struct Solution {
    pub convergence: Interval,
    pub certificate: Certificate,
    system: System,
}

/// Bounds on ExCv(`program`), if `effort` finds a finite system. The smallest are tried first.
pub(crate) fn solve(program: &Term, effort: &Effort<'_>) -> Option<Solution> {
    let code = Code::of(program, Free::Stuck);
    let most = effort.left() / LARGEST_SHARE;
    let mut cutter = Cutter::default();
    let mut open = Depths::ALL.to_vec();
    let budgets = std::iter::successors(Some(FIRST_WORK), |work| Some(work * GROWTH));
    for work in budgets.take_while(|work| work / GROWTH < most) {
        for depths in std::mem::take(&mut open) {
            let given = work.min(most);
            let (mut left, mut states) = (given, Vec::new());
            let advise = &mut |state: &State<'_>, is_exit| {
                states.push(cutter.advise(state, is_exit, depths));
                states.last().cloned()
            };
            let system = System::derive(&code, advise, &mut left, effort.stop);
            effort.spend(given - left)?;
            match system {
                Ok(system) => return bounded(system, states, effort),
                Err(_) if left == 0 => open.push(depths),
                Err(_) => {}
            }
        }
    }
    None
}

fn bounded(system: System, states: Vec<Advice>, effort: &Effort<'_>) -> Option<Solution> {
    let mut certificate = Certificate { states, ..Certificate::default() };
    effort.allow(SOLVING * newton::work_for(&system.equations));
    let guess = &mut |block: &_| {
        let guesses = newton::guesses(block, effort).unwrap_or_default();
        certificate.unknowns.extend_from_slice(&guesses);
        guesses
    };
    effort.spend(newton::work_for(&system.equations))?;
    let bounds = system.bounds(guess, effort.stop).ok()?;
    let mut convergence = system.convergence(&bounds, &[]).ok()?;
    // Times can only show that the chances of the ends add up to 1.
    let [_, diverges] = system.ends;
    if !convergence.is_exact()
        && diverges.is_none_or(|x| bounds[0][x] == bounds[1][x])
        && let Some(times) = newton::times(&system, &bounds[1], effort)
        && let Ok(sure) = system.convergence(&bounds, &times)
    {
        (convergence, certificate.times) = (sure, times);
    }
    Some(Solution { convergence, certificate, system })
}

impl Solution {
    pub fn equations(&self) -> Vec<String> {
        show::equations(&self.system)
    }
}

/// Those of [`Solution::equations`], from a stored certificate.
pub(crate) fn restated(program: &Term, certificate: &Certificate) -> Option<Vec<String>> {
    certificate.system(program, &|| false).ok().as_ref().map(show::equations)
}
