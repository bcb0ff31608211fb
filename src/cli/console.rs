//! Results to standard output; errors and progress to standard error.

use super::flags::Output;
use crate::clock::Clock;
use crate::error::{Error, Result, printable};
use crate::runs::Status;
use anstream::{AutoStream, ColorChoice};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// The steps of the progress bar.
const TICKS: f64 = 10_000.0;

/// The width where there is no terminal, and the least and the most that is used.
const USUAL_COLUMNS: usize = 100;
const COLUMNS: [usize; 2] = [40, 200];

pub(super) struct Console {
    pub json: bool,
    pub quiet: bool,
    /// The width to which terms are broken.
    pub columns: usize,
    colors: [ColorChoice; 2],
    /// Whether the reader of standard output has gone away.
    closed: Arc<AtomicBool>,
    bar: ProgressBar,
}

impl Console {
    pub fn new(output: &Output) -> Console {
        let colors = match output.color {
            clap::ColorChoice::Auto => {
                [AutoStream::choice(&io::stdout()), AutoStream::choice(&io::stderr())]
            }
            clap::ColorChoice::Always => [ColorChoice::Always; 2],
            clap::ColorChoice::Never => [ColorChoice::Never; 2],
        };
        let style = ProgressStyle::with_template("{bar:24} {wide_msg}")
            .expect("the template is well formed");
        let shown = !output.quiet && io::stderr().is_terminal();
        let target =
            if shown { ProgressDrawTarget::stderr() } else { ProgressDrawTarget::hidden() };
        let bar = ProgressBar::with_draw_target(Some(TICKS as u64), target).with_style(style);
        let asked = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
        let measured =
            || terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
        let columns =
            asked.or_else(measured).unwrap_or(USUAL_COLUMNS).clamp(COLUMNS[0], COLUMNS[1]);
        Console {
            json: output.json,
            quiet: output.quiet,
            columns,
            colors,
            closed: Arc::default(),
            bar,
        }
    }

    /// Prints a line. Once the pipe is closed this does nothing, and [`Console::is_closed`] says
    /// so.
    pub fn print(&self, text: impl Display) -> Result<()> {
        let line = format!("{text}\n");
        self.write(|out| out.write_all(line.as_bytes()))
    }

    pub fn print_json(&self, value: &impl serde::Serialize) -> Result<()> {
        self.print(serde_json::to_string(value).map_err(Error::internal)?)
    }

    pub fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        match self.bar.suspend(|| write(&mut AutoStream::new(io::stdout().lock(), self.colors[0])))
        {
            Err(cause) if cause.kind() == ErrorKind::BrokenPipe => {
                self.closed.store(true, Ordering::Relaxed)
            }
            Err(cause) => {
                return Err(Error::new(format!("cannot write to standard output: {cause}")));
            }
            Ok(()) => {}
        }
        Ok(())
    }

    pub fn flush(&self) -> Result<()> {
        self.bar.finish_and_clear();
        self.write(|out| out.flush())
    }

    /// Expires after `time`, or when no one reads any more.
    pub fn clock(&self, time: Option<Duration>) -> Clock {
        Clock::default().within(time).or_when(self.closed.clone())
    }

    pub fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Relaxed)
    }

    /// Prints an error, and returns the status that it calls for.
    pub fn complain(&self, error: &Error) -> Status {
        // If standard error is gone too, the status is all that is left to say it with.
        let _ = self.bar.suspend(|| {
            writeln!(AutoStream::new(io::stderr(), self.colors[1]), "{}", error.render(true))
        });
        Status::of_error(error.is_internal())
    }

    pub fn note(&self, note: &str) {
        _ = self.bar.suspend(|| writeln!(io::stderr(), "note: {}", printable(note)));
    }

    /// Moves the progress bar, if there is one.
    pub fn progress(
        &self,
        fraction: f64,
        left: Option<Duration>,
        message: impl FnOnce() -> String,
    ) {
        if !self.bar.is_hidden() {
            let whole_seconds =
                |left: Duration| humantime::format_duration(Duration::from_secs(left.as_secs()));
            let left =
                left.map(|left| format!("{} left, ", whole_seconds(left))).unwrap_or_default();
            self.bar.set_position((fraction * TICKS) as u64);
            self.bar.set_message(left + &printable(&message()));
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
