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
    pub fn of(verdict: Verdict, expected: Verdict) -> Status {
        match verdict {
            _ if verdict == expected => Status::Expected,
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
    pub fn add(&mut self, verdict: Verdict, expected: Verdict) {
        *match verdict {
            Verdict::Agrees => &mut self.agrees,
            Verdict::Refuted => &mut self.refuted,
            Verdict::Inconclusive => &mut self.inconclusive,
        } += 1;
        self.unexpected += u64::from(verdict != expected);
        self.failed += u64::from(Status::of(verdict, expected) == Status::Unexpected);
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
