//! Laws and rule schemas, as they are stated.

use super::{
    Condition, ContextClass, DataType, Declarations, Family, Kind, Member, Name, Origin, Side,
    Signature, Term, Typing,
};

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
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
    pub(crate) left: Term,
    pub(crate) relation: Relation,
    pub(crate) right: Term,
    pub(crate) conditions: Vec<Condition>,
    pub(crate) expected: Verdict,
    pub(crate) expects_proof: bool,
    /// For a calculation: each term after the first, with its relation to the one before.
    pub(crate) chain: Vec<(Relation, Term)>,
    /// The last few laws above it in its file, which a proof may use.
    pub(crate) earlier: Vec<Arc<Law>>,
    pub(crate) calculus: Calculus,
    /// Whether someone chose the calculus, as opposed to its following from the law's forms.
    pub(crate) calculus_chosen: bool,
    /// The law as its author wrote it, with definitions not expanded.
    pub(crate) written: Option<String>,
    /// The definitions that `written` uses.
    pub(crate) definitions: IndexMap<Name, Term>,
    /// The types that `written` names, which the sides may have lost with an unreachable pattern.
    pub(crate) types: Vec<Arc<DataType>>,
    /// Where `written` may not mean what its author thinks.
    pub(crate) notes: Vec<String>,
    /// For a rule with `...`, `?c` or `?alts`, whose own sides are then just those of one member.
    /// A calculation has its steps for members, and its ends for sides.
    pub(crate) family: Option<Arc<Family>>,
    /// For one of the members of such a rule.
    pub(crate) member: Option<Arc<Member>>,
    /// What it takes to type the law, and to point at a fault. None unless it was read from text.
    pub(crate) source: Option<(Origin, Arc<Declarations>)>,
    /// For a law of the typed calculus.
    pub(crate) typing: Option<Arc<Typing>>,
}

/// How the two sides of a law are claimed to be related.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Relation {
    /// `~`: in every context both sides converge with the same probability.
    #[serde(rename = "~")]
    Equivalent,
    /// `<=`: in no context does the left side converge more often.
    #[serde(rename = "<=")]
    Below,
    /// `>=`: in no context does the right side converge more often.
    #[serde(rename = ">=")]
    Above,
}

/// Which terms exist, and so which contexts and instances are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Calculus {
    /// Lambda, application, recursive let and choice
    Core,
    /// Also constructors, case and seq
    Extended,
    /// The extended calculus with inferred types, and only well-typed contexts
    Typed,
}

/// The outcome of checking a law.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// Every reduction context tried is settled: evidence within the bounds, not a proof.
    Agrees,
    /// A confirmed witness shows that the law is false.
    Refuted,
    /// Nothing refutes the law, but the bounds were too tight to settle it.
    Inconclusive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MetaKind {
    Expression,
    Environment,
    Context(ContextClass),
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
        let extended = left.is_extended() || right.is_extended();
        Law {
            name: "law".into(),
            left,
            relation,
            right,
            conditions: Vec::new(),
            expected: Verdict::Agrees,
            expects_proof: false,
            chain: Vec::new(),
            earlier: Vec::new(),
            calculus: if extended { Calculus::Extended } else { Calculus::Core },
            calculus_chosen: false,
            written: None,
            definitions: IndexMap::new(),
            types: Vec::new(),
            notes: Vec::new(),
            family: None,
            member: None,
            source: None,
            typing: None,
        }
    }

    /// The name it has in its file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The verdict that its `expect` line asks for.
    pub fn expected(&self) -> Verdict {
        self.expected
    }

    pub(crate) fn sides(&self) -> [&Term; 2] {
        [&self.left, &self.right]
    }

    /// The ordinary schemas that this law stands for, which is mostly just itself.
    pub(crate) fn members(&self) -> impl Iterator<Item = Law> {
        let members =
            self.family.as_ref().map_or(std::slice::from_ref(self), |family| &family.members);
        let Law { name, calculus, calculus_chosen, .. } = self;
        members.iter().map(move |member| Law {
            name: name.clone(),
            calculus: *calculus,
            calculus_chosen: *calculus_chosen,
            ..member.clone()
        })
    }

    /// Whether it has the variable `x`, or as a member of a family a copy of the name `x`.
    pub(crate) fn mentions(&self, x: &str) -> bool {
        let has_copies = |member: &Arc<Member>| {
            member
                .legend
                .iter()
                .any(|(name, pieces)| name.trim_end_matches('.') == x && !pieces.is_empty())
        };
        self.member.as_ref().is_some_and(has_copies)
            || self.sides().iter().any(|side| side.names().contains(x))
    }

    /// Whether it stands for more schemas than it has members.
    pub(crate) fn is_open_ended(&self) -> bool {
        self.family.is_some() && self.chain.is_empty()
    }

    pub(crate) fn size(&self) -> usize {
        self.left.size() + self.right.size()
    }

    /// The variables that it substitutes for.
    pub(crate) fn replaced(&self) -> IndexSet<Name> {
        let terms = self.terms().filter(|term| term.is_schematic()).flat_map(Term::subterms);
        terms.flat_map(Term::replacements).map(|(x, _)| x.clone()).collect()
    }

    /// The same law with other names for its variables, bound and free. No two may get the same.
    pub(crate) fn renamed(&self, new: &impl Fn(&Name) -> Name) -> Law {
        let [left, right] = self.sides().map(|side| side.rename_all(new));
        let conditions =
            self.conditions.iter().map(|condition| condition.map(new, |term| term.rename_all(new)));
        let chain =
            self.chain.iter().map(|(relation, term)| (*relation, term.rename_all(new))).collect();
        Law { left, right, chain, conditions: conditions.collect(), ..self.clone() }
    }

    /// The two sides, and the terms in the conditions.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.sides().into_iter().chain(self.conditions.iter().flat_map(Condition::terms))
    }

    pub(crate) fn signature(&self) -> Signature {
        let mut signature = Signature::of(self.terms());
        let typed = self.typing.iter().flat_map(|typing| typing.declarations.keys());
        typed.for_each(|data| signature.declare(data));
        signature
    }

    /// Whether its contexts must be well typed or bind inputs, so that not just any will do.
    pub(crate) fn limits_contexts(&self) -> bool {
        self.typing.is_some() || self.conditions.iter().any(|condition| condition.input().is_some())
    }

    pub(crate) fn free(&self) -> IndexSet<Name> {
        self.sides().into_iter().flat_map(Term::free).collect()
    }

    /// The metavariables, in order of first occurrence.
    pub(crate) fn metas(&self) -> IndexMap<Name, MetaKind> {
        let mut metas = IndexMap::new();
        for term in
            self.sides().into_iter().filter(|side| side.is_schematic()).flat_map(Term::subterms)
        {
            match term.kind() {
                Kind::Let(bindings, _) => metas.extend(
                    bindings
                        .iter()
                        .filter(|b| b.is_meta())
                        .map(|b| (b.name.clone(), MetaKind::Environment)),
                ),
                Kind::Around(name, _) => {
                    metas.extend(MetaKind::context(name).map(|kind| (name.clone(), kind)))
                }
                Kind::Meta(name) => drop(metas.entry(name.clone()).or_insert(MetaKind::Expression)),
                _ => {}
            }
        }
        metas
    }
}

impl MetaKind {
    /// The kind of `?C[..]`, by the first letter of its name.
    pub fn context(name: &str) -> Option<MetaKind> {
        Some(MetaKind::Context(match name.chars().nth(1)? {
            'C' => ContextClass::General,
            'S' => ContextClass::Surface,
            'R' | 'E' => ContextClass::Reduction,
            'A' => ContextClass::Application,
            _ => return None,
        }))
    }
}

impl Calculus {
    pub(crate) fn has_data(self) -> bool {
        self != Calculus::Core
    }
}

impl Relation {
    /// Whether the law claims that `side` is below the other.
    #[inline]
    pub(crate) fn claims(self, side: Side) -> bool {
        self != [Relation::Above, Relation::Below][side]
    }

    /// The sides that the law claims to be below the other.
    pub(crate) fn smaller_sides(self) -> impl Iterator<Item = Side> {
        Side::BOTH.into_iter().filter(move |&side| self.claims(side))
    }
}

/// The statement alone, with definitions expanded. A rule that stands for many is as written.
impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let (Some(_), Some(written)) = (&self.family, &self.written) {
            return f.write_str(written);
        }
        write!(f, "{} {} {}", self.left, self.relation, self.right)?;
        if self.conditions.is_empty() {
            return Ok(());
        }
        write!(f, " where {}", self.conditions.iter().format(" and "))
    }
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Relation::Equivalent => "~",
            Relation::Below => "<=",
            Relation::Above => ">=",
        })
    }
}

impl fmt::Display for Calculus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Calculus::Core => "core",
            Calculus::Extended => "extended",
            Calculus::Typed => "typed",
        })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Verdict::Agrees => "agrees",
            Verdict::Refuted => "refuted",
            Verdict::Inconclusive => "inconclusive",
        })
    }
}

impl fmt::Display for MetaKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            MetaKind::Expression => "an expression",
            MetaKind::Environment => "an environment",
            MetaKind::Context(_) => "a context",
        })
    }
}
