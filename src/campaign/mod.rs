//! What checks many laws to one end.

mod repair;
pub(crate) mod soak;
mod transformation;

pub(crate) use repair::{Repair, Repairs, repair, repair_refuted};
pub use transformation::{Counterexample, TransformationReport, check_transformation};
