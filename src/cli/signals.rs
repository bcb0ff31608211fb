//! Ctrl-C and SIGTERM, for a command that has something to put in order before it ends.

use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::runs::Status;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

/// How often [`Signals::enforce`] looks, and how long it then leaves the command to end by itself.
const WATCH: Duration = Duration::from_millis(50);
const PATIENCE: Duration = Duration::from_millis(700);

/// Makes a write past the limit on file sizes fail with an error, and not end the process.
pub(super) fn survive_file_size_limit() -> Result<()> {
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).map_err(Error::internal)?;
    Ok(())
}

#[derive(Clone, Default)]
pub(super) struct Signals {
    has_come: Arc<AtomicBool>,
    number: Arc<AtomicUsize>,
}

impl Signals {
    /// From now on a signal is only noted, and no longer ends the process.
    pub fn listen(&self) -> Result<()> {
        for number in [SIGINT, SIGTERM] {
            flag::register_usize(number, self.number.clone(), number as usize)
                .and_then(|_| flag::register(number, self.has_come.clone()))
                .map_err(Error::internal)?;
        }
        Ok(())
    }

    /// Ends the process soon after one, even in work that looks at no clock, such as reading one long
    /// file. So does an error from `overdue`. Only for a command whose files survive a crash.
    pub fn enforce(&self, overdue: impl Fn() -> Option<&'static str> + Send + 'static) {
        let signals = self.clone();
        std::thread::spawn(move || {
            let (status, error) = loop {
                std::thread::sleep(WATCH);
                if let Some(status) = signals.status() {
                    std::thread::sleep(PATIENCE);
                    break (status, "stopped; the same command goes on from here");
                } else if let Some(error) = overdue() {
                    break (Status::Inconclusive, error);
                }
            };
            _ = writeln!(std::io::stderr(), "error: {error}");
            std::process::exit(status.code().into());
        });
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
