//! The frontier criterion: a proof from the weights of equal leaves below the outer choices.
//!
//! It uses the paper's EqCr2 and EqCr3. EqCr1 compares entries one by one, which is unsound.

use crate::clock::Clock;
use crate::generate::Schema;
use crate::kernel::{self, Free};
use crate::kernel::{Fraction, dyadic};
use crate::syntax::{Kind, Term};
use indexmap::IndexMap;
use num_bigint::BigUint;
use num_traits::Zero;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Proof {
    pub method: String,
    /// `EqCr3` if leaves that diverge were set aside, otherwise `EqCr2`.
    pub criterion: String,
    pub left: Vec<Leaf>,
    pub right: Vec<Leaf>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Leaf {
    pub weight: Fraction,
    pub term: String,
    /// Whether the proof rests on its diverging in every context.
    pub diverges: bool,
}

/// Equal leaves: one of them, and their weight on each side as a multiple of the least weight.
struct Class<'t> {
    term: &'t Term,
    weights: [BigUint; 2],
    diverges: bool,
}

pub(crate) fn prove(schema: &Schema<'_>, clock: &Clock) -> Option<Proof> {
    let frontiers = schema.law.sides().map(leaves);
    let deepest = frontiers.iter().flatten().map(|&(_, depth)| depth).max()?;
    let mut classes = IndexMap::new();
    for (side, frontier) in frontiers.iter().enumerate() {
        for &(term, depth) in frontier {
            let new = || Class { term, weights: Default::default(), diverges: false };
            classes.entry(with_scopes(term, schema).key()).or_insert_with(new).weights[side] +=
                BigUint::from(1u8) << (deepest - depth);
        }
    }

    for class in classes.values_mut() {
        if schema
            .law
            .relation
            .smaller_sides()
            .any(|side| class.weights[side] > class.weights[side.other()])
        {
            // A free variable or a metavariable could be anything, so reaching one proves nothing.
            let mut rounds = kernel::intervals(class.term, Free::Unknown, clock).take(2);
            class.diverges = rounds
                .find(|i| i.may_converge().is_some())
                .filter(|i| i.upper().is_zero())
                .map(|_| true)?;
        }
    }
    let [left, right] = [0, 1].map(|side| {
        let present = classes.values().filter(|class| !class.weights[side].is_zero());
        let leaf = |class: &Class<'_>| Leaf {
            weight: Fraction(dyadic(class.weights[side].clone(), deepest)),
            term: class.term.to_string(),
            diverges: class.diverges,
        };
        present.map(leaf).collect()
    });
    let criterion = if classes.values().any(|class| class.diverges) { "EqCr3" } else { "EqCr2" };
    Some(Proof { method: "frontier".into(), criterion: criterion.into(), left, right })
}

/// The terms below the outer choices, from left to right, each with the number of choices above it.
fn leaves(term: &Term) -> Vec<(&Term, u64)> {
    let mut pending = vec![(term, 0)];
    let mut leaves = Vec::new();
    while let Some((term, depth)) = pending.pop() {
        match term.kind() {
            Kind::Choice(left, right) => pending.extend([(right, depth + 1), (left, depth + 1)]),
            _ => leaves.push((term, depth)),
        }
    }
    leaves
}

/// Applies each metavariable to the names it may mention, so that `\x. ?s` and `\y. ?s` differ.
fn with_scopes(term: &Term, schema: &Schema<'_>) -> Term {
    if schema.metas.is_empty() {
        return term.clone();
    }
    let inner = term.map_children(|child| with_scopes(child, schema));
    match term.kind() {
        Kind::Meta(name) | Kind::Around(name, _) => schema.metas[name]
            .shared
            .iter()
            .fold(inner, |applied, x| Term::app(applied, Term::var(x))),
        _ => inner,
    }
}
