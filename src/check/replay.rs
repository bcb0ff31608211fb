//! Checks all that a report would show of a stored record as refuted or proved.

use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::record::{Exhibit, Explanation, Record, Statement};
use crate::syntax::{Calculus, Verdict};
use crate::version::VERSION;

impl Record {
    /// Says what could not be checked. Of an agreement without a proof, nothing can.
    pub fn replay(&self, clock: &Clock) -> Result<Option<String>> {
        if let Some(witness) = &self.finding.extended_witness {
            let extended = Statement { calculus: Calculus::Extended, ..self.statement.clone() };
            extended.read_member(witness.member.as_ref())?.check_witness(witness, clock)?;
        }
        let fault = match (self.verdict(), &self.finding.witness, &self.finding.proof) {
            (Verdict::Refuted, None, _) => "it is marked as refuted, but has no witness",
            (_, None, None) => return Ok(None),
            (_, Some(_), Some(_)) => "it has both a witness and a proof",
            (Verdict::Refuted, Some(witness), None) => {
                self.statement
                    .read_member(witness.member.as_ref())?
                    .check_witness(witness, clock)?;
                let unchecked = self.check_statement(Some(witness))?;
                let steps = self.finding.bounds.steps;
                let again = || Explanation::of(&self.statement, witness, steps, &Clock::default());
                if self.explanation.0.get().is_none_or(|stored| *stored == again()) {
                    return Ok(unchecked);
                } else if self.statement.version != VERSION {
                    let differs = "this release would explain its witness in another way";
                    return Ok(unchecked.or(Some(differs.into())));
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
                self.statement.read_back()?.check_proof(proof, clock)?;
                return self.check_statement(None);
            }
        };
        Err(Error::new(fault))
    }

    /// Says why the text as written could not be held against the terms, if it could not.
    fn check_statement(&self, witness: Option<&Exhibit>) -> Result<Option<String>> {
        let statement = &self.statement;
        statement.check_plain(witness)?;
        match statement.unreadable.as_ref().filter(|_| statement.version != VERSION) {
            Some(why) => Ok(Some(why.clone())),
            None => statement.check_text(witness).map(|()| None),
        }
    }
}
