//! What the one loop of [`Shrinker`](crate::generate::Shrinker) tries on each form of a witness: a
//! whole `input`, a `sketch` that is still code, and last the `term`s of instance and context.

pub(super) mod input;
pub(super) mod sketch;
pub(super) mod term;
