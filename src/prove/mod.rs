//! Finds proofs, which count only once the kernel has accepted them.

pub(crate) mod frontier;
mod proof;
mod search;
mod show;
mod strategy;

pub(crate) use proof::{Cited, Leaf, Means, Method, Proof, Step};
pub(crate) use search::{Budget, Found, search};
