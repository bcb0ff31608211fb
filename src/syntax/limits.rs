//! The largest input that is accepted.

pub const FILE_BYTES: usize = 16 << 20;
pub const NESTING: usize = 10_000;
pub const NODES: usize = 1_000_000;
