//! A pass that is a process, and is asked about one program at a time or about a batch.

use super::pass::{Answer, Pass};
use super::process::{LAST_WORDS, Process, Reply};
use super::{Fault, Wire};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::generate::Language;
use crate::surface::{Source, Syntax};
use crate::syntax::Term;
use itertools::Itertools;
use std::collections::VecDeque;
use std::ffi::OsString;
use std::io::ErrorKind;
use std::mem::take;
use std::time::{Duration, Instant};

/// How much of an unreadable answer is shown.
const SHOWN_BYTES: usize = 200;
const TOO_MANY_LINES: &str = "an answer is one line; other messages belong on standard error";

pub(crate) struct Child<'a> {
    /// The program and its arguments.
    command: &'a [OsString],
    language: &'a Language,
    wire: Wire,
    /// It is started when it is first asked, and again after each failure.
    process: Option<Process>,
    /// One that starts up meanwhile, to take over at the next restart.
    spare: Option<Process>,
    slowest: Option<Duration>,
    /// What a new process writes to standard error when nothing is amiss.
    banner: Vec<String>,
    /// What it will be asked next, and the answers that a batch has brought for the first of those.
    expected: VecDeque<Term>,
    answers: VecDeque<Answer>,
    /// The failure of a whole batch, and how many of its programs have not been answered since.
    unexplained: Option<(Answer, usize)>,
}

impl<'a> Child<'a> {
    pub fn new(command: &'a [OsString], language: &'a Language, wire: Wire) -> Child<'a> {
        let (process, spare, slowest, banner, expected, answers, unexplained) = Default::default();
        Child {
            command,
            language,
            wire,
            process,
            spare,
            slowest,
            banner,
            expected,
            answers,
            unexplained,
        }
    }

    /// The last lines of standard error, but for those that say nothing of a failure.
    fn complaints(&self, process: &Process) -> Vec<String> {
        process.last_lines().into_iter().filter(|line| !self.banner.contains(line)).collect()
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
    fn must_wait_for_input(&mut self, time: Duration, clock: &Clock) -> Result<()> {
        let mut process = self.start()?;
        let Reply::Ended = process.exchange(&[], 1, time, clock).map_err(Error::internal)? else {
            self.banner = process.last_lines();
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
        let line = str::from_utf8(bytes).map_err(|_| "it is not UTF-8 text")?;
        // Some runtimes put a byte-order mark before their first line.
        let (line, protocol) =
            (line.trim_start_matches('\u{feff}').trim(), &self.language.protocol);
        let term = match self.wire.syntax {
            _ if line.is_empty() => return Ok(None),
            Syntax::Text => Source::new("answer", line).and_then(|source| protocol.read(&source)),
            Syntax::Json => protocol.read_json(line),
        };
        term.map(Some).map_err(|error| error.without_place().summary())
    }

    /// An answer for each of the first `count` programs that are expected, or else what became of
    /// them all.
    fn send(
        &mut self,
        count: usize,
        waited: Duration,
        clock: &Clock,
    ) -> Result<std::result::Result<VecDeque<Answer>, Answer>> {
        let start = Instant::now();
        let mut process = self.process.take().map_or_else(|| self.start(), Ok)?;
        let lines = self.expected.iter().take(count).map(|program| match self.wire.syntax {
            Syntax::Text => self.language.protocol.line(program),
            Syntax::Json => self.language.json(program),
        });
        let text = lines.chain(self.wire.batch.map(|_| String::new())).join("\n") + "\n";
        let was_asked = process.was_asked;
        process.may_greet = self.slowest.is_none();
        let fault = match process
            .exchange(text.as_bytes(), count, waited, clock)
            .map_err(Error::internal)?
        {
            Reply::Lines(bytes)
                if bytes.split_inclusive(|byte| *byte == b'\n').count() == count =>
            {
                let answer = |line| match self.read(line) {
                    Ok(result) => result.map_or(Answer::Declined, Answer::Result),
                    Err(why) => Answer::Failed(unreadable(line, why), self.complaints(&process)),
                };
                let answers =
                    VecDeque::from_iter(bytes.split_inclusive(|byte| *byte == b'\n').map(answer));
                if !answers.iter().any(|answer| matches!(answer, Answer::Failed(..))) {
                    self.slowest = self.slowest.max(Some(start.elapsed()));
                    if !was_asked {
                        self.banner = process.last_lines();
                    }
                    self.process = Some(process);
                }
                return Ok(Ok(answers));
            }
            Reply::Lines(bytes) | Reply::Unasked(bytes) => {
                unreadable(&bytes, TOO_MANY_LINES.into())
            }
            Reply::TooLong(bytes) => {
                unreadable(&bytes, "it has no end of line within 1 MiB".into())
            }
            Reply::Ended => {
                if self.slowest.is_none() {
                    self.must_wait_for_input(2 * start.elapsed() + LAST_WORDS, clock)?;
                }
                let ending = process.ending();
                // A process may do one batch and end.
                if was_asked && self.wire.batch.is_some() && process.has_succeeded() {
                    return self.send(count, waited, clock);
                }
                Fault::Crash(ending)
            }
            Reply::Late => Fault::Timeout { waited, has_answered: self.slowest.is_some() },
            Reply::Stopped => return Ok(Err(Answer::Stopped)),
        };
        Ok(Err(Answer::Failed(fault, self.complaints(&process))))
    }

    /// Gets answers for the first programs that are expected. A batch that fails as a whole is halved
    /// until it does not, or until one program is left to blame.
    fn fetch(&mut self, waited: Duration, clock: &Clock) -> Result<()> {
        let suspects = self.unexplained.as_ref().map_or(usize::MAX, |(_, left)| left.div_ceil(2));
        let mut count = self.wire.batch.unwrap_or(1).min(self.expected.len()).min(suspects);
        loop {
            match self.send(count, waited, clock)? {
                Ok(answers) => break self.answers = answers,
                Err(failure) if count == 1 || matches!(failure, Answer::Stopped) => {
                    self.unexplained = None;
                    break self.answers = [failure].into();
                }
                // A smaller batch may simply be done in time.
                Err(Answer::Failed(Fault::Timeout { .. }, _)) => self.unexplained = None,
                Err(failure) => self.unexplained = Some((failure, count)),
            }
            count /= 2;
        }
        self.unexplained.iter_mut().for_each(|(_, left)| *left = left.saturating_sub(count));
        // No program fails on its own, so the pass fails on some of them together.
        if let Some((failure, _)) = self.unexplained.take_if(|(_, left)| *left == 0) {
            self.answers.pop_back();
            self.answers.push_back(failure);
        }
        Ok(())
    }
}

impl Pass for Child<'_> {
    const KEEPS_PROTOCOL: bool = true;

    fn ask(&mut self, program: &Term, patience: Option<Duration>, clock: &Clock) -> Result<Answer> {
        match self.expected.iter().position(|expected| expected.is_spelled_as(program)) {
            Some(skipped) => {
                self.expected.drain(..skipped);
                self.answers.drain(..skipped.min(self.answers.len()));
            }
            // A question in between costs a batch of its own, and spoils no other.
            None => {
                let later =
                    (take(&mut self.expected), take(&mut self.answers), self.unexplained.take());
                self.expected.push_back(program.clone());
                let answer = self.ask(program, patience, clock);
                (self.expected, self.answers, self.unexplained) = later;
                return answer;
            }
        }
        if self.answers.is_empty() {
            self.fetch(
                patience.map_or(self.wire.timeout, |own| own.min(self.wire.timeout)),
                clock,
            )?;
        }
        self.expected.pop_front();
        Ok(self.answers.pop_front().expect("a batch has an answer for its first program"))
    }

    fn expect(&mut self, programs: Vec<Term>) {
        (self.expected, self.answers, self.unexplained) = (programs.into(), VecDeque::new(), None);
    }

    fn prepare_restart(&mut self) {
        // If it cannot start, the restart says why.
        self.spare = self.spare.take().or_else(|| self.start().ok());
    }

    fn restart(&mut self) {
        self.process = self.spare.take();
        self.expect(Vec::new());
    }

    fn slowest(&self) -> Option<Duration> {
        self.slowest
    }
}

fn unreadable(bytes: &[u8], why: String) -> Fault {
    let answer = String::from_utf8_lossy(&bytes[..bytes.len().min(SHOWN_BYTES)]);
    Fault::Unreadable { answer: answer.trim_end().replace('\n', "\\n"), why }
}
