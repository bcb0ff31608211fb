//! Has a proof found, prints it, and has the kernel accept it as it is read back.

use super::Check;
use super::citing::{all_as_stored, print};
use super::inducting::{Induced, induce};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::kernel::{self};
use crate::prove::induction::Passage;
use crate::prove::{Budget, frontier, search};
use crate::record::{Bounds, Doubt, Proof, Statement};
use crate::surface::{Claim, Expectation, Law};
use crate::syntax::Verdict;
use std::time::Instant;

/// The frontiers of a refuted law are compared too, if it has at most so many nodes. They cannot
/// prove it, so that only guards against a fault in the kernel, where it costs next to nothing.
pub(super) const CROSS_CHECKED: usize = 200;

/// What the prover alone says of a law.
pub(crate) struct Attempt {
    pub statement: Statement,
    pub proof: Option<Proof>,
    /// The first step of a calculation that was not proved, counted from 1.
    pub unproved_step: Option<usize>,
    /// A goal that no induction proved.
    pub stuck: Vec<Passage>,
    /// Why a proof was withheld: nothing was found that the law speaks of.
    pub doubt: Option<Doubt>,
    pub expectation: Expectation,
    pub seconds: f64,
}

impl Attempt {
    /// Whether the law says that it does not hold, so that a proof would be a surprise.
    pub fn expects_none(&self) -> bool {
        self.expectation.verdict == Verdict::Refuted
            || (self.expectation.verdict == Verdict::Inconclusive && self.proof.is_none())
    }
}

/// Why there is no proof, as far as that is known. The fields are those of an [`Attempt`].
#[derive(Default)]
pub(super) struct Failure {
    pub unproved_step: Option<usize>,
    stuck: Vec<Passage>,
}

pub(crate) fn prove(law: &Law, budget: Budget, clock: &Clock) -> Result<Attempt> {
    let start = Instant::now();
    let mut statement = Statement::of(law, None);
    let (proof, Failure { unproved_step, stuck }) =
        attempt(&mut statement, law, Some(budget), clock)?;
    let is_conditional = proof.is_some() && !law.schema().conditions.is_empty();
    let bounds = Bounds::default();
    let check = Check { clock: clock.clone(), ..Check::new(law, &bounds) };
    let doubt = if is_conditional { check.emptiness()? } else { None };
    let (proof, expectation) = (proof.filter(|_| doubt.is_none()), law.expectation);
    let seconds = start.elapsed().as_secs_f64();
    Ok(Attempt { statement, proof, unproved_step, stuck, doubt, expectation, seconds })
}

/// Tries the frontier criterion, and with a `budget` a calculation and then an induction.
pub(super) fn attempt(
    statement: &mut Statement,
    law: &Law,
    budget: Option<Budget>,
    clock: &Clock,
) -> Result<(Option<Proof>, Failure)> {
    if let Claim::Family(_) = law.claim {
        return Ok(Default::default());
    }
    let fault =
        |error: Error| Error::internal(format!("a proof does not read back: {}", error.summary()));
    let mut read = statement.read_back().map_err(fault)?;
    let Some(goal) = read.claim.calculation() else { return Ok(Default::default()) };
    let frontiers = frontier::propose(&goal.ends);
    let criterion = kernel::check_frontiers(&goal.ends, &frontiers, &|| clock.expired());
    let proof = match (criterion, budget) {
        (Ok(criterion), _) => Proof::by_frontiers(&goal.ends, criterion, frontiers),
        (_, None) => return Ok(Default::default()),
        (_, Some(budget)) => match search(&goal, &all_as_stored(&law.earlier), budget, clock) {
            Ok((found, theorem)) => print(statement, &found, &theorem, clock)?,
            Err(step) => {
                let (step, stuck) = match induce(statement, law, &read, budget, clock)? {
                    Induced::Proved(proof) => return Ok((Some(*proof), Failure::default())),
                    Induced::Stuck(own, stuck) if own >= step => (own, stuck),
                    _ => (step, Vec::new()),
                };
                let unproved_step = (goal.relations.len() > 1).then_some(step + 1);
                return Ok((None, Failure { unproved_step, stuck }));
            }
        },
    };
    // A cited law may have brought types of its own.
    if !proof.cited.is_empty() {
        read = statement.read_back().map_err(fault)?;
    }
    match read.check_proof(&proof, clock) {
        Ok(()) => Ok((Some(proof), Failure::default())),
        Err(_) if clock.expired() => Ok(Default::default()),
        Err(error) => Err(fault(error)),
    }
}
