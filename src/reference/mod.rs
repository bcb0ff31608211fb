//! The paper's standard reduction, rule by rule. It serves traces, diagrams and tests.

mod path;
pub(crate) mod reducer;
pub(crate) mod trace;

pub(crate) use path::Path;
pub(crate) use reducer::needed;
