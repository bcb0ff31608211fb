//! Laws and calculations, and what must hold of one before the kernel sees it.

use super::Reader;
use crate::error::{Error, Result};
use crate::syntax::{
    Calculation, Calculus, Condition, Kind, MetaKind, Name, Property, Relation, Schema, Subject,
    Term, limits,
};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

const RELATIONS: [(&str, Relation); 5] = [
    ("~", Relation::Equivalent),
    ("<=", Relation::Below),
    ("<~", Relation::Below),
    (">=", Relation::Above),
    (">~", Relation::Above),
];

impl Reader<'_> {
    pub(super) fn law(&mut self) -> Result<Calculation> {
        self.skip_forall();
        let (mut conditions, mut left) = (Vec::new(), self.piece()?);
        while self.cursor.eat("==>") {
            conditions.push(Condition::Premise(std::mem::replace(&mut left, self.piece()?)));
        }
        let (mut terms, mut relations) = (vec![left], Vec::new());
        while let Some((_, relation)) =
            RELATIONS.into_iter().find(|(symbol, _)| self.cursor.eat(symbol))
        {
            relations.push(relation);
            terms.push(self.piece()?);
        }
        let directed =
            relations.iter().copied().filter(|relation| *relation != Relation::Equivalent);
        let relation = directed
            .dedup()
            .at_most_one()
            .ok()
            .filter(|_| (1..=limits::STEPS).contains(&relations.len()));
        let relation = relation.ok_or_else(|| self.cursor.error("relations that go one way"))?;
        let mut word = "where";
        while self.cursor.eat_word(std::mem::replace(&mut word, "and")) {
            conditions.push(self.condition()?);
        }
        let calculus =
            if terms.iter().any(Term::is_extended) { Calculus::Extended } else { Calculus::Core };
        let (left, right) = (terms[0].clone(), terms[terms.len() - 1].clone());
        let whole = if relations.len() > 1 { terms } else { Vec::new() };
        let ends = Schema {
            conditions,
            calculus,
            whole,
            ..Schema::new(left, relation.unwrap_or(Relation::Equivalent), right)
        };
        match fault(&ends) {
            Some(fault) => Err(Error::new(format!("the stored law has {fault}"))),
            None => Ok(Calculation { ends, relations }),
        }
    }

    /// It is there for the parser. In the plain syntax any name may be free without it.
    fn skip_forall(&mut self) {
        let mut ahead = self.cursor;
        if ahead.eat_word("forall") {
            while ahead.name().is_ok() {}
            if ahead.eat(".") {
                self.cursor = ahead;
            }
        }
    }

    fn condition(&mut self) -> Result<Condition> {
        let mut ahead = self.cursor;
        if ahead.eat("[.]") && ahead.eat(":") {
            self.cursor = ahead;
            return Ok(Condition::Has(Term::hole(), self.cursor.type_among(&self.of.signature)?));
        }
        let meta = self.meta();
        let name = meta.clone().map_or_else(|| self.cursor.name().map(Name::from), Ok)?;
        if self.cursor.eat(":") {
            let subject = meta.map_or(Term::var(&name), |meta| Term::new(Kind::Meta(meta)));
            return Ok(Condition::Has(subject, self.cursor.type_among(&self.of.signature)?));
        }
        let subject = if !self.cursor.eat("(") {
            Subject::Variable(name)
        } else if let Some(property) =
            Property::ALL.into_iter().find(|known| known.to_string() == name)
        {
            let term = self.term()?;
            return self.cursor.expect(")").map(|()| Condition::Is(property, term));
        } else {
            let binder = self
                .meta()
                .filter(|_| name == "LV")
                .ok_or_else(|| self.cursor.error("a condition"))?;
            self.cursor.expect(")").map(|()| Subject::BoundBy(binder))?
        };
        ["notin", "FV"].into_iter().try_for_each(|word| self.cursor.expect_word(word))?;
        let mut terms = Vec::new();
        while self.cursor.eat(if terms.is_empty() { "(" } else { "," }) {
            terms.push(self.term()?);
        }
        self.cursor.expect(")").map(|()| Condition::NotFree(subject, terms))
    }
}

/// What no law that an author can state has. The kernel's rules take it for granted.
fn fault(law: &Schema) -> Option<&'static str> {
    let (kinds, free) = (law.ends().metas(), law.free());
    let is_fine = |condition| is_well_formed(condition, law, &kinds, &free);
    let requirements = [
        (law.stated().all(|term| term.holes() == 0), "a hole"),
        (
            law.stated().all(|term| has_kinds(term, &kinds)),
            "a metavariable of two kinds, or in neither end",
        ),
        (law.conditions.iter().all(is_fine), "a condition that does not fit it"),
        (law.captured_by_substitution().is_none(), "a substitution that captures"),
    ];
    requirements.into_iter().find(|(is_met, _)| !is_met).map(|(_, fault)| fault)
}

/// Whether each metavariable in `term` is used as its kind.
fn has_kinds(term: &Term, kinds: &IndexMap<Name, MetaKind>) -> bool {
    let is = |name: &Name, kind| kinds.get(name).copied() == kind;
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        let mut environments = Vec::new();
        let fits = match term.kind() {
            Kind::Meta(name) => is(name, Some(MetaKind::Expression)),
            Kind::Around(name, _) => is(name, MetaKind::context(name)),
            Kind::Let(bindings, _) => {
                environments.extend(bindings.iter().map(|binding| binding.is_meta()));
                bindings
                    .iter()
                    .filter(|env| env.is_meta())
                    .all(|env| is(&env.name, Some(MetaKind::Environment)))
            }
            _ => true,
        };
        if !fits {
            return false;
        }
        let children =
            term.children().enumerate().filter(|(at, _)| environments.get(*at) != Some(&true));
        pending.extend(children.map(|(_, child)| child).filter(|child| child.is_schematic()));
    }
    true
}

fn is_well_formed(
    condition: &Condition,
    law: &Schema,
    kinds: &IndexMap<Name, MetaKind>,
    free: &IndexSet<Name>,
) -> bool {
    let is_term = |term: &Term| term.holes() == 0 && has_kinds(term, kinds);
    // `FV(?env, ?S)` names a metavariable of any kind without using it.
    let is_part = |term: &Term| {
        is_term(term) || matches!(term.kind(), Kind::Meta(name) if kinds.contains_key(name))
    };
    let is_input = |term: &Term| match term.kind() {
        Kind::Var(x) => free.contains(x),
        kind => matches!(kind, Kind::Meta(_)) && is_term(term),
    };
    match condition {
        Condition::Premise(term) => {
            let is_plain = is_term(term) && !term.is_schematic() && !term.has_choice();
            is_plain && term.free().iter().all(|x| law.is_total(x))
        }
        Condition::Has(term, _) => is_input(term) || matches!(term.kind(), Kind::Hole),
        Condition::Is(property, term)
            if *property == Property::Total || condition.input().is_some() =>
        {
            is_input(term)
        }
        Condition::Is(property, term) => {
            is_term(term) || (property.suits_any_part() && is_part(term))
        }
        Condition::NotFree(subject, terms) => {
            let binds = |name| kinds.get(name).is_some_and(|kind| *kind != MetaKind::Expression);
            let is_subject = match subject {
                Subject::BoundBy(name) => binds(name),
                Subject::Variable(x) => !x.starts_with('?'),
            };
            is_subject && !terms.is_empty() && terms.iter().all(is_part)
        }
    }
}
