//! The largest input that is accepted.

pub const FILE_BYTES: usize = 16 << 20;
pub const NESTING: usize = 10_000;
pub const NODES: usize = 1_000_000;
/// Of all names in a term with its definitions expanded. It bounds the text that the term prints
/// as.
pub const NAME_BYTES: usize = 2 * FILE_BYTES;
/// The alternatives and variables of all the flat `case`s that patterns become, in one law or in the
/// definitions of one file. It bounds the memory of reading, as a short pattern can stand for many.
pub const CASE_PARTS: usize = 4_000_000;
/// A stored instance of a law is larger than the law, so it may exceed the limits this many times.
pub const STORED: usize = 8;
/// Of one calculation.
pub const STEPS: usize = 100;
