//! The way to the kernel. A record's law, witness and proof get there only as text that is read
//! back.

use super::Record;
use super::written::{self, Unchecked};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::kernel::{Parts, Rejection, Test};

use crate::search::Exhibit;
use crate::surface::{Printer, Stored, is_plain, parse_types};
use crate::syntax::{Calculus, Choices, Context, Law, Name, Term, Verdict};
use itertools::Itertools;

/// The law of a record, read from that record alone.
pub(super) struct ReadBack {
    pub law: Law,
    pub stored: Stored,
    unchecked: Unchecked,
}

impl Record {
    /// Checks all that a report would show as refuted or proved. Says what could not be checked.
    pub fn replay(&self, clock: &Clock) -> Result<Option<String>> {
        let fault = match (self.verdict, &self.witness, &self.proof) {
            (Verdict::Refuted, None, _) => "it is marked as refuted, but has no witness",
            (_, None, None) => return Ok(None),
            (_, Some(_), Some(_)) => "it has both a witness and a proof",
            (Verdict::Refuted, Some(witness), None) => {
                if self.family.is_some() && witness.member.is_none() {
                    return Err(Error::new(
                        "its witness does not say which form or step it is about",
                    ));
                }
                let read = ReadBack::behind(self, witness)?;
                return read.check_witness(witness, clock).map(|()| read.unchecked.note());
            }
            (_, Some(_), None) => "it has a witness, but is not marked as refuted",
            (_, None, Some(proof)) => {
                let read = ReadBack::of(self, None)?;
                return read.check_proof(proof, clock).map(|()| read.unchecked.note());
            }
        };
        Err(Error::new(fault))
    }

    /// The context and the two sides of one of this record's exhibits.
    pub fn read_exhibit(&self, exhibit: &Exhibit) -> Result<(Context, [Term; 2])> {
        let stored = Stored::new(&parse_types(&self.data)?);
        Ok((read_context(&stored, exhibit, &[])?, read_sides(&stored, exhibit, &[])?))
    }

    /// A printer that knows this record's definitions, and the reader of its terms.
    pub fn vocabulary(&self) -> Result<(Printer, Stored)> {
        let stored = Stored::new(&parse_types(&self.data)?);
        let definitions = stored.definitions(self.definitions.as_deref().unwrap_or_default())?;
        Ok((Printer::new(definitions), stored))
    }

    pub fn left_side(&self) -> Option<Term> {
        ReadBack::of(self, None).ok().map(|read| read.law.left)
    }

    /// The two sides in the context.
    pub fn programs(&self, exhibit: &Exhibit) -> Result<[Term; 2]> {
        self.read_exhibit(exhibit).map(|(context, sides)| sides.map(|side| context.plug(&side)))
    }
}

impl ReadBack {
    /// The ordinary schema that `exhibit` is a test of.
    pub fn behind(record: &Record, exhibit: &Exhibit) -> Result<ReadBack> {
        ReadBack::of(record, exhibit.member.as_ref().map(|member| &member.choices))
    }

    /// Of a family, only the member for which these `choices` were made.
    pub fn of(record: &Record, choices: Option<&Choices>) -> Result<ReadBack> {
        let signature = parse_types(&record.data)?;
        let stored = match record.calculus {
            Calculus::Typed if parse_types(&record.typed_data())?.types().eq(signature.types()) => {
                Stored::typed(&record.typed_data())?
            }
            Calculus::Typed => return Err(Error::new("its two lists of data types differ")),
            _ => Stored::new(&signature),
        };
        let (law, unchecked) = match choices {
            _ if choices.is_some() || record.family.is_some() => {
                (written::member(record, &stored, choices)?, Unchecked::default())
            }
            _ => written::shown(record, &stored, &signature)?,
        };
        // A typed witness may use any type of the record, not just those of the sides.
        let types = signature.types().cloned().collect();
        let law = Law { name: record.name.clone(), types, calculus: Calculus::Extended, ..law }
            .in_calculus(record.calculus)?;
        if law.is_open_ended() {
            return Err(Error::new("it does not say which lengths and types it is about"));
        } else if (law.member.is_none() && law.relation != record.relation)
            || !(record.family.is_some() || law.free().iter().eq(&record.free))
        {
            return Err(Error::new("its relation or its free variables are not those of its law"));
        }

        Ok(ReadBack { law, stored, unchecked })
    }

    /// The instance and the context that `exhibit` shows, if they are a test of the law.
    pub fn test(&self, exhibit: &Exhibit) -> Result<(Parts, Test)> {
        self.test_with(exhibit, &[]).or_else(|error| {
            // The first release printed a variable that escaped its binder as it was, be it `id` or
            // `X`.
            let names = self.law.sides().into_iter().flat_map(Term::names);
            let odd = names
                .filter(|name| !is_plain(name) && name != "_" && !name.starts_with('?'))
                .collect_vec();
            self.test_with(exhibit, &odd).map_err(|_| error)
        })
    }

    fn test_with(&self, exhibit: &Exhibit, variables: &[Name]) -> Result<(Parts, Test)> {
        let stored = &self.stored;
        if self
            .law
            .member
            .as_ref()
            .is_some_and(|member| member.explain(exhibit.parts()) != exhibit.instance)
        {
            return Err(Error::new("its instance is not the one that it shows"));
        }
        let parts = exhibit
            .parts()
            .iter()
            .map(|(meta, text)| Ok((meta.into(), stored.part(text, variables)?)));
        let parts = parts.collect::<Result<Parts>>()?;
        let context = read_context(stored, exhibit, variables)?;
        if context.class() != exhibit.class {
            return Err(Error::new(format!(
                "its context is a {} context, not a {} one",
                context.class(),
                exhibit.class
            )));
        }
        let test = Test::new(&self.law, &parts, context)?;
        if read_sides(stored, exhibit, variables)? != *test.sides() {
            return Err(Error::new("its two sides are not an instance of the law"));
        }
        Ok((parts, test))
    }

    fn check_witness(&self, witness: &Exhibit, clock: &Clock) -> Result<()> {
        let stated = [witness.left_convergence.clone(), witness.right_convergence.clone()];
        Ok(self.test(witness)?.1.check(&stated, &|| clock.expired())?)
    }
}

fn read_context(stored: &Stored, exhibit: &Exhibit, free: &[Name]) -> Result<Context> {
    Context::checked(stored.part(&exhibit.context, free)?)
        .ok_or_else(|| Error::new("its context has no hole"))
}

fn read_sides(stored: &Stored, exhibit: &Exhibit, free: &[Name]) -> Result<[Term; 2]> {
    let sides = [stored.part(&exhibit.left, free)?, stored.part(&exhibit.right, free)?];
    let is_whole = sides.iter().all(|side| side.holes() == 0);
    is_whole.then_some(sides).ok_or_else(|| Error::new("one of its sides has a hole"))
}

impl From<Rejection> for Error {
    fn from(Rejection(why): Rejection) -> Error {
        Error::new(why)
    }
}
