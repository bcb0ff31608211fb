//! Finds where two results differ, and makes the `observer`: the context that looks there.
//!
//! `patterns` is the search, which asks one of three oracles for the probability of each pattern:
//! a chain, random paths, or the equations that `weigh` it. A `study` runs it on a growing input.
//! A `trial` is its fast path, for one run on a whole input. `frequencies` counts patterns in many
//! such runs, and `place` compares the numbers at one place. `distribution` lists all results.

pub(super) mod distribution;
pub(super) mod frequencies;
pub(super) mod observer;
pub(super) mod patterns;
pub(super) mod place;
pub(super) mod study;
pub(super) mod trial;
mod weigh;
