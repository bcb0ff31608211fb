//! Reads a record back, and has the kernel check it.

use super::Record;
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::generate::Schema;
use crate::search::Exhibit;
use crate::surface::{Source, parse_one_law, parse_types};
use crate::syntax::{Law, Term, Verdict};

impl Record {
    /// The law that was checked, read back from this record alone.
    pub fn read_law(&self) -> Result<Law> {
        let read = |text: &str| {
            parse_one_law(&Source::stored(
                "the stored law",
                &format!("{}\n{text}", self.data.join("\n")),
            ))
        };
        let law = read(&self.law)?;
        // Definitions are not stored. Where the author used none, the two statements can be
        // compared.
        let written = self
            .written
            .as_deref()
            .and_then(|text| read(text).ok())
            .filter(|written| written.free().is_subset(&law.free()));
        if written.is_some_and(|written| written.to_string() != law.to_string()) {
            return Err(Error::new("its law is not the one that it shows as written"));
        }
        if law.relation != self.relation {
            return Err(Error::new("its relation is not that of its law"));
        }
        Law { name: self.name.clone(), ..law }.in_calculus(self.calculus)
    }

    /// The two sides of one of this record's exhibits, in its context.
    pub fn programs(&self, exhibit: &Exhibit) -> Result<[Term; 2]> {
        exhibit.programs(&parse_types(&Source::stored("the stored types", &self.data.join("\n")))?)
    }

    /// Checks that a refutation is one, with the independent checker.
    pub fn replay(&self, clock: &Clock) -> Result<()> {
        match (&self.witness, self.verdict == Verdict::Refuted) {
            (Some(witness), true) => witness.verify(&Schema::new(&self.read_law()?), clock),
            (None, false) => Ok(()),
            (None, true) => Err(Error::new("it is marked as refuted, but has no witness")),
            (Some(_), false) => Err(Error::new("it has a witness, but is not marked as refuted")),
        }
    }
}
