//! What checks many laws to one end.

pub(crate) mod fuzz;
mod repair;
pub(crate) mod soak;
mod transformation;

pub(crate) use repair::{Repair, Repairs, repair, repair_refuted};
pub use transformation::{
    Counterexample, TransformationOptions, TransformationReport, check_transformation,
    check_transformation_with,
};
