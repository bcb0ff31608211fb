//! A law: what it claims, what its author expects of it, and how it was written.

use super::uses::Uses;
use super::{Names, Notation, needs_forall, with_forall};
use crate::syntax::family::{ENDS, Piece, STEP};
use crate::syntax::{
    Calculation, Calculus, DataType, Declarations, Lemma, Member, Name, Origin, Relation, Schema,
    Term, Variant, Verdict,
};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

/// A claim that two terms, or all instances of two schemas, are contextually related.
///
/// Read one with [`str::parse`], as in `"?s <+> ?s ~ ?s".parse()`, or a whole file with
/// [`parse_laws`](crate::parse_laws).
#[derive(Clone, Debug)]
pub struct Law {
    pub(crate) name: String,
    pub(crate) claim: Claim,
    pub(crate) expectation: Expectation,
    pub(crate) text: Text,
    /// The last few laws above it in its file, which a proof may use.
    pub(crate) earlier: Vec<Arc<Lemma>>,
    /// Whether someone chose the calculus, as opposed to its following from the law's forms.
    pub(crate) calculus_chosen: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Claim {
    Schema(Schema),
    Calculation(Calculation),
    Family(Arc<Family>),
}

/// The forms of a rule with `...`, `?c` or `?alts`.
#[derive(Debug)]
pub(crate) struct Family {
    /// Smallest first, and never none.
    pub members: Vec<Member>,
    /// Whether they are all combinations of the lengths and types that are tried.
    pub is_complete: bool,
}

/// An `expect` line.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Expectation {
    #[serde(rename = "expected")]
    pub verdict: Verdict,
    #[serde(rename = "expects_proof", default)]
    pub proof: bool,
}

/// What a law has from its text. One that was built from terms has none of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Text {
    /// The statement, with definitions not expanded.
    pub written: Option<String>,
    /// How many of the conditions are in that. Those that its sugar needs come after them.
    pub written_conditions: usize,
    /// The statement and its `written_conditions` before signatures added annotations, if they did.
    pub unannotated: Option<(Option<String>, usize)>,
    /// What it takes from the prelude.
    pub uses: Uses,
    /// The definitions that it uses.
    pub definitions: IndexMap<Name, Term>,
    pub notation: Notation,
    /// All that its file defines.
    pub names: Option<Arc<Names>>,
    /// Functions of the prelude that its file has, with which a large witness can be written.
    pub shorthands: Vec<String>,
    /// The types that it names, which the terms may have lost with an unreachable pattern.
    pub types: Vec<Arc<DataType>>,
    /// Where it may not mean what its author thinks.
    pub notes: Vec<String>,
    /// What it takes to type the law, and to point at a fault.
    pub source: Option<(Origin, Arc<Declarations>)>,
}

/// `union lll = llet | lapp`: one name for several laws, read as transformations.
#[derive(Clone, Debug)]
pub(crate) struct Union {
    pub name: String,
    /// Laws and earlier unions.
    pub members: Vec<String>,
}

impl Law {
    /// A law about two terms, in the smallest calculus that has them both.
    pub fn new(left: Term, relation: Relation, right: Term) -> Law {
        Claim::Schema(Schema::new(left, relation, right)).into()
    }

    /// The name it has in its file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The verdict that its `expect` line asks for.
    pub fn expected(&self) -> Verdict {
        self.expectation.verdict
    }

    /// Its two sides, with definitions expanded: the ends, if it is a calculation. None if they
    /// have metavariables, and so are no terms.
    ///
    /// ```
    /// use probeq::{Calculus, Law, Relation};
    ///
    /// let law: Law = "n + 0 <~ n where total(n)".parse()?;
    /// assert_eq!(law.sides().unwrap()[1].to_string(), "n");
    /// assert_eq!((law.relation(), law.calculus()), (Relation::Below, Calculus::Typed));
    /// assert_eq!(law.conditions(), ["total(n)"]);
    ///
    /// assert!("?s <+> ?s ~ ?s".parse::<Law>()?.sides().is_none());
    /// # Ok::<(), probeq::Error>(())
    /// ```
    pub fn sides(&self) -> Option<[&Term; 2]> {
        let is_family = matches!(self.claim, Claim::Family(_));
        Some(self.schema().sides())
            .filter(|sides| !is_family && !sides.iter().any(|side| side.is_schematic()))
    }

    /// What it claims of its sides.
    pub fn relation(&self) -> Relation {
        self.schema().relation
    }

    /// The calculus whose contexts it speaks of.
    pub fn calculus(&self) -> Calculus {
        self.schema().calculus
    }

    /// Its conditions and premises, as text. For a family, those of a typical form.
    pub fn conditions(&self) -> Vec<String> {
        self.schema().conditions.iter().map(ToString::to_string).collect()
    }

    /// The schema that speaks for the law: its own, the ends of a calculation, or a typical form.
    pub(crate) fn schema(&self) -> &Schema {
        match &self.claim {
            Claim::Schema(schema) | Claim::Calculation(Calculation { ends: schema, .. }) => schema,
            Claim::Family(family) => family.typical(),
        }
    }

    /// The one schema, or all the forms of a family.
    pub(crate) fn schemas(&self) -> impl Iterator<Item = &Schema> {
        let forms = if let Claim::Family(family) = &self.claim { &family.members[..] } else { &[] };
        let only = forms.is_empty().then(|| self.schema());
        forms.iter().map(|member| &member.schema).chain(only)
    }

    /// The pairs of terms that a search must compare.
    pub(crate) fn members(&self) -> Vec<Member> {
        match &self.claim {
            Claim::Schema(schema) => vec![Member { schema: schema.clone(), variant: None }],
            Claim::Calculation(calculation) => {
                let steps = calculation.steps().zip((1..).map(|step: usize| step.to_string()));
                let pairs = steps.chain([(calculation.ends.clone(), ENDS.into())]);
                pairs.enumerate().map(|(number, (pair, label))| step(pair, number, label)).collect()
            }
            Claim::Family(family) => family.members.clone(),
        }
    }

    /// What a proof must show. A family has none, since it stands for more forms than are made.
    pub(crate) fn calculation(&self) -> Option<Calculation> {
        match &self.claim {
            Claim::Schema(schema) => Some(schema.clone().into()),
            Claim::Calculation(calculation) => Some(calculation.clone()),
            Claim::Family(_) => None,
        }
    }

    /// With `change` made to each of its schemas.
    pub(crate) fn map(self, mut change: impl FnMut(Schema) -> Schema) -> Law {
        let claim = match self.claim {
            Claim::Schema(schema) => Claim::Schema(change(schema)),
            Claim::Calculation(Calculation { ends, relations }) => {
                Claim::Calculation(Calculation { ends: change(ends), relations })
            }
            Claim::Family(family) => {
                let changed =
                    |Member { schema, variant }| Member { schema: change(schema), variant };
                let members = family.members.iter().cloned().map(changed).collect();
                Claim::Family(Arc::new(Family { members, ..*family }))
            }
        };
        Law { claim, ..self }
    }
}

fn step(schema: Schema, number: usize, label: String) -> Member {
    let itself = |meta: Name| (meta.to_string(), vec![Piece::Part(meta)]);
    let legend = schema.metas().into_keys().map(itself).collect();
    let choices = [(STEP.into(), label)].into();
    let variant = Variant { number, choices, legend, ..Variant::default() };
    Member { schema, variant: Some(Arc::new(variant)) }
}

impl Text {
    /// Whether its file declares `data` or has it built in, so that no family made it up.
    pub fn declares(&self, data: &Arc<DataType>) -> bool {
        self.source.as_ref().is_some_and(|(_, declarations)| declarations.all.contains_key(data))
    }
}

impl Family {
    /// A form of this size has shown all the parts of its rule.
    const TYPICAL_SIZE: usize = 100;

    fn typical(&self) -> &Schema {
        let rank = |schema: &&Schema| {
            (schema.stated().any(Term::is_extended), schema.size().min(Family::TYPICAL_SIZE))
        };
        let schemas = self.members.iter().map(|member| &member.schema);
        schemas.rev().max_by_key(rank).expect("a family has a member")
    }
}

impl From<Claim> for Law {
    fn from(claim: Claim) -> Law {
        Law {
            name: "law".into(),
            claim,
            expectation: Expectation { verdict: Verdict::Agrees, proof: false },
            text: Text::default(),
            earlier: Vec::new(),
            calculus_chosen: false,
        }
    }
}

/// The statement alone, with definitions expanded. A rule that stands for many is as written.
impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.claim, &self.text.written) {
            (Claim::Calculation(_) | Claim::Family(_), Some(written)) => f.write_str(written),
            (claim, _) => {
                let plain = match claim {
                    Claim::Calculation(calculation) => calculation.to_string(),
                    _ => self.schema().to_string(),
                };
                let free = self.schema().free();
                f.write_str(&with_forall(free.iter().filter(|x| needs_forall(x)), &plain))
            }
        }
    }
}

impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.proof { f.pad("proved") } else { self.verdict.fmt(f) }
    }
}
