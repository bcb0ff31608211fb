//! From a law to a verdict: search, shrinking, confirmation and the paper's criteria.

mod bounds;
pub(crate) mod diagrams;
mod frontier;
mod judge;
mod record;
mod report;
mod rewrite;
mod search;
mod shrink;
pub(crate) mod soak;
mod tally;
mod thorough;
mod transformation;
mod witness;

pub(crate) use bounds::Shard;
pub use bounds::{Bounds, Strategy};
pub(crate) use frontier::{Leaf, Proof};
pub(crate) use record::{Doubt, FORMAT, Record};
pub(crate) use report::Check;
pub use report::{Report, check};
pub(crate) use search::Progress;
pub(crate) use tally::Example;
pub use transformation::{Counterexample, TransformationReport, check_transformation};
pub(crate) use witness::Exhibit;
pub use witness::Witness;
