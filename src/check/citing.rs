//! Prints a calculation with the laws that it cites, each as it would be read back.

use crate::clock::Clock;
use crate::error::Result;
use crate::kernel::{Theorem, check_calculation};
use crate::prove::Found;
use crate::record::{Cited, Proof, Statement, read_lemma};
use crate::surface::{Stored, with_plain_names};
use crate::syntax::{Calculation, Lemma, Signature};
use itertools::Itertools;
use std::sync::Arc;

pub(super) fn print(
    statement: &mut Statement,
    found: &Found,
    theorem: &Theorem,
    clock: &Clock,
) -> Result<Proof> {
    let mut cited = Vec::new();
    for (lemma, found) in &found.cited {
        statement.declare(Signature::of(lemma.calculation.ends.terms()).declarations());
        let theorem = theorem_of(lemma, found, clock)?;
        cited.push(Cited {
            name: lemma.name.clone(),
            law: lemma.calculation.to_string(),
            proof: print(statement, found, &theorem, clock)?,
        });
    }
    Ok(Proof::by_calculation(&found.links, theorem, cited))
}

fn theorem_of(lemma: &Lemma, found: &Found, clock: &Clock) -> Result<Theorem> {
    let earlier: Vec<_> =
        found.cited.iter().map(|(lemma, found)| theorem_of(lemma, found, clock)).try_collect()?;
    Ok(check_calculation(&lemma.calculation, &found.links, &earlier, &|| clock.interrupted())?)
}

pub(super) fn all_as_stored(lemmas: &[Arc<Lemma>]) -> Vec<Arc<Lemma>> {
    lemmas.iter().filter_map(|lemma| as_stored(lemma)).collect()
}

/// `lemma` as it would be read back from a proof. The prover uses no types, so it needs none.
fn as_stored(Lemma { name, calculation }: &Lemma) -> Option<Arc<Lemma>> {
    let mut ends = with_plain_names(calculation.ends.clone());
    ends.conditions.retain(|condition| !condition.needs_types());
    let stored = Stored::new(&Signature::of(ends.terms()));
    let text = Calculation { ends, relations: calculation.relations.clone() }.to_string();
    read_lemma(&stored, name, &text).ok().map(Arc::new)
}
