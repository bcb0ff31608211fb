//! Recursion that cannot overflow the stack.

/// Runs one level of a recursion over a term, on a new stack segment if this one is nearly full.
#[inline]
pub(crate) fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(96 * 1024, 2 * 1024 * 1024, level)
}
