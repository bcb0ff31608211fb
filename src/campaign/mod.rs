//! What checks many laws to one end.

mod back_end;
pub(crate) mod fuzz;
mod options;
mod repair;
pub(crate) mod soak;
mod transformation;

pub use back_end::{BackEndReport, WrongAnswer, check_back_end};
pub use options::TransformationOptions;
pub(crate) use repair::{Repair, Repairs, repair, repair_refuted};
pub use transformation::{
    Counterexample, TransformationReport, check_transformation, check_transformation_with,
};
