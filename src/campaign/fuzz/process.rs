//! The pipes of a program under test. Nothing that it does may block probeq, fill its memory, or
//! outlive it.

use super::group::Group;
use crate::clock::Clock;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::ffi::OsString;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{self, ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

/// How much of standard error is kept, and how much of that is shown.
const ERROR_BYTES: usize = 4096;
const ERROR_LINES: usize = 8;
/// An answer may have this many bytes, and this many more for each byte that was sent.
const LONGEST_ANSWER: usize = 1 << 20;
const GROWTH: usize = 4;
/// How long a new process is given to show that its first line was not the answer.
const SECOND_THOUGHTS: Duration = Duration::from_millis(25);
/// The time between two looks at the clock, and at whether the process has ended.
const TICK: Duration = Duration::from_millis(20);
/// How long a process that has closed its output may take to end.
pub(super) const LAST_WORDS: Duration = Duration::from_millis(200);

pub(super) struct Process {
    child: process::Child,
    group: Group,
    input: ChildStdin,
    output: Option<ChildStdout>,
    errors: Option<ChildStderr>,
    last_errors: Vec<u8>,
    pub was_asked: bool,
    /// Whether its first line may be no answer, since no process of its command has answered yet.
    pub may_greet: bool,
}

/// How the wait for some lines ends.
pub(super) enum Reply {
    /// With whatever came at once after them.
    Lines(Vec<u8>),
    TooLong(Vec<u8>),
    Unasked(Vec<u8>),
    Ended,
    Late,
    Stopped,
}

impl Process {
    pub fn start(command: &[OsString]) -> io::Result<Process> {
        let group = Group::new()?;
        let mut child = Command::new(&command[0]);
        child
            .args(&command[1..])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = child.process_group(group.id()).spawn()?;
        let input = child.stdin.take().ok_or(ErrorKind::BrokenPipe)?;
        let (output, errors) = (child.stdout.take(), child.stderr.take());
        let process = Process {
            child,
            group,
            input,
            output,
            errors,
            last_errors: Vec::new(),
            was_asked: false,
            may_greet: true,
        };
        rustix::io::ioctl_fionbio(&process.input, true)?;
        Ok(process)
    }

    /// Writes `unsent` while it reads, so that neither side waits for the other. Each of the
    /// `lines` may take this `time`.
    pub fn exchange(
        &mut self,
        mut unsent: &[u8],
        lines: usize,
        time: Duration,
        clock: &Clock,
    ) -> io::Result<Reply> {
        let (mut start, mut missing) = (Instant::now(), lines);
        let mut line = Vec::new();
        let longest = LONGEST_ANSWER + GROWTH * unsent.len();
        // A line that is there already answers nothing, and would put every later one out of step.
        self.receive(&mut line, false, Duration::ZERO)?;
        let is_new = !std::mem::replace(&mut self.was_asked, true);
        if !is_new {
            if !line.is_empty() {
                return Ok(Reply::Unasked(line));
            }
            self.last_errors.clear();
        }
        let (mut known, mut line_start) = (0, 0);
        loop {
            match self.input.write(unsent) {
                Ok(count) => unsent = &unsent[count..],
                Err(cause)
                    if matches!(cause.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                // It reads no more, and what it does next will say why.
                Err(_) => unsent = &[],
            }
            let has_ended = self.child.try_wait()?.is_some();
            let has_read = self.receive(
                &mut line,
                !unsent.is_empty(),
                if has_ended { Duration::ZERO } else { TICK },
            )?;
            for end in
                (std::mem::replace(&mut known, line.len())..known).filter(|&at| line[at] == b'\n')
            {
                (start, missing, line_start) = (Instant::now(), missing.saturating_sub(1), end);
            }
            return Ok(match () {
                () if missing == 0 => {
                    // A greeting looks like an answer until the real one follows.
                    if is_new && self.may_greet {
                        self.receive(&mut line, false, SECOND_THOUGHTS)?;
                    }
                    Reply::Lines(line)
                }
                () if line.len() - line_start > longest => {
                    Reply::TooLong(line.split_off(line_start))
                }
                // What it has started may keep the pipe open.
                () if self.output.is_none() || (has_ended && !has_read) => Reply::Ended,
                () if start.elapsed() >= time => Reply::Late,
                () if clock.expired() => Reply::Stopped,
                () => continue,
            });
        }
    }

    /// Waits for up to `time`, takes what has come on both pipes, and says whether anything has.
    fn receive(
        &mut self,
        line: &mut Vec<u8>,
        is_sending: bool,
        time: Duration,
    ) -> io::Result<bool> {
        let output = self.output.iter().map(|pipe| PollFd::new(pipe, PollFlags::IN));
        let errors = self.errors.iter().map(|pipe| PollFd::new(pipe, PollFlags::IN));
        let input = is_sending.then(|| PollFd::new(&self.input, PollFlags::OUT));
        let mut pipes = Vec::from_iter(output.chain(errors).chain(input));
        match poll(&mut pipes, Timespec::try_from(time).ok().as_ref()) {
            Err(rustix::io::Errno::INTR) => return Ok(true),
            polled => polled?,
        };
        let mut ready =
            Vec::from_iter(pipes.iter().map(|pipe| !pipe.revents().is_empty())).into_iter();
        let has_output = self.output.is_some() && ready.next() == Some(true);
        let has_errors = self.errors.is_some() && ready.next() == Some(true);
        if has_output {
            read_some(&mut self.output, line);
        }
        if has_errors {
            read_some(&mut self.errors, &mut self.last_errors);
            self.last_errors.drain(..self.last_errors.len().saturating_sub(ERROR_BYTES));
        }
        Ok(has_output || has_errors)
    }

    /// Lets a process that has stopped answering finish what it has to say, and words how it ended.
    pub fn ending(&mut self) -> String {
        let start = Instant::now();
        let mut status: Option<ExitStatus> = None;
        while start.elapsed() < LAST_WORDS {
            status = self.child.try_wait().ok().flatten();
            let has_read =
                self.receive(&mut Vec::new(), false, Duration::from_millis(1)).unwrap_or(false);
            if status.is_some() && !has_read {
                break;
            }
        }
        match status {
            Some(status) => format!("ended with {}", status.to_string().replace(": ", " ")),
            None => "closed its output".into(),
        }
    }

    /// Whether it has ended with the status for success. Call [`Process::ending`] first.
    pub fn has_succeeded(&mut self) -> bool {
        self.child.try_wait().ok().flatten().is_some_and(|status| status.success())
    }

    /// Of standard error, since it was last asked.
    pub fn last_lines(&self) -> Vec<String> {
        let text = String::from_utf8_lossy(&self.last_errors);
        let lines =
            Vec::from_iter(text.lines().filter(|line| !line.trim().is_empty()).map(String::from));
        lines[lines.len().saturating_sub(ERROR_LINES)..].to_vec()
    }
}

/// One read from a pipe that is ready. At its end the pipe is dropped.
fn read_some(pipe: &mut Option<impl Read>, bytes: &mut Vec<u8>) {
    let mut buffer = [0; 1 << 16];
    match pipe.as_mut().map(|pipe| pipe.read(&mut buffer)) {
        Some(Ok(count @ 1..)) => bytes.extend_from_slice(&buffer[..count]),
        Some(Err(cause)) if cause.kind() == ErrorKind::Interrupted => {}
        _ => *pipe = None,
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.group.kill();
        // It may have left its group.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
