//! Checks all that a report would show of a stored record as refuted or proved.

use super::statement::{self, Types};
use super::{Explanation, Record, Statement, earlier};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::surface::{Claim, Law};
use crate::syntax::{Schema, Verdict};
use crate::version::VERSION;

const SEPARATE_STEPS: &str =
    "0.2.0 read each step as a law of its own, which could refute a true one, so check it again";

impl Record {
    /// Says what could not be checked. Of an agreement without a proof, nothing can.
    pub fn replay(&self, clock: &Clock) -> Result<Option<String>> {
        let fault = match (self.verdict(), &self.finding.witness, &self.finding.proof) {
            (Verdict::Refuted, None, _) => "it is marked as refuted, but has no witness",
            (_, None, None) => return Ok(None),
            (_, Some(_), Some(_)) => "it has both a witness and a proof",
            (Verdict::Refuted, Some(witness), None) => {
                let read = self.statement.read_member(witness.choices())?;
                read.check_witness(witness, clock).map_err(|error| {
                    match self.statement.has_separate_steps() {
                        true => Error::new(format!("{}; {SEPARATE_STEPS}", error.summary())),
                        false => error,
                    }
                })?;
                self.statement.check_description(&self.statement.read_back()?.claim)?;
                let again = || {
                    Explanation::of(
                        &self.statement,
                        witness,
                        self.finding.bounds.steps,
                        &Clock::default(),
                    )
                };
                if self.explanation.0.get().is_none_or(|stored| *stored == again()) {
                    return Ok(read.unchecked);
                } else if self.statement.version != VERSION {
                    return Ok(Some(
                        "this release would explain its witness in another way".into(),
                    ));
                }
                "its explanation is not that of its witness"
            }
            (_, Some(_), None) => "it has a witness, but is not marked as refuted",
            (Verdict::Inconclusive, None, Some(_))
                if self.finding.tally.search.unconfirmed.is_none() =>
            {
                "it has a proof, but is not marked as agreeing"
            }
            (_, None, Some(proof)) => {
                let read = self.statement.read_back()?;
                read.check_proof(proof, clock)?;
                return self.statement.check_description(&read.claim).map(|()| read.unchecked);
            }
        };
        Err(Error::new(fault))
    }
}

impl Statement {
    /// Whether what it says about its law follows from the text of that law.
    fn check_description(&self, law: &Law) -> Result<()> {
        let is_of_its_kind = match (&law.claim, self.family) {
            (Claim::Schema(_), None) => true,
            (Claim::Calculation(calculation), Some(size)) => {
                size.steps && size.members == calculation.relations.len()
            }
            (Claim::Family(_), Some(size)) => !size.steps,
            _ => false,
        };
        let ends = earlier::described_by_its_ends(self, law);
        let schemas = || law.schemas().chain(ends.iter().map(Law::schema));
        let has_types = |schema: &Schema| match (&self.types, Types::of(law, schema)) {
            (Some(stored), Some(inferred)) => stored.is_same(&inferred),
            (stored, inferred) => stored.is_none() && inferred.is_none(),
        };
        let wrong = match law.schema() {
            _ if !is_of_its_kind => "its `family` is",
            schema if schema.relation != self.relation => "its relation is",
            schema if schema.calculus != self.calculus => "its calculus is",
            _ if !schemas().any(|schema| statement::free(law, schema) == self.free) => {
                "its list of free variables is"
            }
            _ if !schemas().any(has_types) => "its typing is",
            _ => return Ok(()),
        };
        Err(Error::new(format!("{wrong} not that of its law")))
    }
}

impl Types {
    /// A type that a family makes up gets a prime where the record declares one of that name.
    fn is_same(&self, other: &Types) -> bool {
        let is_same =
            |one: &String, other: &String| one.replace('\'', "") == other.replace('\'', "");
        let has = |(name, one)| other.names.get(name).is_some_and(|other| is_same(one, other));
        is_same(&self.sides, &other.sides)
            && self.has_variables == other.has_variables
            && self.names.len() == other.names.len()
            && self.names.iter().all(|(name, one): (&String, _)| has((name, one)))
    }
}
