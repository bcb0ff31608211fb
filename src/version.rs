//! The numbers that tell releases, and what they store, apart.

/// The version of JSON output and of run folders.
pub(crate) const FORMAT: u32 = 1;

pub(crate) const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The version of a record that names none.
pub(crate) fn first_version() -> String {
    "0.1.0".into()
}
