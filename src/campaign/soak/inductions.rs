//! A slip in a law that an induction proves, or in every copy of a function that it uses.

use super::slips::slip;
use crate::record::Statement;
use crate::surface::Law;
use crate::syntax::{Calculus, Condition, Kind, Relation, Schema, Side, Term, builtin};
use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

pub(super) const CORPORA: [&str; 3] = [
    include_str!("../../../corpora/induction/lazy.peq"),
    include_str!("../../../corpora/induction/isaplanner.peq"),
    include_str!("../../../corpora/induction/clam.peq"),
];

/// None if the slip changes nothing, or leaves a typed law without a type.
pub(super) fn slipped(law: &Law, rng: &mut ChaCha8Rng) -> Option<Law> {
    let own = law.schema();
    let mut schema = match rng.random_range(0..8) {
        0 => slip(own, rng)?,
        1 => with_less_given(own, rng)?,
        2..5 => in_statement(own, rng)?,
        _ => in_function(own, rng)?,
    };
    if !schema.conditions.iter().any(Condition::needs_types) && rng.random() {
        (schema.calculus, schema.typing) = (Calculus::Extended, None);
    }
    let mut law = law.clone().map(|_| schema.clone());
    law.text.written = None;
    Statement::of(&law, None).read_back().ok().map(|read| read.claim)
}

fn with_less_given(law: &Schema, rng: &mut ChaCha8Rng) -> Option<Schema> {
    let mut conditions = law.conditions.clone();
    conditions.retain(|_| rng.random());
    let relation =
        *[law.relation, Relation::Equivalent, Relation::Below, Relation::Above].choose(rng)?;
    let is_new = conditions.len() < law.conditions.len() || relation != law.relation;
    is_new.then(|| Schema { conditions, relation, ..law.clone() })
}

/// In a part that has a variable of the law.
fn in_statement(law: &Schema, rng: &mut ChaCha8Rng) -> Option<Schema> {
    let (side, inputs) = (*Side::BOTH.choose(rng)?, law.free());
    let is_stated =
        |part: &Term| !part.free().is_empty() && part.free().iter().all(|x| inputs.contains(x));
    let mut slipped = law.clone();
    *[&mut slipped.left, &mut slipped.right][side] = changed(law.sides()[side], &is_stated, rng)?;
    Some(slipped)
}

fn in_function(law: &Schema, rng: &mut ChaCha8Rng) -> Option<Schema> {
    let is_function = |part: &&Term| {
        matches!(part.kind(), Kind::Let(..)) && part.free().is_empty() && !builtin::is_bot(part)
    };
    let functions = law.stated().flat_map(Term::subterms).filter(is_function).collect_vec();
    let old = *functions.choose(rng)?;
    let new = changed(old, &|part| !part.free().is_empty() || part.size() == 1, rng)?;
    let slipped = law.map(|term| term.replace(&mut |part| (part == old).then(|| new.clone())));
    new.free().is_empty().then_some(slipped)
}

/// With another of the parts that are wanted for one of them, or with a toss or `Bot` there.
fn changed(term: &Term, is_wanted: &dyn Fn(&Term) -> bool, rng: &mut ChaCha8Rng) -> Option<Term> {
    let parts = term.subterms().enumerate().filter(|(_, part)| is_wanted(part)).collect_vec();
    let (position, old) = *parts.choose(rng)?;
    let other = parts.choose(rng)?.1.clone();
    let new = match rng.random_range(0..8) {
        0 => builtin::bot(),
        1 | 2 => Term::choice(old.clone(), other),
        3 => Term::new(Kind::Seq(other, old.clone())),
        _ => other,
    };
    (new != *old).then(|| term.replace_at(position, &new))
}
