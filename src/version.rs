//! The numbers that tell releases, and what they store, apart.

/// The version of JSON output and of run folders.
pub(crate) const FORMAT: u32 = 2;

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");
