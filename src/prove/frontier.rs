//! Proposes a proof by the frontier criterion, as the text that is stored.

use crate::kernel::{self, Criterion, Fraction};
use crate::syntax::{Law, Side};
use num_traits::Zero;
use serde::{Deserialize, Serialize};

pub(crate) const METHOD: &str = "frontier";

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

/// The only way in which the criterion could hold: each leaf that weighs more on a smaller side
/// must diverge. Whether it does is for the kernel to say.
pub(crate) fn propose(law: &Law) -> [Vec<kernel::Leaf>; 2] {
    let frontiers = Side::BOTH.map(|side| kernel::frontier(law, side));
    let weight = |side: Side, key| {
        frontiers[side].get(key).map_or_else(Zero::zero, |leaf| leaf.weight.clone())
    };
    let is_heavier = |key| {
        law.relation.smaller_sides().any(|side| weight(side, key) > weight(side.other(), key))
    };
    // Equal leaves are shown alike on both sides, and in the same order.
    let mut all = frontiers[Side::Left].iter().collect::<Vec<_>>();
    all.extend(
        frontiers[Side::Right].iter().filter(|(key, _)| !frontiers[Side::Left].contains_key(*key)),
    );
    Side::BOTH.map(|side| {
        let present = all.iter().filter(|(key, _)| frontiers[side].contains_key(*key));
        let leaf = |&(key, leaf): &(_, &kernel::Leaf)| kernel::Leaf {
            term: leaf.term.clone(),
            weight: weight(side, key),
            diverges: is_heavier(key),
        };
        present.map(leaf).collect()
    })
}

impl Proof {
    pub fn new(criterion: Criterion, frontiers: [Vec<kernel::Leaf>; 2]) -> Proof {
        let print = |leaf: kernel::Leaf| Leaf {
            weight: Fraction(leaf.weight),
            term: leaf.term.to_string(),
            diverges: leaf.diverges,
        };
        let [left, right] = frontiers.map(|leaves| leaves.into_iter().map(print).collect());
        Proof { method: METHOD.into(), criterion: format!("{criterion:?}"), left, right }
    }
}
