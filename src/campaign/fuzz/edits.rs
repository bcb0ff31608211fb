//! What a pass has been seen to do. It gives no coverage, but its edits say which of its rules ran.
//!
//! An *edit* is a way for three nodes to nest that a result has more often than its program, or less
//! often. Names play no part. The smallest program with each edit is kept, and those with rare edits
//! are mutated most, since a rule that seldom runs has seldom been tested.

use crate::syntax::{Kind, Scope, Term, builtin};
use indexmap::IndexMap;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// This many mutants make an edit as common as one new program with it does.
const MUTANTS_PER_SIGHTING: f64 = 8.0;

#[derive(Default)]
pub(super) struct Edits {
    /// By the hash of the nodes, and whether the result has more of them.
    seen: IndexMap<(u64, bool), Seen, FxBuildHasher>,
    /// The programs that were no mutants, and those of them that were changed.
    programs: u64,
    changed: u64,
}

struct Seen {
    smallest: Term,
    sightings: f64,
}

impl Edits {
    /// There is a `result` if the passes have changed `program`.
    pub fn note(&mut self, program: &Term, result: Option<&Term>, is_mutant: bool) {
        self.programs += u64::from(!is_mutant);
        let Some(result) = result else { return };
        self.changed += u64::from(!is_mutant);
        let mut counts = FxHashMap::<u64, i32>::default();
        for (term, sign) in [(program, -1), (result, 1)] {
            nestings(term, [0; 2], &mut Scope::default(), &mut |nodes| {
                *counts.entry(nodes).or_default() += sign
            });
        }
        for (nodes, count) in counts.into_iter().filter(|(_, count)| *count != 0) {
            let first = || Seen { smallest: program.clone(), sightings: f64::from(is_mutant) };
            let seen = self.seen.entry((nodes, count > 0)).or_insert_with(first);
            seen.sightings += f64::from(!is_mutant);
            // A mutant of the same size takes over, so that changes add up.
            if program.size() <= seen.smallest.size() {
                seen.smallest = program.clone();
            }
        }
    }

    /// Whether the passes have left most programs as they were.
    pub fn are_rare(&self) -> bool {
        2 * self.changed < self.programs
    }

    /// A program to mutate. Small ones are quick to ask about, and a change is likely to meet the edit.
    pub fn pick(&mut self, rng: &mut ChaCha8Rng) -> Option<Term> {
        let weight = |&index: &usize| {
            let Seen { smallest, sightings } = &self.seen[index];
            (sightings * smallest.size() as f64).powi(-2)
        };
        let index = *Vec::from_iter(0..self.seen.len()).choose_weighted(rng, weight).ok()?;
        self.seen[index].sightings += 1.0 / MUTANTS_PER_SIGHTING;
        Some(self.seen[index].smallest.clone())
    }
}

/// Gives `visit` a hash for each node of `term`, with the two nodes `above` it.
fn nestings(term: &Term, above: [u64; 2], scope: &mut Scope, visit: &mut impl FnMut(u64)) {
    let is_bot = builtin::is_bot(term);
    let detail = match term.kind() {
        Kind::Var(x) => u64::from(scope.binds(x)),
        Kind::Meta(primitive) => FxBuildHasher.hash_one(primitive),
        Kind::Let(bindings, _) => bindings.len().min(2) as u64,
        _ => 0,
    };
    let own = FxBuildHasher.hash_one((std::mem::discriminant(term.kind()), detail, is_bot));
    visit(FxBuildHasher.hash_one((own, above)));
    // Only the first child differs in its part from the others, but in a `let` the last does.
    let special = if let Kind::Let(bindings, _) = term.kind() { bindings.len() } else { 0 };
    let mut index = 0..;
    if !is_bot {
        scope.children(term, |child, scope| {
            let place = FxBuildHasher.hash_one((own, index.next() == Some(special)));
            nestings(child, [place, above[0]], scope, visit)
        });
    }
}
