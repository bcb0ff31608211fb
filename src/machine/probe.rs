//! What a search can see of a run.

use super::{Code, Op, Tag};

/// The most choices on one path of a quick run.
pub(super) const DEPTH: u32 = 62;

/// A probability, as a multiple of 2^-62.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Mass(pub u64);

/// A prob-sequence in one word: a leading one, then a bit for each choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Word(pub(super) u64);

/// What the stack wants of a value: that it take these arguments and then suit the consumer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Expectation {
    pub arguments: u32,
    pub consumer: Consumer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Consumer {
    Anything,
    /// A `case` on this many tags from the first.
    Case(Tag, u32),
}

impl Expectation {
    pub const ANYTHING: Expectation = Expectation { arguments: 0, consumer: Consumer::Anything };

    /// Whether any value will do.
    pub fn is_anything(self) -> bool {
        self == Expectation::ANYTHING
    }
}

/// Sees what a search needs to know of a run.
pub(crate) trait Probe {
    /// Whether it wants to hear of blanks and peeks, which saved states must then keep.
    const SEES_DEMANDS: bool = true;

    /// The runs so far were given up, and will be made again.
    fn restart(&mut self) {}

    fn ran(&mut self, _code: Code) {}
    /// The run depends on this node, though it may not run it.
    fn saw(&mut self, _code: Code) {}
    /// A blank was needed, on a path of probability `mass`.
    fn demanded(&mut self, _blank: Code, _mass: Mass, _expectation: impl FnOnce() -> Expectation) {}
    /// The variable at a peek turned out to be `value`.
    fn peeked(&mut self, _site: Code, _value: Op) {}
}

impl Probe for () {
    const SEES_DEMANDS: bool = false;
}

impl Mass {
    /// That of one path with this many choices, or the least there is.
    pub(super) fn of_path(choices: usize) -> Mass {
        Mass(1 << (DEPTH as usize).saturating_sub(choices))
    }
}

impl Word {
    #[inline]
    pub fn length(self) -> u32 {
        self.0.ilog2()
    }

    #[inline]
    pub fn mass(self) -> Mass {
        Mass(1 << (DEPTH - self.length()))
    }
}
