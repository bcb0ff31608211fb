//! One random change to a true law, after which it is mostly false, and nearly provable.

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand_chacha::ChaCha8Rng;

use super::schemas::{pick_meta, pick_place};
use crate::surface::Stored;
use crate::surface::with_plain_names;
use crate::syntax::Schema;
use crate::syntax::{Binding, Kind, MetaKind, Name, Relation, Side, Term, builtin};

/// `law` with something on its right side replaced by one of its metavariables, which is mostly
/// false.
pub(super) fn misplaced_meta(law: &Schema, rng: &mut ChaCha8Rng) -> Option<Schema> {
    let meta = Term::new(Kind::Meta(pick_meta(law, MetaKind::Expression, rng)?));
    let slipped = Schema {
        right: law.right.replace_at(pick_place(law, Side::Right, rng)?.0, &meta),
        ..law.clone()
    };
    // A condition may speak only of what is still there.
    (slipped.metas().len() == law.metas().len()).then_some(slipped).filter(can_be_written)
}

/// `law` without one of its conditions, or with another term at one place of one side.
pub(super) fn slip(law: &Schema, rng: &mut ChaCha8Rng) -> Option<Schema> {
    let mut slipped = law.clone();
    slipped.relation =
        *[law.relation, law.relation, Relation::Below, Relation::Above].choose(rng)?;
    if !law.conditions.is_empty() && rng.random_ratio(1, 3) {
        slipped.conditions.remove(rng.random_range(0..law.conditions.len()));
        return Some(slipped);
    }
    let side = *Side::BOTH.choose(rng)?;
    let (position, old) = pick_place(law, side, rng)?;
    let other = pick_place(law, *Side::BOTH.choose(rng)?, rng)?.1;
    let names = law.sides().into_iter().flat_map(Term::subterms).flat_map(Term::binders);
    let name = names.filter(|x| *x != "_" && !x.starts_with('?')).choose(rng);
    let name = name.cloned().unwrap_or_else(|| Name::from("x"));
    let new = match (rng.random_range(0..10), old.kind()) {
        (0, _) => builtin::bot(),
        (1, _) => Term::var(&name),
        (2, _) => Term::choice(old, other),
        (3, _) if law.calculus.has_data() => Term::new(Kind::Seq(other, old)),
        (3 | 4, _) => Term::lam("eta", Term::app(old, Term::var("eta"))),
        (5, _) => Term::bind(vec![Binding::new(name, other)], old),
        (6..9, _) => rearranged(&old).unwrap_or(other),
        _ => other,
    };
    *[&mut slipped.left, &mut slipped.right][side] = law.sides()[side].replace_at(position, &new);
    let is_whole = slipped.metas().len() == law.metas().len();
    (is_whole && slipped.sides() != law.sides()).then_some(slipped).filter(can_be_written)
}

/// A slip may put a substitution under a binder that it also has inside, which no author can.
fn can_be_written(law: &Schema) -> bool {
    law.replaced().is_empty()
        || Stored::new(&law.signature()).law(&with_plain_names(law.clone()).to_string()).is_ok()
}

/// What is right by name or without a choice, and mostly wrong here.
fn rearranged(term: &Term) -> Option<Term> {
    let last = term.children().last()?;
    Some(match (term.kind(), last.kind()) {
        (Kind::Let(bindings, _), Kind::Lam(x, body)) => {
            Term::lam(x, Term::bind(bindings.clone(), body.clone()))
        }
        (Kind::Lam(x, _), Kind::Let(bindings, body)) => {
            Term::bind(bindings.clone(), Term::lam(x, body.clone()))
        }
        (Kind::Lam(x, _), Kind::Choice(..)) => {
            last.map_children(|branch| Term::lam(x, branch.clone()))
        }
        (Kind::Let(bindings, body), _) if !term.is_schematic() => {
            Term::bind(bindings.clone(), body.substitute(&bindings[0].name, &bindings[0].value))
        }
        (Kind::App(first, _) | Kind::Seq(first, _), _) => {
            term.with_child(0, last.clone()).with_child(1, first.clone())
        }
        (Kind::Case(..) | Kind::Choice(..), _) => last.clone(),
        _ => return None,
    })
}
