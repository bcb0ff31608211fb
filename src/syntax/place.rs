//! Where a term was written, so that a fault that is found later can point at it.

use std::ops::Range;
use std::sync::Arc;

/// Some bytes of the text that has this number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Place {
    pub text: u32,
    pub start: u32,
    pub end: u32,
}

/// The text that a law was read from, and the place of its statement.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub name: Arc<str>,
    pub text: Arc<str>,
    pub place: Place,
}

impl Place {
    pub fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn contains(self, other: Place) -> bool {
        self.text == other.text && self.start <= other.start && other.end <= self.end
    }
}
