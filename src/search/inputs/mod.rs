//! Tests a law on whole total inputs, with no blank, trail or graph between them and the machine.
//!
//! A `trial` compares both results on one input. Inputs come from `exhaust`, which tries all up to
//! a size, and from `evolve`, which draws large ones and mutates those in its `pool`. One on which
//! the results differ is shrunk into a `witness`. The `pioneers`, which take a new branch, get a closer
//! look.

pub(super) mod evolve;
pub(super) mod exhaust;
mod pioneers;
mod pool;
pub(super) mod trial;
mod witness;
