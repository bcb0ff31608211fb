//! Reads results one constructor at a time, on all paths at once.
//!
//! `readout` looks for a place where two results differ, and `observer` makes the context that
//! looks there. `distribution` lists the results with their probabilities. `frequencies` alone
//! samples them, and so only proposes where to look; `place` then reads all the values there.

pub(super) mod distribution;
pub(super) mod frequencies;
pub(super) mod observer;
pub(super) mod place;
pub(super) mod readout;
pub(super) mod study;
