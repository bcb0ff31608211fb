//! What one context says of two terms.
//!
//! `quick` follows every path, and settles nearly all contexts. The rest go to `slow`, which builds
//! the Markov `chains` of both sides with the `budget` that the context deserves. Both come to
//! `evidence`.

pub(super) mod budget;
pub(super) mod chains;
pub(super) mod evidence;
pub(super) mod quick;
pub(super) mod slow;
