//! The passages of a proof by induction, their titles, and what the proof uses.

use crate::clock::Clock;
use crate::prove::induction::{Passage, Title, show};
use crate::record::{Proof, Statement, TOTALITY, TYPES};
use itertools::Itertools;

/// They are made from the steps that the kernel checks, so there are none if it rejects those.
pub(super) fn passages(statement: &Statement, proof: &Proof) -> Option<Vec<Passage>> {
    let read = statement.read_back().ok()?;
    let theory = read.check_induction(proof, &Clock::default()).ok()?;
    let definitions = read.stored.definitions(&statement.definitions).ok()?;
    let cited = proof.cited.iter().map(|law| law.name.as_str()).collect_vec();
    show(&theory, proof.induction.as_ref()?, &definitions, &cited)
}

/// What it has used beside the definitions, if anything.
pub(super) fn scope(proof: &Proof) -> Option<&'static str> {
    match [TYPES, TOTALITY].map(|name| proof.rests_on.iter().any(|used| used == name)) {
        [_, true] => {
            Some("types and totality, so it says nothing of untyped programs or of other inputs")
        }
        [true, _] => Some("types, so it says nothing of untyped programs"),
        _ => None,
    }
}

impl Title {
    /// A word, and what tells it from others with that word.
    pub(super) fn parts(&self) -> (&'static str, Option<String>) {
        match self {
            Title::Proof => ("proof", None),
            Title::Step(number) => ("step", Some(number.to_string())),
            Title::Lemma(number) => ("lemma", Some(number.to_string())),
            Title::Law(name) => ("law", Some(name.clone())),
            Title::Where => ("where", None),
            Title::Stuck => ("stuck at", None),
        }
    }
}
