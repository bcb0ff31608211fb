//! What terms mean: three evaluators that share nothing but the syntax, and their results.
//!
//! The [`reducer`] is the paper's definition, the [`machine`] does the searching, and the
//! [`checker`] confirms what the machine finds.

pub(crate) mod checker;
mod evaluation;
mod interval;
pub(crate) mod machine;
mod path;
pub(crate) mod reducer;

pub(crate) mod trace;

pub(crate) use evaluation::{EVAL_DEPTH, EVAL_STEPS, evaluate_until};
pub use evaluation::{Evaluation, evaluate};
pub use interval::Interval;
pub(crate) use interval::{Fraction, Limit, dyadic, is_above, readable};
pub(crate) use path::{Path, Side};
