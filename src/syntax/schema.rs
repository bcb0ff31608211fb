//! What a law claims: a schema, or a calculation.

use super::{
    AllowedForms, Alternative, Calculus, Condition, DataType, Kind, MetaKind, Name, Observers,
    Property, Relation, Signature, Term, Type, Typing, builtin,
};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use std::fmt::{self, Display};
use std::sync::Arc;

/// The claim that `left` and `right` are related, in every instance that meets the conditions.
#[derive(Clone, Debug)]
pub(crate) struct Schema {
    pub left: Term,
    pub relation: Relation,
    pub right: Term,
    pub conditions: Vec<Condition>,
    pub calculus: Calculus,
    pub observers: Observers,
    /// In the typed calculus.
    pub typing: Option<Arc<Typing>>,
    /// If the sides are two terms of a calculation, all of its terms. Otherwise none.
    pub whole: Vec<Term>,
}

/// `a ~ b <= c` is one law. Its ends say what an instance is, and all its terms have one type.
#[derive(Clone, Debug)]
pub(crate) struct Calculation {
    pub ends: Schema,
    /// Between each term and the next.
    pub relations: Vec<Relation>,
}

/// A law that a later proof may use.
#[derive(Clone, Debug)]
pub(crate) struct Lemma {
    pub name: String,
    pub calculation: Calculation,
}

impl Schema {
    /// In the smallest calculus that has both terms.
    pub fn new(left: Term, relation: Relation, right: Term) -> Schema {
        let has_data = left.is_extended() || right.is_extended();
        let calculus = if has_data { Calculus::Extended } else { Calculus::Core };
        let (conditions, observers, whole) = Default::default();
        Schema { left, relation, right, conditions, calculus, observers, typing: None, whole }
    }

    pub fn sides(&self) -> [&Term; 2] {
        [&self.left, &self.right]
    }

    /// The terms that are stated to be related: the sides, or all of their calculation.
    pub fn stated(&self) -> impl Iterator<Item = &Term> + Clone {
        self.sides().into_iter().filter(|_| self.whole.is_empty()).chain(&self.whole)
    }

    /// The stated terms, and those in the conditions.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.stated().chain(self.conditions.iter().flat_map(Condition::terms))
    }

    /// The terms in which an instance must be well scoped. The first that has a metavariable says
    /// what that may mention, so the ends of a calculation come before the sides.
    pub fn scoping(&self) -> impl Iterator<Item = &Term> + Clone {
        self.whole.first().into_iter().chain(self.whole.last()).chain(self.sides())
    }

    /// The law that the two ends would be on their own.
    pub fn ends(&self) -> Schema {
        let left = self.whole.first().unwrap_or(&self.left).clone();
        let right = self.whole.last().unwrap_or(&self.right).clone();
        Schema { left, right, whole: Vec::new(), ..self.clone() }
    }

    pub fn size(&self) -> usize {
        self.stated().map(Term::size).sum()
    }

    pub fn free(&self) -> IndexSet<Name> {
        self.stated().chain(self.premises()).flat_map(Term::free).collect()
    }

    pub fn premises(&self) -> impl DoubleEndedIterator<Item = &Term> {
        self.conditions.iter().filter_map(|condition| match condition {
            Condition::Premise(term) => Some(term),
            _ => None,
        })
    }

    /// `term` where every premise is `True`, and otherwise `Bot`.
    pub fn guarded(&self, term: &Term) -> Term {
        self.premises().rfold(term.clone(), |term, premise| {
            let both = builtin::booleans().into_iter().zip([builtin::bot(), term]);
            let both = both.map(|(constructor, body)| Alternative {
                constructor,
                fields: Vec::new(),
                body,
            });
            Term::new(Kind::Case(premise.clone(), both.collect()))
        })
    }

    pub fn is_total(&self, x: &Name) -> bool {
        self.conditions.iter().any(|condition| condition.input() == Some((x, Property::Total)))
    }

    /// The variables that it substitutes for.
    pub fn replaced(&self) -> IndexSet<Name> {
        self.terms().flat_map(Term::replaced).cloned().collect()
    }

    /// The free variables that an environment may bind, if they are in its scope.
    pub fn bindable(&self) -> IndexSet<Name> {
        let ends = self.ends();
        let mut free = if ends.replaced().is_empty() { ends.free() } else { IndexSet::new() };
        // A premise is in the scope of none.
        self.premises().flat_map(Term::free).for_each(|x| _ = free.shift_remove(&x));
        free
    }

    /// The metavariables, in order of first occurrence.
    pub fn metas(&self) -> IndexMap<Name, MetaKind> {
        metas(self.stated())
    }

    pub fn signature(&self) -> Signature {
        let mut signature = Signature::of(self.terms());
        let typed = self.typing.iter().flat_map(|typing| typing.declarations.keys());
        typed.for_each(|data| signature.declare(data));
        signature
    }

    pub fn is_annotated(&self) -> bool {
        self.conditions.iter().any(|condition| matches!(condition, Condition::Has(..)))
    }

    /// Its typing, if that is sure to be what inference would find again.
    pub fn own_typing(&self) -> Option<&Typing> {
        self.typing.as_deref().filter(|typing| {
            let inferred_from = typing.inferred_from.iter().map(Term::address);
            !self.is_annotated() && inferred_from.eq(self.stated().map(Term::address))
        })
    }

    /// What its contexts and its instances may be made of.
    pub fn forms(&self) -> AllowedForms {
        self.observers.forms(self.calculus)
    }

    /// Whether its contexts must be well typed or bind inputs, so that not just any will do.
    pub fn limits_contexts(&self) -> bool {
        self.typing.is_some() || self.conditions.iter().any(|condition| condition.input().is_some())
    }

    /// With `change` made to each stated term.
    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Schema {
        let [left, right] = self.sides().map(&mut change);
        Schema { left, right, whole: self.whole.iter().map(change).collect(), ..self.clone() }
    }

    /// With other names for its variables, bound and free. No two may get the same.
    pub fn renamed(&self, new: &impl Fn(&Name) -> Name) -> Schema {
        let rename = |term: &Term| term.rename_all(new);
        let conditions = self.conditions.iter().map(|condition| condition.map(new, rename));
        Schema { conditions: conditions.collect(), ..self.map(rename) }
    }
}

/// The metavariables of `terms`, in order of first occurrence.
pub(crate) fn metas<'t>(terms: impl IntoIterator<Item = &'t Term>) -> IndexMap<Name, MetaKind> {
    let mut metas = IndexMap::new();
    for term in terms.into_iter().filter(|term| term.is_schematic()).flat_map(Term::subterms) {
        match term.kind() {
            Kind::Let(bindings, _) => {
                let environments = bindings.iter().filter(|binding| binding.is_meta());
                metas.extend(environments.map(|env| (env.name.clone(), MetaKind::Environment)));
            }
            Kind::Around(name, _) => {
                metas.extend(MetaKind::context(name).map(|kind| (name.clone(), kind)))
            }
            Kind::Meta(name) => _ = metas.entry(name.clone()).or_insert(MetaKind::Expression),
            _ => {}
        }
    }
    metas
}

impl Calculation {
    /// Each term with the next, under the scopes, conditions and types of the whole.
    pub fn steps(&self) -> impl Iterator<Item = Schema> {
        let pairs = self.ends.stated().cloned().tuple_windows().zip(&self.relations);
        pairs.map(|((left, right), &relation)| Schema {
            left,
            relation,
            right,
            ..self.ends.clone()
        })
    }
}

/// An ordinary schema is a calculation of one step.
impl From<Schema> for Calculation {
    fn from(ends: Schema) -> Calculation {
        Calculation { relations: vec![ends.relation], ends }
    }
}

impl fmt::Display for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(&self.sides(), &[self.relation], f)
    }
}

impl fmt::Display for Calculation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.ends.write(&self.ends.stated().collect_vec(), &self.relations, f)
    }
}

impl Schema {
    /// `terms` with these `relations` between them, under its conditions.
    fn write(
        &self,
        terms: &[&Term],
        relations: &[Relation],
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        self.premises()
            .try_for_each(|premise| premise.fmt(f).and_then(|()| f.write_str(" ==> ")))?;
        let is_ordered = relations.iter().any(|relation| *relation != Relation::Equivalent);
        let may_compare = is_ordered && self.may_seem_to_compare(terms);
        terms[0].fmt(f)?;
        for (relation, term) in relations.iter().zip(&terms[1..]) {
            let symbol =
                if may_compare { relation.unmistakable().into() } else { relation.to_string() };
            write!(f, " {symbol} ").and_then(|()| term.fmt(f))?;
        }
        let mut others =
            self.conditions.iter().filter(|one| !matches!(one, Condition::Premise(_))).peekable();
        if others.peek().is_none() {
            Ok(())
        } else {
            write!(f, " where {}", others.format(" and "))
        }
    }

    /// Whether `<=` between `terms` could be taken for a comparison of numbers.
    fn may_seem_to_compare(&self, terms: &[&Term]) -> bool {
        let is_numbers = |data: &Arc<DataType>| data.shape() == [0, 1];
        let is_truth = |term: &&Term| matches!(term.kind(), Kind::Con(c, _) if builtin::booleans().contains(c));
        let has_numbers = match self.typing.as_ref().map(|typing| &typing.sides) {
            Some(sides) => matches!(sides, Type::Data(data, _) if is_numbers(data)),
            None => self.is_annotated() || self.signature().types().any(is_numbers),
        };
        has_numbers || (terms.len() > 2 && terms.iter().any(is_truth))
    }
}
