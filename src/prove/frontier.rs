//! Proposes a proof by the frontier criterion.

use crate::kernel;
use crate::syntax::{Schema, Side};
use num_traits::Zero;

/// The only way in which the criterion could hold: each leaf that weighs more on a smaller side
/// must diverge. Whether it does is for the kernel to say.
pub(crate) fn propose(law: &Schema) -> [Vec<kernel::Leaf>; 2] {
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
