//! Whether what a report shows of a law is the law that the kernel checks: its text as written, its
//! free variables and its types.

use super::statement::{self, Types};
use super::{Exhibit, Statement};
use crate::error::{Error, Result};
use crate::surface::{Claim, Law, Written, with_plain_names};
use crate::syntax::{Calculation, Condition, Schema, Term};
use itertools::Itertools;

impl Statement {
    /// The reader of its text as written.
    pub fn written_reader(&self) -> Result<Written> {
        self.reader()?.written(&self.notation, &self.definitions, &self.synonyms)
    }

    /// Whether the law as written gives its plain terms today, or for a family those of the form
    /// that `witness` is about.
    pub fn check_text(&self, witness: Option<&Exhibit>) -> Result<()> {
        let reader = self.written_reader()?;
        let member = witness.and_then(|witness| Some((witness, witness.member.as_ref()?)));
        let (written, stored) = match (self.family, member) {
            (Some(_), _) if self.shown() != self.law => return Err(not_as_written()),
            (Some(size), Some((witness, origin))) if !size.steps => {
                self.check_description(&self.in_its_calculus(reader.law(self.shown())?)?)?;
                let (form, variant) = reader.form(self.shown(), &origin.choices)?;
                if witness.instance != variant.explain(&origin.instance) {
                    return Err(other_instance());
                }
                (form, self.read_member(Some(origin))?.claim.schema.into())
            }
            _ => {
                let stored = self.read_back()?.claim.calculation().ok_or_else(not_as_written)?;
                (reader.law(self.shown())?, stored)
            }
        };
        let is_same = written.calculation().is_some_and(|written| self.is_same(&written, &stored));
        if is_same { Ok(()) } else { Err(not_as_written()) }
    }

    /// Whether all else that it says follows from its plain terms. A family has none of its own.
    pub fn check_plain(&self, witness: Option<&Exhibit>) -> Result<()> {
        if self.family.is_some() && self.calculation.is_none() {
            return Ok(());
        } else if witness.is_some_and(|witness| witness.instance != *witness.parts()) {
            return Err(other_instance());
        }
        self.check_description(&self.read_back()?.claim)
    }

    fn is_same(&self, one: &Calculation, other: &Calculation) -> bool {
        let has_metas = |law: &Calculation| law.ends.stated().any(Term::is_schematic);
        if has_metas(one) || has_metas(other) {
            // The names of binders matter in a schema, and printing leaves just those that can.
            let printed = |law: &Calculation| {
                let ends = Schema { typing: None, ..with_plain_names(law.ends.clone()) };
                let text = Calculation { ends, ..law.clone() }.to_string();
                Some(self.reader().ok()?.plain.law(&text).ok()?.to_string())
            };
            return printed(one).is_some_and(|text| Some(text) == printed(other));
        }
        let outline = |law: &Schema| {
            let without_terms =
                |condition: &Condition| condition.map(Clone::clone, |_| Term::hole()).to_string();
            law.conditions.iter().map(without_terms).collect_vec()
        };
        one.relations == other.relations
            && outline(&one.ends) == outline(&other.ends)
            && one.ends.terms().eq(other.ends.terms())
    }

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
        let has_types = |schema: &Schema| match (&self.types, Types::of(law, schema)) {
            (Some(stored), Some(inferred)) => stored.is_same(&inferred),
            (stored, inferred) => stored.is_none() && inferred.is_none(),
        };
        let wrong = match law.schema() {
            _ if !is_of_its_kind => "its `family` is",
            schema if schema.relation != self.relation => "its relation is",
            schema if schema.calculus != self.calculus => "its calculus is",
            _ if !law.schemas().any(|schema| statement::free(law, schema) == self.free) => {
                "its list of free variables is"
            }
            _ if !law.schemas().any(has_types) => "its typing is",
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

fn not_as_written() -> Error {
    Error::new("its law is not the one that it shows as written")
}

fn other_instance() -> Error {
    Error::new("its instance is not the one that it shows")
}
