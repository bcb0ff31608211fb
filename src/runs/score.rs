//! How verdicts add up, and the exit status that they call for.

use crate::syntax::Verdict;

/// From best to worst: of several, the worst is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Expected,
    Inconclusive,
    Unexpected,
    BadInput,
    Fault,
    /// By this signal.
    Stopped(u8),
}

#[derive(Clone, Copy, Default, serde::Serialize)]
pub(crate) struct Score {
    pub agrees: u64,
    pub refuted: u64,
    pub inconclusive: u64,
    /// Those whose verdict is not the expected one.
    pub unexpected: u64,
    /// Those of them that are more than inconclusive.
    pub failed: u64,
}

impl Status {
    fn of(verdict: Verdict, expected: Verdict, is_expected: bool) -> Status {
        match verdict {
            _ if is_expected => Status::Expected,
            Verdict::Inconclusive if expected != Verdict::Refuted => Status::Inconclusive,
            _ => Status::Unexpected,
        }
    }

    pub fn of_error(internal: bool) -> Status {
        if internal { Status::Fault } else { Status::BadInput }
    }

    pub fn code(self) -> u8 {
        match self {
            Status::Expected => 0,
            Status::Unexpected => 1,
            Status::BadInput => 2,
            Status::Inconclusive => 3,
            Status::Fault => 4,
            Status::Stopped(signal) => 128 + signal,
        }
    }
}

impl Score {
    /// An agreement is not as expected if a proof was.
    pub fn add(&mut self, verdict: Verdict, expected: Verdict, is_expected: bool) {
        *match verdict {
            Verdict::Agrees => &mut self.agrees,
            Verdict::Refuted => &mut self.refuted,
            Verdict::Inconclusive => &mut self.inconclusive,
        } += 1;
        self.unexpected += u64::from(!is_expected);
        self.failed += u64::from(Status::of(verdict, expected, is_expected) == Status::Unexpected);
    }

    pub fn laws(&self) -> u64 {
        self.agrees + self.refuted + self.inconclusive
    }

    pub fn status(&self) -> Status {
        match (self.failed, self.unexpected) {
            (0, 0) => Status::Expected,
            (0, _) => Status::Inconclusive,
            _ => Status::Unexpected,
        }
    }
}
