//! Where tests come from: contexts and schema instances, enumerated, sampled or refined on demand.
//!
//! Generators write machine code directly. A [`Term`](crate::Term) is built only for the few tests
//! that someone will read. `program` is the exception: its terms are for a pass to read.

mod arbitrary;
mod capture;
mod chooser;
mod classify;
mod cursor;
mod decode;
mod grammar;
mod input;
mod instances;
mod listing;
mod program;
mod sample;
mod shrinker;
mod simpler;
mod skeleton;
mod sketch;
mod slot;
mod template;
#[cfg(test)]
mod tests;
mod ties;
mod types;

pub(crate) use arbitrary::lighter;
pub(crate) use chooser::{Chooser, Scripts};
pub(crate) use classify::{classify, context_size};
pub(crate) use cursor::{Cursor, Order};
pub(crate) use decode::Decoder;
pub(crate) use grammar::{Grammar, Sort, Symbol};
pub(crate) use input::{Domain, Input, Outline, Part, Shape, Shapes};
pub(crate) use instances::{Assignment, Case, Instances, instantiate};
pub(crate) use listing::{Space, random_case, random_term};
pub(crate) use program::{Dialect, Language, Misfit, Trait, parts};
pub(crate) use sample::{Sampler, Stream, stream};
pub(crate) use shrinker::Shrinker;
pub(crate) use simpler::{inline_single_uses, merge_lets, simpler_at, weight};
pub(crate) use sketch::{Demand, Move, Saved, Sketch};
pub(crate) use slot::Purity;
pub(crate) use template::Template;
pub(crate) use types::{TypeId, Types};
