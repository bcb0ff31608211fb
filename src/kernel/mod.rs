//! All that a refutation or a proof trusts.

mod chain;
mod interpreter;
mod interval;
mod repeat;
mod state;

pub(crate) use chain::intervals;
pub(crate) use interpreter::Free;
pub use interval::Interval;
pub(crate) use interval::{Fraction, dyadic, is_above, readable};
