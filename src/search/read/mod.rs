//! Reads results one constructor at a time, on all paths at once.
//!
//! `readout` looks for a place where two results differ, and `observer` makes the context that
//! looks there. `distribution` lists the results with their probabilities.

pub(super) mod distribution;
pub(super) mod observer;
pub(super) mod readout;
