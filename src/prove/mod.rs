//! Finds proofs, which count only once the kernel has accepted them.

pub(crate) mod frontier;
pub(crate) mod induction;
mod proof;
mod search;
mod show;
mod strategy;

pub(crate) use proof::{Cited, Leaf, Means, Method, Proof, Step, TOTALITY, TYPES};
pub(crate) use search::{Budget, Found, search};
