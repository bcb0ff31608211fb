//! Schemas that are true because a rule is: special cases of it, in a context, with idle code
//! added.
//!
//! The forms are those that try the scope rules: wildcards, shadowing, environments and contexts.

use super::disguise::ODD_NAMES;
use crate::syntax::Schema;
use crate::syntax::{
    Alternative, Binding, Calculus, Fresh, Kind, MetaKind, Name, Side, Signature, Term, builtin,
};
use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand_chacha::ChaCha8Rng;

const MOST_CHANGES: usize = 4;

struct Builder<'a> {
    law: Schema,
    rng: &'a mut ChaCha8Rng,
    fresh: Fresh,
    /// The names that the rule binds. A binder around the rule would change what they refer to.
    reserved: Vec<Name>,
}

pub(super) fn consequence(rule: &Schema, rng: &mut ChaCha8Rng) -> Schema {
    let names = rule.sides().into_iter().flat_map(Term::names).chain(rule.metas().into_keys());
    let binders = rule.sides().into_iter().flat_map(Term::subterms).flat_map(Term::binders);
    let law = rule.clone();
    let mut builder = Builder {
        law,
        rng,
        fresh: Fresh::avoiding(names),
        reserved: binders.cloned().chain(rule.replaced()).collect(),
    };
    builder.specialise();
    for _ in 0..builder.rng.random_range(1..=MOST_CHANGES) {
        if builder.rng.random() { builder.surround() } else { builder.pad() }
    }
    builder.law
}

pub(super) fn pick_meta(law: &Schema, kind: MetaKind, rng: &mut ChaCha8Rng) -> Option<Name> {
    law.metas().into_iter().filter(|(_, has)| *has == kind).map(|(name, _)| name).choose(rng)
}

/// An expression within a side, with its position.
pub(super) fn pick_place(law: &Schema, side: Side, rng: &mut ChaCha8Rng) -> Option<(usize, Term)> {
    let kinds = law.metas();
    // Nothing is put inside a substitution, where binders have rules of their own.
    let mut hidden_until = 0;
    let is_outside = |(position, term): &(usize, Term)| {
        let is_outside = *position >= hidden_until;
        if is_outside && matches!(term.kind(), Kind::Subst(..)) {
            hidden_until = position + term.size();
        }
        is_outside
    };
    let is_expression = |term: &Term| match term.kind() {
        Kind::Meta(meta) => kinds[meta] == MetaKind::Expression,
        _ => true,
    };
    law.sides()[side]
        .subterms()
        .cloned()
        .enumerate()
        .filter(is_outside)
        .filter(|(_, term)| is_expression(term))
        .choose(rng)
}

fn environment(name: &Name) -> Binding {
    Binding::new(name.clone(), Term::new(Kind::Meta(name.clone())))
}

impl Builder<'_> {
    fn meta(&mut self) -> Term {
        Term::new(Kind::Meta(self.fresh.like("?u")))
    }

    /// Puts a small schema for one metavariable, in the conditions too.
    fn specialise(&mut self) {
        let Some(meta) = pick_meta(&self.law, MetaKind::Expression, self.rng) else { return };
        let inner = self.meta();
        let special = match self.rng.random_range(0..5) {
            0 => Term::lam("_", inner),
            1 => Term::app(Term::var("w"), inner),
            2 => Term::new(Kind::Around(self.fresh.like("?Cu"), inner)),
            3 => Term::bind(vec![environment(&self.fresh.like("?envu"))], inner),
            _ => return,
        };
        let put = |term: &Term| {
            term.replace(&mut |s| {
                matches!(s.kind(), Kind::Meta(m) if *m == meta).then(|| special.clone())
            })
        };
        let [left, right] = self.law.sides().map(put);
        let conditions =
            self.law.conditions.iter().map(|condition| condition.map(Name::clone, put)).collect();
        self.law = Schema { left, right, conditions, ..self.law.clone() };
    }

    /// Puts both sides in the same context.
    fn surround(&mut self) {
        let names = ODD_NAMES
            .iter()
            .chain(&["_", "_", "w", "y"])
            .filter(|name| !self.reserved.iter().any(|x| x == *name));
        let name = Name::from(*names.choose(self.rng).unwrap_or(&"_"));
        let hole = Term::hole();
        let context =
            match self.rng.random_range(0..if self.law.calculus == Calculus::Core { 6 } else { 7 })
            {
                0 => Term::lam(&name, hole),
                1 => Term::app(Term::lam(&name, hole), self.meta()),
                2 => Term::bind(vec![Binding::new(name, self.meta())], hole),
                3 => Term::bind(vec![environment(&self.fresh.like("?envu"))], hole),
                4 => Term::new(Kind::Around(self.fresh.like("?Su"), hole)),
                5 => Term::app(Term::var("w"), hole),
                _ => {
                    let pair = Signature::built_in()
                        .constructors()
                        .filter(|c| c.name() == "Pair")
                        .collect_vec();
                    let alternative = |constructor| Alternative {
                        constructor,
                        fields: vec![name.clone(), "_".into()],
                        body: hole.clone(),
                    };
                    Term::new(Kind::Case(self.meta(), pair.into_iter().map(alternative).collect()))
                }
            };
        let plug = |side: &Term| {
            context.replace(&mut |s| matches!(s.kind(), Kind::Hole).then(|| side.clone()))
        };
        [self.law.left, self.law.right] = self.law.sides().map(plug);
    }

    /// Wraps one expression of one side in code that does nothing.
    fn pad(&mut self) {
        let side = if self.rng.random() { Side::Left } else { Side::Right };
        let Some((position, term)) = pick_place(&self.law, side, self.rng) else { return };
        let env = pick_meta(&self.law, MetaKind::Environment, self.rng)
            .filter(|_| self.law.replaced().is_empty());
        let padded = match (self.rng.random_range(0..4), env) {
            (0, _) => Term::app(Term::lam("_", term), self.meta()),
            (1, _) | (_, None) => Term::bind(vec![Binding::new("_", builtin::bot())], term),
            (_, Some(env)) => {
                // The environment must not capture the parameter, even if it binds a free variable
                // of that name.
                let name = ["w", "y"].choose(self.rng).unwrap_or(&"w");
                Term::app(
                    Term::lam(name, Term::bind(vec![environment(&env)], Term::var(name))),
                    term,
                )
            }
        };
        let changed = self.law.sides()[side].replace_at(position, &padded);
        *[&mut self.law.left, &mut self.law.right][side] = changed;
    }
}
