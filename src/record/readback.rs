//! The one way to the kernel. A law, its witness and its proof get there only as plain text that is
//! read back, whether they were found a moment ago or stored a year ago.

use super::{Exhibit, Origin, Statement};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::kernel::{Parts, Rejection, Test};
use crate::surface::{Law, Stored};
use crate::syntax::plain::read_signature;
use crate::syntax::{Calculus, Feature, Member, Schema, Variant};
use std::sync::Arc;

/// A law or one of its members, read from its statement alone.
pub(crate) struct ReadBack<T> {
    pub claim: T,
    /// The reader of the other terms of its record.
    pub stored: Stored,
}

impl Statement {
    /// Fails for a family, which is stored a form at a time.
    pub fn read_back(&self) -> Result<ReadBack<Law>> {
        let text = if self.family.is_some() { self.calculation.as_ref() } else { Some(&self.law) };
        self.read(text.ok_or_else(|| Error::new("its law is not stored in the plain syntax"))?)
    }

    /// The law itself, or the step or the form that an exhibit is about.
    pub fn read_member(&self, origin: Option<&Origin>) -> Result<ReadBack<Member>> {
        if let Some(Origin { law: Some(form), choices, .. }) = origin
            && self.family.is_some()
            && self.calculation.is_none()
        {
            let ReadBack { claim, stored } = self.read(form)?;
            let variant =
                Some(Arc::new(Variant { choices: choices.clone(), ..Variant::default() }));
            return Ok(ReadBack {
                claim: Member { schema: claim.schema().clone(), variant },
                stored,
            });
        }
        let ReadBack { claim, stored } = self.read_back()?;
        let choices = origin.map(|origin| &origin.choices);
        let member = claim.members().into_iter().find(|member| member.choices() == choices);
        let claim = member.ok_or_else(|| Error::new("it is about no form or step of its law"))?;
        Ok(ReadBack { claim, stored })
    }

    pub fn reader(&self) -> Result<Stored> {
        let typed = self.types.as_ref().filter(|_| self.calculus == Calculus::Typed);
        let signature = read_signature(&self.data)?;
        // The types of a family are those of a typical form, for which it may have made one up.
        let is_needed = |line: &&String| {
            let name = line.split(' ').nth(1);
            self.family.is_none() || signature.types().any(|data| name == Some(&data.name))
        };
        let lines = typed.iter().flat_map(|types| &types.data).filter(is_needed);
        Stored::new(&signature).with_fields(&Vec::from_iter(lines.cloned()))
    }

    fn read(&self, text: &str) -> Result<ReadBack<Law>> {
        let stored = self.reader()?;
        Ok(ReadBack { claim: self.in_its_calculus(stored.untyped_law(text)?)?, stored })
    }

    /// A typed witness may use any type of the record, not just those of the law.
    pub fn in_its_calculus(&self, mut law: Law) -> Result<Law> {
        law.name.clone_from(&self.name);
        law.text.types = read_signature(&self.data)?.types().cloned().collect();
        let observers = self.observers;
        if let Some(other) =
            observers.without.iter().find(|one| !Feature::OF_CONTEXTS.contains(one))
        {
            return Err(Error::new(format!("no witness is checked to be without {other}")));
        }
        law.map(|schema| Schema { calculus: Calculus::Extended, observers, ..schema })
            .in_calculus(self.calculus)
    }
}

impl ReadBack<Member> {
    /// The instance and the context that `exhibit` shows, if they are a test of the law.
    pub fn test(&self, exhibit: &Exhibit) -> Result<(Parts, Test)> {
        let (context, sides) = exhibit.read(&self.stored.plain)?;
        if context.class() != exhibit.class {
            let (found, stated) = (context.class(), exhibit.class);
            return Err(Error::new(format!(
                "its context is a {found} context, not a {stated} one"
            )));
        }
        let parts = self.parts(exhibit)?;
        let test = Test::new(&self.claim.schema, &parts, context)?;
        if sides != *test.sides() {
            return Err(Error::new("its two sides are not an instance of the law"));
        }
        Ok((parts, test))
    }

    pub fn parts(&self, exhibit: &Exhibit) -> Result<Parts> {
        let read = |(meta, text): (&String, &String)| {
            Ok((meta.into(), self.stored.plain.part(text, &[])?))
        };
        exhibit.parts().iter().map(read).collect()
    }

    pub fn check_witness(&self, witness: &Exhibit, clock: &Clock) -> Result<()> {
        let stated = [witness.left_convergence.clone(), witness.right_convergence.clone()];
        let stop = &|| clock.expired();
        Ok(self.test(witness)?.1.with(witness.certificates(), stop)?.check(&stated, stop)?)
    }
}

impl From<Rejection> for Error {
    fn from(Rejection(why): Rejection) -> Error {
        Error::new(why)
    }
}
