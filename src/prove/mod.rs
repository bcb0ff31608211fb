//! Finds proofs.

pub(crate) mod frontier;

pub(crate) use frontier::{Leaf, Proof};
