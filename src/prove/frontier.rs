//! Proposes a proof by the frontier criterion.

use crate::kernel::{Frontiers, Leaf};
use crate::syntax::{Schema, Side};

/// The frontiers of `law`, in which just those leaves are claimed to diverge that must. Whether they
/// do is for the kernel to say.
pub(crate) fn propose(law: &Schema) -> [Vec<Leaf>; 2] {
    let frontiers = Frontiers::of(law);
    // Equal leaves are shown alike on both sides, and in the same order.
    let [left, right] = &frontiers.leaves;
    let all = || left.iter().chain(right.iter().filter(|(key, _)| !left.contains_key(*key)));
    Side::BOTH.map(|side| {
        let present = all().filter(|(key, _)| frontiers.leaves[side].contains_key(*key));
        let claim = |(key, leaf): (_, &Leaf)| Leaf {
            term: leaf.term.clone(),
            weight: frontiers.weight(side, key),
            diverges: Side::BOTH.into_iter().any(|side| frontiers.must_diverge(side, key)),
        };
        present.map(claim).collect()
    })
}
