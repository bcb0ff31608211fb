//! Ctrl-C and SIGTERM, for a command that has something to put in order before it ends.

use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::runs::Status;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

#[derive(Default)]
pub(super) struct Signals {
    has_come: Arc<AtomicBool>,
    number: Arc<AtomicUsize>,
}

impl Signals {
    pub fn catch() -> Result<Signals> {
        let signals = Signals::default();
        for number in [SIGINT, SIGTERM] {
            flag::register_usize(number, signals.number.clone(), number as usize)
                .and_then(|_| flag::register(number, signals.has_come.clone()))
                .map_err(Error::internal)?;
        }
        // With a handler, a write past the limit on file sizes fails instead of ending the process.
        #[cfg(unix)]
        flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).map_err(Error::internal)?;
        Ok(signals)
    }

    /// Expires when one comes.
    pub fn clock(&self) -> Clock {
        Clock::default().or_when(self.has_come.clone())
    }

    /// What to end with, if one has come.
    pub fn status(&self) -> Option<Status> {
        let number = self.number.load(Ordering::Relaxed);
        (number > 0).then_some(Status::Stopped(number as u8))
    }
}
