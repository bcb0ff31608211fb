//! Calculations whose steps are true if one law is. Their middle terms try the scope rules.

use super::schemas::pick_place;
use crate::surface::{Stored, with_plain_names};
use crate::syntax::{Binding, Calculation, Relation, Schema, Side, Term, builtin, metas};
use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

/// `law` with an idle step before or after it, or there and back again.
pub(super) fn around(law: &Schema, rng: &mut ChaCha8Rng) -> Option<Calculation> {
    let [left, right] = law.sides().map(Term::clone);
    let same = Relation::Equivalent;
    match rng.random_range(0..3) {
        0 if law.relation == same => through(law, vec![left.clone(), right, left], vec![same; 2]),
        1 => {
            let middle = padded(law, Side::Left, rng)?;
            through(law, vec![left, middle, right], vec![same, law.relation])
        }
        _ => {
            let middle = padded(law, Side::Right, rng)?;
            through(law, vec![left, middle, right], vec![law.relation, same])
        }
    }
}

/// The calculation of these `terms` under the conditions of `law`, if an author could write it.
pub(super) fn through(
    law: &Schema,
    terms: Vec<Term>,
    relations: Vec<Relation>,
) -> Option<Calculation> {
    let (left, right) = (terms.first()?.clone(), terms.last()?.clone());
    (terms.len() > 2 && metas([&left, &right]).len() == law.metas().len()).then_some(())?;
    let ends = with_plain_names(Schema { left, right, whole: terms, ..law.clone() });
    let stored = Stored::new(&ends.signature());
    Some(Calculation { ends, relations }).filter(|whole| stored.law(&whole.to_string()).is_ok())
}

/// One side, with a part of the law put where it is never evaluated, and likely out of its scope.
fn padded(law: &Schema, side: Side, rng: &mut ChaCha8Rng) -> Option<Term> {
    let (position, term) = pick_place(law, side, rng)?;
    let (_, idle) = pick_place(law, *Side::BOTH.choose(rng)?, rng)?;
    let padded = match rng.random() {
        true => Term::bind(vec![Binding::new("_", idle)], term),
        false => Term::app(Term::app(builtin::lookup("K")?, term), idle),
    };
    Some(law.sides()[side].replace_at(position, &padded))
}
