//! From a law to its record.
//!
//! `run` keeps to the time, and `order` says when to search and when to prove. `refuting` sets up the
//! search, `confirm` has the kernel accept a witness, and `proving` a proof. `explain` works out what a
//! report shows beside a witness, and `replay` checks a stored record again.

mod citing;
mod confirm;
mod explain;
mod inducting;
mod order;
mod premise;
mod proving;
mod refuting;
mod replay;
mod report;
mod run;
mod second_look;
mod witness;

pub(crate) use premise::meets_premises;
pub(crate) use proving::{Attempt, prove};
pub(crate) use refuting::Check;
pub use report::Report;
pub use run::check;
pub use witness::{Part, Witness};
