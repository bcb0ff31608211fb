//! A pass that is a process. Nothing that it does may block probeq, fill its memory, or outlive it.

use super::Fault;
use super::group::Group;
use super::pass::{Answer, Pass};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::surface::{Protocol, Source};
use crate::syntax::Term;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use std::ffi::OsString;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::{self, ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

/// How much of standard error is kept, and how much of that and of an answer is shown.
const ERROR_BYTES: usize = 4096;
const ERROR_LINES: usize = 8;
const SHOWN_BYTES: usize = 200;
/// An answer may have so many bytes, and so many more for each of its program.
const LONGEST_ANSWER: [usize; 2] = [1 << 20, 4];
/// How long a new process is given to show that its first line was not the answer.
const SECOND_THOUGHTS: Duration = Duration::from_millis(25);
/// The time between two looks at the clock, and at whether the process has ended.
const TICK: Duration = Duration::from_millis(20);
/// How long a process that has closed its output may take to end.
const LAST_WORDS: Duration = Duration::from_millis(200);

const TOO_MANY_LINES: &str = "an answer is one line; other messages belong on standard error";

pub(crate) struct Child<'a> {
    /// The program and its arguments.
    command: &'a [OsString],
    protocol: &'a Protocol,
    timeout: Duration,
    /// It is started when it is first asked, and again after each failure.
    process: Option<Process>,
    slowest: Option<Duration>,
}

struct Process {
    child: process::Child,
    group: Group,
    input: ChildStdin,
    output: Option<ChildStdout>,
    errors: Option<ChildStderr>,
    last_errors: Vec<u8>,
    was_asked: bool,
}

/// How the wait for a line ends.
enum Reply {
    /// With whatever came at once after the line.
    Line(Vec<u8>),
    TooLong(Vec<u8>),
    Unasked(Vec<u8>),
    Ended,
    Late,
    Stopped,
}

impl<'a> Child<'a> {
    pub fn new(command: &'a [OsString], protocol: &'a Protocol, timeout: Duration) -> Child<'a> {
        Child { command, protocol, timeout, process: None, slowest: None }
    }

    fn start(&self) -> Result<Process> {
        Process::start(self.command).map_err(|cause| {
            let hint = match cause.kind() {
                ErrorKind::PermissionDenied => {
                    "make it executable, or put its interpreter before it"
                }
                _ => "a program that is not on the PATH needs a folder, as in ./opt.py",
            };
            self.cannot_start(cause).hint(hint)
        })
    }

    fn cannot_start(&self, cause: impl std::fmt::Display) -> Error {
        Error::new(format!("cannot start `{}`: {cause}", self.command[0].to_string_lossy()))
    }

    /// Fails if the process ends within `time` even though it is asked nothing.
    fn must_wait_for_input(&self, time: Duration, clock: &Clock) -> Result<()> {
        let mut process = self.start()?;
        let Reply::Ended = process.exchange(&[], time, clock).map_err(Error::internal)? else {
            return Ok(());
        };
        let error =
            self.cannot_start(format!("it {} before it was asked anything", process.ending()));
        Err(match process.last_lines().last() {
            Some(line) => error.hint(format!("its last words: {line}")),
            None => error.hint("it must read a term on each line, and answer each with a line"),
        })
    }

    fn read(&self, bytes: &[u8]) -> std::result::Result<Option<Term>, String> {
        let text = str::from_utf8(bytes).map_err(|_| "it is not UTF-8 text")?;
        let (line, rest) = text.split_once('\n').unwrap_or((text, ""));
        // Some runtimes put a byte-order mark before their first line.
        let line = line.trim_start_matches('\u{feff}').trim();
        if !rest.is_empty() {
            return Err(TOO_MANY_LINES.into());
        } else if line.is_empty() {
            return Ok(None);
        }
        let term = Source::new("answer", line).and_then(|source| self.protocol.read(&source));
        term.map(Some).map_err(|error| error.without_place().summary())
    }
}

impl Pass for Child<'_> {
    const KEEPS_PROTOCOL: bool = true;

    fn ask(&mut self, program: &Term, patience: Option<Duration>, clock: &Clock) -> Result<Answer> {
        let start = Instant::now();
        let waited = patience.map_or(self.timeout, |patience| patience.min(self.timeout));
        let mut process = self.process.take().map_or_else(|| self.start(), Ok)?;
        let line = format!("{}\n", program.spelled_out());
        let unreadable = |bytes: &[u8], why: String| {
            let answer = String::from_utf8_lossy(&bytes[..bytes.len().min(SHOWN_BYTES)]);
            Fault::Unreadable { answer: answer.trim_end().replace('\n', "\\n"), why }
        };
        let fault =
            match process.exchange(line.as_bytes(), waited, clock).map_err(Error::internal)? {
                Reply::Line(bytes) => match self.read(&bytes) {
                    Ok(result) => {
                        self.slowest = self.slowest.max(Some(start.elapsed()));
                        self.process = Some(process);
                        return Ok(result.map_or(Answer::Declined, Answer::Result));
                    }
                    Err(why) => unreadable(&bytes, why),
                },
                Reply::Unasked(bytes) => unreadable(&bytes, TOO_MANY_LINES.into()),
                Reply::TooLong(bytes) => {
                    unreadable(&bytes, "it has no end of line within 1 MiB".into())
                }
                Reply::Ended if self.slowest.is_none() => {
                    self.must_wait_for_input(2 * start.elapsed() + LAST_WORDS, clock)?;
                    Fault::Crash(process.ending())
                }
                Reply::Ended => Fault::Crash(process.ending()),
                Reply::Late => Fault::Timeout { waited, has_answered: self.slowest.is_some() },
                Reply::Stopped => return Ok(Answer::Stopped),
            };
        Ok(Answer::Failed(fault, process.last_lines()))
    }

    fn restart(&mut self) {
        self.process = None;
    }

    fn slowest(&self) -> Option<Duration> {
        self.slowest
    }
}

impl Process {
    fn start(command: &[OsString]) -> io::Result<Process> {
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
        };
        rustix::io::ioctl_fionbio(&process.input, true)?;
        Ok(process)
    }

    /// Writes `unsent` while it reads, so that neither side waits for the other.
    fn exchange(&mut self, mut unsent: &[u8], time: Duration, clock: &Clock) -> io::Result<Reply> {
        let start = Instant::now();
        let mut line = Vec::new();
        let longest = LONGEST_ANSWER[0] + LONGEST_ANSWER[1] * unsent.len();
        // A line that is there already answers nothing, and would put every later one out of step.
        self.receive(&mut line, false, Duration::ZERO)?;
        let is_new = !std::mem::replace(&mut self.was_asked, true);
        if !is_new {
            if !line.is_empty() {
                return Ok(Reply::Unasked(line));
            }
            self.last_errors.clear();
        }
        let mut known = 0;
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
            let new = std::mem::replace(&mut known, line.len())..;
            return Ok(match () {
                () if line[new].contains(&b'\n') => {
                    // A greeting looks like an answer until the real one follows.
                    if is_new {
                        self.receive(&mut line, false, SECOND_THOUGHTS)?;
                    }
                    Reply::Line(line)
                }
                () if line.len() > longest => Reply::TooLong(line),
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
    fn ending(&mut self) -> String {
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

    /// Of standard error, since it was last asked.
    fn last_lines(&self) -> Vec<String> {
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
