//! Finds proofs, which count only once the kernel has accepted them.

pub(crate) mod frontier;

pub(crate) use frontier::{Leaf, Proof};
