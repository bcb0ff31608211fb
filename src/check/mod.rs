//! From a law to a verdict and its record.
//!
//! `run` searches within a budget, `present` makes a witness of what it found, `verdict` has the
//! rule, and `replay` has the kernel check a record. `repair` is many checks.

mod present;
mod proving;
mod record;
mod repair;
mod replay;
mod report;
mod run;
mod transformation;
mod verdict;
mod why;
mod witness;
mod written;

pub(crate) use proving::{Attempt, prove};
pub(crate) use record::{FamilySize, Record};
pub(crate) use repair::{Repair, Repairs, repair, repair_refuted};
pub use report::Report;
pub(crate) use run::Check;
pub use run::check;
pub use transformation::{Counterexample, TransformationReport, check_transformation};
pub use verdict::Doubt;
pub(crate) use verdict::Flag;
pub use witness::{Part, Witness};

pub(crate) use why::{Suspect, Why};
pub(crate) use written::with_plain_names;
