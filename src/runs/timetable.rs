//! When each phase of a batch must end, for the whole command to keep its `--time`.
//!
//! The command may take a tenth more than that, or a second if that is more. Each phase has its
//! part of that margin.

use crate::clock::Clock;
use std::time::{Duration, Instant};

const LEAST_MARGIN: Duration = Duration::from_secs(1);
/// Up to these parts of the margin: a law is still begun, one that was begun goes on, and reports
/// are drawn in full.
const BEGINNING: f64 = 0.25;
const ENDING: f64 = 0.4;
const DRAWING: f64 = 0.65;

pub(crate) struct Timetable {
    start: Instant,
    time: Option<Duration>,
    /// Expires with a signal.
    clock: Clock,
}

impl Timetable {
    pub fn new(time: Option<Duration>, clock: Clock) -> Timetable {
        Timetable { start: Instant::now(), time, clock }
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub(super) fn time(&self) -> Option<Duration> {
        self.time
    }

    /// For reading the corpus, and for coming to a law that has no record.
    pub(super) fn beginning(&self) -> Clock {
        self.clock.within(self.left(Duration::ZERO, BEGINNING))
    }

    /// For the searches, if earlier commands have `used` some of the time.
    pub(super) fn searching(&self, used: Duration) -> Clock {
        self.ending().within(self.left(used, 0.0))
    }

    /// No grace goes beyond it.
    pub(super) fn ending(&self) -> Clock {
        self.clock.strictly_within(self.left(Duration::ZERO, ENDING))
    }

    pub fn drawing(&self) -> Clock {
        self.clock.within(self.left(Duration::ZERO, DRAWING))
    }

    fn left(&self, used: Duration, part: f64) -> Option<Duration> {
        let margin = (self.time? / 10).max(LEAST_MARGIN).mul_f64(part);
        Some(self.time?.saturating_sub(used).saturating_add(margin).saturating_sub(self.elapsed()))
    }
}
