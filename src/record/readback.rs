//! The one way to the kernel. A law, its witness and its proof get there only as text that is read
//! back, whether they were found a moment ago or stored a year ago.

use super::{Statement, earlier};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::kernel::{Parts, Rejection, Test};
use crate::search::Exhibit;
use crate::surface::{Claim, Law, Stored, parse_types, with_plain_names};
use crate::syntax::{Calculus, Choices, Context, Member, Name, Schema, Side, Term};
use itertools::Itertools;

/// A law or one of its members, read from its statement alone.
pub(crate) struct ReadBack<T> {
    pub claim: T,
    /// The reader of the other terms of its record.
    pub stored: Stored,
    /// Why the law as written could not be held against the law that was read.
    pub(super) unchecked: Option<String>,
}

impl Statement {
    pub fn read_back(&self) -> Result<ReadBack<Law>> {
        // What is at fault is read again, so that the error points at it.
        self.read_with(self.reader()?).or_else(|_| self.read_with(self.reader()?.with_places()))
    }

    fn read_with(&self, stored: Stored) -> Result<ReadBack<Law>> {
        let (law, unchecked) = match self.family {
            Some(_) => {
                (self.with_definitions(&stored)?.law(&self.law)?.map(with_plain_names), None)
            }
            None => self.as_shown(&stored)?,
        };
        Ok(ReadBack { claim: self.in_its_calculus(law)?, stored, unchecked })
    }

    /// The member for which these `choices` were made. Of a family, only that one is built.
    pub fn read_member(&self, choices: Option<&Choices>) -> Result<ReadBack<Member>> {
        if let (Some(choices), Some(false)) = (choices, self.family.map(|family| family.steps)) {
            let stored = self.reader()?;
            let (form, variant) = self.with_definitions(&stored)?.form(&self.law, choices)?;
            if variant.choices != *choices {
                return Err(Error::new("its choices are not those of a form of its law"));
            }
            let schema = self.in_its_calculus(form.map(with_plain_names))?.schema().clone();
            let claim = Member { schema, variant: Some(variant) };
            return Ok(ReadBack { claim, stored, unchecked: None });
        }
        let ReadBack { claim, stored, unchecked } = self.read_back()?;
        let member = claim.members().into_iter().find(|member| member.choices() == choices);
        let claim = member.ok_or_else(|| Error::new("it is about no form or step of its law"))?;
        Ok(ReadBack { claim, stored, unchecked })
    }

    fn reader(&self) -> Result<Stored> {
        let signature = parse_types(&self.data)?;
        let stored = match self.calculus {
            Calculus::Typed => Stored::typed(&self.typed_data())?,
            _ => return Ok(self.in_its_syntax(Stored::new(&signature))),
        };
        match stored.types().eq(signature.types()) {
            true => Ok(self.in_its_syntax(stored)),
            false => Err(Error::new("its two lists of data types differ")),
        }
    }

    /// A family or a calculation is stored only as written, so it is made anew from that text.
    fn with_definitions(&self, stored: &Stored) -> Result<Stored> {
        if self.written.as_ref().is_some_and(|written| *written != self.law) {
            return Err(not_as_written());
        }
        let definitions = stored.definitions(self.definitions.as_deref().unwrap_or_default())?;
        Ok(stored.clone().with(definitions))
    }

    /// The law that is stored, if the one that is shown as written is the same.
    fn as_shown(&self, stored: &Stored) -> Result<(Law, Option<String>)> {
        let law = stored.untyped_law(&self.law)?;
        if self.shown() == self.law {
            return Ok((law, self.changed_meaning(&self.law)));
        }
        let (definitions, unchecked) = match &self.definitions {
            Some(lines) => (stored.definitions(lines)?, self.changed_meaning(&self.law)),
            None => earlier::guess_definitions(self, law.schema())?,
        };
        let written = stored.clone().with(definitions).untyped_law(self.shown())?;
        let (Claim::Schema(schema), Claim::Schema(shown)) = (&law.claim, &written.claim) else {
            return Err(not_as_written());
        };
        if is_same(schema, shown, stored)? {
            Ok((law, unchecked))
        } else if written.to_string() == self.law {
            // The first release printed odd names in ways that do not read back.
            Ok((written, unchecked))
        } else {
            Err(not_as_written())
        }
    }

    /// A typed witness may use any type of the record, not just those of the law.
    pub(super) fn in_its_calculus(&self, mut law: Law) -> Result<Law> {
        law.name.clone_from(&self.name);
        law.text.types = parse_types(&self.data)?.types().cloned().collect();
        law.map(|schema| Schema { calculus: Calculus::Extended, ..schema })
            .in_calculus(self.calculus)
    }
}

fn not_as_written() -> Error {
    Error::new("its law is not the one that it shows as written")
}

fn is_same(one: &Schema, other: &Schema, stored: &Stored) -> Result<bool> {
    let is_plain =
        |law: &Schema| law.conditions.is_empty() && !law.stated().any(Term::is_schematic);
    if is_plain(one) {
        return Ok(is_plain(other)
            && one.relation == other.relation
            && one.sides() == other.sides());
    }
    let conditions = |law: &Schema| law.conditions.iter().map(ToString::to_string).collect_vec();
    if one.relation == other.relation
        && Side::BOTH.iter().all(|&side| one.sides()[side].is_spelled_as(other.sides()[side]))
        && conditions(one) == conditions(other)
    {
        return Ok(true);
    }
    // The names of binders matter in a schema, and printing leaves just those that can.
    let printed = |law: &Schema| {
        stored.law(&with_plain_names(law.clone()).to_string()).map(|law| law.to_string())
    };
    Ok(printed(one)? == printed(other)?)
}

impl ReadBack<Member> {
    /// The instance and the context that `exhibit` shows, if they are a test of the law.
    pub fn test(&self, exhibit: &Exhibit) -> Result<(Parts, Test)> {
        self.test_with(exhibit, &[]).or_else(|error| {
            self.test_with(exhibit, &earlier::odd_names(&self.claim.schema)).map_err(|_| error)
        })
    }

    /// The names in `free` are variables, whatever else they could be.
    fn test_with(&self, exhibit: &Exhibit, free: &[Name]) -> Result<(Parts, Test)> {
        let Member { schema, variant } = &self.claim;
        let is_shown = |variant: &_| exhibit.instance == earlier::explained(variant, exhibit);
        if !variant.as_deref().is_none_or(is_shown) {
            return Err(Error::new("its instance is not the one that it shows"));
        }
        let (context, sides) = exhibit.read(&self.stored, free)?;
        if context.class() != exhibit.class {
            let (found, stated) = (context.class(), exhibit.class);
            return Err(Error::new(format!(
                "its context is a {found} context, not a {stated} one"
            )));
        }
        let parts = self.parts(exhibit, &context, free)?;
        let test = Test::new(schema, &parts, context)?;
        if sides != *test.sides() {
            return Err(Error::new("its two sides are not an instance of the law"));
        }
        Ok((parts, test))
    }

    pub fn parts(&self, exhibit: &Exhibit, context: &Context, free: &[Name]) -> Result<Parts> {
        let read =
            |(meta, text): (&String, &String)| Ok((meta.into(), self.stored.part(text, free)?));
        let parts = exhibit.parts().iter().map(read).collect::<Result<Parts>>()?;
        Ok(earlier::of_whole_calculation(&self.claim.schema, parts, context))
    }

    pub(super) fn check_witness(&self, witness: &Exhibit, clock: &Clock) -> Result<()> {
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
