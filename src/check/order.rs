//! The order in which a law is searched, proved and examined.
//!
//! Most false laws fall to a short search, and most true ones to a short attempt at a proof. So those
//! come first, and at default bounds a proof ends the check.

use super::{Check, Witness, proving};
use crate::error::Result;
use crate::generate::Case;
use crate::prove::Budget;
use crate::record::{Bounds, Doubt, Example, Finding, Statement};
use crate::search::{self, Schedule, Search};
use crate::surface::Claim;
use crate::syntax::Context;

/// The parts of the search after which the prover has its first attempt and its second. Each attempt
/// takes about as long as the search before it.
const SHORT_SEARCH: f64 = 1.0 / 80.0;
const LONGER_SEARCH: f64 = 1.0 / 5.0;

impl Check<'_> {
    pub(super) fn decide<'s>(
        &self,
        searches: &'s [Search<'s>],
        statement: &mut Statement,
        finding: &mut Finding,
    ) -> Result<Option<Witness>> {
        let Bounds { size, samples, time, .. } = self.bounds;
        let ends_with_proof = size.is_none() && samples.is_none() && time.is_none();
        let mut schedule = Schedule::new(searches);
        for (fraction, budget) in self.stages() {
            let found = schedule.run(fraction, self.progress);
            finding.out_of_time = self.clock.expired();
            let is_over = found.case.is_some() || finding.out_of_time;
            if let Some(witness) = self.take_in(found, searches, statement, finding)? {
                return Ok(Some(witness));
            }
            if finding.proof.is_none() && budget.is_some() {
                self.with_grace().prove(
                    statement,
                    finding,
                    budget.filter(|_| self.context.is_none()),
                )?;
            }
            // A proof counts only once the search has found something that the law speaks of.
            if is_over || (ends_with_proof && finding.proof.is_some() && finding.doubt().is_none())
            {
                break;
            }
        }
        self.conclude(statement, finding)
    }

    /// How far the search goes in each stage, and what the prover then gets. With fewer samples, both
    /// are so short that one stage will do.
    fn stages(&self) -> Vec<(f64, Option<Budget>)> {
        let samples = self.bounds.samples.unwrap_or(Bounds::SAMPLES);
        let last = if self.asks_for_proof() {
            Budget::FULL
        } else {
            Budget::MEDIUM.scaled(samples, Bounds::SAMPLES)
        };
        match samples < Bounds::SAMPLES || self.context.is_some() {
            true => vec![(f64::INFINITY, Some(last))],
            false => vec![
                (SHORT_SEARCH, Some(Budget::SMALL)),
                (LONGER_SEARCH, Some(last)),
                (f64::INFINITY, None),
            ],
        }
    }

    fn asks_for_proof(&self) -> bool {
        self.law.expectation.proof || matches!(self.law.claim, Claim::Calculation(_))
    }

    /// After a search without a witness: the results that an agreement needs, and all that `prove`
    /// and `eval --values` would try if the law is then inconclusive.
    fn conclude(
        &self,
        statement: &mut Statement,
        finding: &mut Finding,
    ) -> Result<Option<Witness>> {
        let is_pointless = |finding: &Finding| {
            let doubts = [Doubt::NothingTried, Doubt::Unmet, Doubt::OutOfTime];
            finding.proof.is_some() || finding.doubt().is_none_or(|doubt| doubts.contains(&doubt))
        };
        if !is_pointless(finding) && finding.may_read_results() {
            let check = self.with_grace();
            let witness = check.with_searches(|searches| {
                check.take_in(search::examine(searches), searches, statement, finding)
            })?;
            if witness.is_some() {
                return Ok(witness);
            }
        }
        if !is_pointless(finding) && self.context.is_none() && !self.asks_for_proof() {
            self.prove(statement, finding, Some(Budget::FULL))?;
        }
        if is_pointless(finding) || !finding.may_read_results() {
            return Ok(None);
        }
        self.with_searches(|searches| {
            let doubtful = finding.doubt().and_then(|doubt| doubt.example(finding));
            let doubtful = doubtful.and_then(|example| read_case(example, statement, searches));
            self.take_in(search::last_resort(searches, doubtful), searches, statement, finding)
        })
    }

    /// With no `budget`, only the frontier criterion is tried.
    pub(super) fn prove(
        &self,
        statement: &mut Statement,
        finding: &mut Finding,
        budget: Option<Budget>,
    ) -> Result<()> {
        let (proof, failure) = proving::attempt(statement, self.law, budget, &self.clock)?;
        (finding.proof, finding.unproved_step) = (proof, failure.unproved_step);
        Ok(())
    }
}

/// The test that `example` shows, with the number of a search that it belongs to.
fn read_case(
    Example { exhibit, .. }: &Example,
    statement: &Statement,
    searches: &[Search<'_>],
) -> Option<(usize, Case)> {
    let is_its = |search: &Search<'_>| {
        search.instances.variant.map(|variant| &variant.choices) == exhibit.choices()
    };
    let member = searches.iter().position(is_its)?;
    let mut statement = statement.clone();
    statement.declare(searches[member].instances.signature.declarations());
    let read = statement.read_member(exhibit.member.as_ref()).ok()?;
    let (context, _): (Context, _) = exhibit.read(&read.stored.plain).ok()?;
    Some((member, Case { assignment: read.parts(exhibit).ok()?, context, is_small: true }))
}
