//! The largest input that is accepted.

pub const FILE_BYTES: usize = 16 << 20;
pub const NESTING: usize = 10_000;
pub const NODES: usize = 1_000_000;
/// Of all names in a term with its definitions expanded. It bounds the text that the term prints
/// as.
pub const NAME_BYTES: usize = 2 * FILE_BYTES;
/// A stored instance of a law is larger than the law, so it may exceed the limits this many times.
pub const STORED: usize = 8;
