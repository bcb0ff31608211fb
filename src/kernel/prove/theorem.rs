//! A law that a calculation has proved, with the lines of that calculation.

use super::Frame;
use crate::syntax::{Relation, Schema, Term};

/// Only [`check_calculation`](super::check_calculation) makes one.
pub(crate) struct Theorem {
    pub(super) law: Schema,
    pub(super) frame: Frame,
    pub(super) sides: [Term; 2],
    pub(super) relation: Relation,
    pub(super) lines: Vec<Line>,
}

/// A line of a calculation, after the first.
pub(crate) struct Line {
    pub relation: Relation,
    pub term: Term,
    /// None if it differs from the line before only in names and order.
    pub reasons: Vec<Reason>,
}

/// A theorem of the paper by its name in parentheses, or one of the lemmas in `docs/proofs.md`.
pub(crate) type Reason = &'static str;

impl Theorem {
    pub fn law(&self) -> &Schema {
        &self.law
    }

    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    pub fn lines(&self) -> &[Line] {
        &self.lines
    }
}
