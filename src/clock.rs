//! When long work must stop, and how far it has come.

use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

/// Polled by every loop that can run for long. The default never expires.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clock {
    deadline: Option<Instant>,
    /// No grace goes beyond it.
    limit: Option<Instant>,
    flags: Vec<Arc<AtomicBool>>,
    /// Adds up the work of shrinking witnesses, for a caller that has a budget for many checks.
    shrinking: Option<Arc<AtomicU64>>,
}

impl Clock {
    /// This clock, expiring after `time` at the latest.
    pub fn within(&self, time: Option<Duration>) -> Clock {
        let end = time.and_then(|time| Instant::now().checked_add(time));
        Clock { deadline: end.into_iter().chain(self.deadline).min(), ..self.clone() }
    }

    /// The same, whatever grace is asked for later.
    pub fn strictly_within(&self, time: Option<Duration>) -> Clock {
        let end = time.and_then(|time| Instant::now().checked_add(time));
        Clock { limit: end.into_iter().chain(self.limit).min(), ..self.within(time) }
    }

    /// This clock, expiring also once `flag` is set.
    pub fn or_when(mut self, flag: Arc<AtomicBool>) -> Clock {
        self.flags.push(flag);
        self
    }

    /// This clock with its deadline, if it has one, at least `grace` away.
    pub fn with_grace(&self, grace: Duration) -> Clock {
        let end = Instant::now() + grace;
        let end = self.limit.map_or(end, |limit| limit.min(end));
        Clock { deadline: self.deadline.map(|deadline| deadline.max(end)), ..self.clone() }
    }

    /// This clock, adding the machine work of shrinking witnesses to `sum`.
    pub fn counting_shrinking(&self, sum: Arc<AtomicU64>) -> Clock {
        Clock { shrinking: Some(sum), ..self.clone() }
    }

    pub fn count_shrinking(&self, work: u64) {
        self.shrinking.iter().for_each(|sum| _ = sum.fetch_add(work, Ordering::Relaxed));
    }

    pub fn interrupted(&self) -> bool {
        self.flags.iter().any(|flag| flag.load(Ordering::Relaxed))
    }

    pub fn expired(&self) -> bool {
        self.interrupted() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub fn has_time_for(&self, work: Duration) -> bool {
        !self.interrupted() && self.remaining().is_none_or(|left| left > work)
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }
}

/// The bound that kept an evaluation from going on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Limit {
    Depth,
    Steps,
    Memory,
    Time,
}

/// How far a search has come.
#[derive(Clone, Copy)]
pub(crate) struct Progress {
    pub tried: u64,
    /// The share of the work that the bounds ask for.
    pub fraction: f64,
}
