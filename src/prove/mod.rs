//! Finds proofs, which count only once the kernel has accepted them.

pub(crate) mod frontier;
pub(crate) mod induction;
mod search;
mod strategy;

pub(crate) use search::{Budget, Found, search};
