//! From a law to its record.
//!
//! `run` searches within a budget. `confirm` has the kernel accept a witness, and `proving` a proof.

mod confirm;
mod inducting;
mod premise;
mod proving;
mod report;
mod run;
mod well_typed;
mod witness;

pub(crate) use premise::meets_premises;
pub(crate) use proving::{Attempt, prove};
pub use report::Report;
pub(crate) use run::Check;
pub use run::check;
pub use witness::{Part, Witness};
