//! What one context says about a law.

use crate::machine::Limit;

#[derive(Clone, Copy)]
pub(super) enum Comparison {
    Refutes,
    /// Both sides converge on the same paths. This is nearly every context.
    Same,
    Evidence(Evidence),
    OutOfTime,
}

#[derive(Clone, Copy)]
pub(super) struct Evidence {
    /// For each side that the law claims to be the smaller.
    pub claims: [Option<Claim>; 2],
    /// Whether it could have told against each claim.
    pub informative: bool,
    /// Whether a path within the depth was given up.
    pub cut: bool,
    /// Set if a claim rests on that having happened to its smaller side.
    pub blind: Option<Limit>,
    pub same_sequences: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Claim {
    /// The context lemma's premise holds with this d.
    Within(usize),
    InTheLimit,
    Open(Limit),
}

/// The least d up to `slack` such that `holds(k, k + d)` for every k up to `depth`.
pub(super) fn least_slack(
    depth: usize,
    slack: usize,
    holds: impl Fn(usize, usize) -> bool,
) -> Option<usize> {
    (0..=depth).try_fold(0, |least, k| (least..=slack).find(|d| holds(k, k + d)))
}
