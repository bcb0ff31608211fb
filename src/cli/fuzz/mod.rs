//! `probeq fuzz`

mod outputs;
mod quoting;

pub(super) use outputs::withdraw_junit;

use super::console::Console;
use super::signals::Signals;
use super::{flags, input};
use crate::campaign::fuzz::{self, Fuzz, Outcome};
use crate::error::{Error, Result};
use crate::generate::Language;
use crate::record::Shard;
use crate::report::fuzz::{Report, unfinished_junit};
use crate::report::{counted, grouped};
use crate::runs::Status;
use crate::surface::Protocol;
use crate::syntax::{Calculus, Relation, Term};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use quoting::quoted;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

const USUAL_TIME: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub(super) struct Args {
    /// The program under test, with its arguments
    #[arg(last = true, value_name = "PROGRAM", required_unless_present = "passes")]
    command: Vec<OsString>,
    /// One of several programs in a row, as in './opt beta'; it is split into words, with no shell
    #[arg(long = "pass", value_name = "COMMAND", conflicts_with = "command", value_parser = words)]
    passes: Vec<Words>,
    /// The time of the whole run [default: 10s, unless --programs is given]
    #[arg(long, value_parser = flags::time)]
    time: Option<Duration>,
    /// Stop after N programs; the result is then the same on any machine
    #[arg(long, value_name = "N", value_parser = flags::samples())]
    programs: Option<u64>,
    /// The calculus of programs and contexts
    #[arg(long, default_value = "extended")]
    calculus: Calculus,
    /// How a program relates to its result; with '<=' the result may converge more often
    #[arg(long, default_value = "~", value_parser = relation())]
    relation: Relation,
    /// A file with more data types, and with definitions for --from
    #[arg(long, value_name = "FILE")]
    with: Option<PathBuf>,
    /// Your own programs, one a line: they are tried first, and then mutated; may be repeated
    #[arg(long, value_name = "FILE|DIR")]
    from: Vec<PathBuf>,
    /// Try just this program
    #[arg(long, value_name = "TERM", conflicts_with_all = ["from", "programs", "shard"])]
    only: Option<String>,
    /// Keep each shrunk program in this folder, and try those that are there first
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    /// Go on after a finding, and group those that shrink alike
    #[arg(long)]
    keep_going: bool,
    /// The time for one answer
    #[arg(long, value_parser = flags::time, default_value = "5s")]
    timeout: Duration,
    /// The seed of every random decision
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Try only part I of N of the programs, counting from 0
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Write JUnit XML to this file too
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

#[derive(Clone)]
struct Words(Vec<OsString>);

fn words(command: &str) -> std::result::Result<Words, &'static str> {
    match shlex::split(command) {
        None => Err("a quote is not closed"),
        Some(words) if words.is_empty() => Err("it names no program"),
        Some(words) => Ok(Words(words.into_iter().map(OsString::from).collect())),
    }
}

fn relation() -> impl TypedValueParser<Value = Relation> {
    PossibleValuesParser::new(["~", "<~", ">~", "<=", ">="]).map(|symbol| match symbol.as_str() {
        "<~" | "<=" => Relation::Below,
        ">~" | ">=" => Relation::Above,
        _ => Relation::Equivalent,
    })
}

pub(super) fn run(args: &Args, console: &Console) -> Result<Status> {
    let junit = args.junit.as_deref().map(|path| outputs::open_junit(path, args)).transpose()?;
    let signals = Signals::default();
    let (status, xml) = test_and_print(args, &signals, console).unwrap_or_else(|error| {
        (console.complain(&error), unfinished_junit(&args.passes(), &error.summary()))
    });
    if let Some(junit) = junit {
        // The reader of a pipe may never take it all.
        signals.enforce(|| None);
        junit.write(|write| write(xml?.as_bytes()))?;
    }
    Ok(signals.status().unwrap_or(status))
}

/// Gives the status and the JUnit XML. Once there is a finding, nothing keeps it from being reported.
fn test_and_print(
    args: &Args,
    signals: &Signals,
    console: &Console,
) -> Result<(Status, Result<String>)> {
    let start = Instant::now();
    let is_counted = args.programs.is_some() || args.only.is_some();
    let time = args.time.or((!is_counted).then_some(USUAL_TIME));
    let clock = signals.clock().within(time);
    let with = args.with.as_deref().map(input::declarations).transpose()?;
    let language = Language::new(args.calculus, Protocol::new(with)?, None)?;
    let [saved, parents] = programs(args, &language)?;
    let given = [&saved[..], &parents].concat();
    // A fix is tested however small the count.
    let most_programs = args.programs.unwrap_or(if args.only.is_some() { 0 } else { u64::MAX });
    let most_programs = most_programs.max(saved.len() as u64);
    args.save.as_deref().map(outputs::open_folder).transpose()?;
    // Until here a signal ends the process at once, even while it reads a pipe.
    signals.listen()?;
    let shard = args.shard.unwrap_or(Shard::WHOLE);
    let kept = AtomicUsize::new(0);
    let notify = |Outcome { findings, summary, .. }: &Outcome| {
        let by_count = (summary.programs * shard.count) as f64 / most_programs as f64;
        let by_time = time.map_or(0.0, |time| start.elapsed().div_duration_f64(time));
        console.progress(by_count.max(by_time).min(1.0), clock.remaining(), || {
            let [programs, found] =
                [(summary.programs, "program"), (findings.len() as u64, "finding")];
            let [programs, found] = [programs, found].map(|(count, noun)| counted(count, noun));
            format!("{programs}, {} changed, {found}", grouped(summary.changed))
        });
        // At once, so that a run which is killed keeps them. What fails here is tried again at the end.
        if let Some(folder) = &args.save {
            for finding in findings.values().skip(kept.swap(findings.len(), Ordering::Relaxed)) {
                _ = outputs::save(finding, folder);
            }
        }
    };
    notify(&Outcome::default());
    let mut bounds = Fuzz::usual_bounds().seed(args.seed);
    bounds.shard = shard;
    let fuzz = Fuzz {
        language,
        relation: args.relation,
        bounds,
        given,
        parents,
        most_programs,
        most_changed: u64::MAX,
        keep_going: args.keep_going,
        clock: clock.clone(),
        notify: &notify,
    };
    let mut outcome = test(&fuzz, &args.commands(), args.timeout);
    if outcome.findings.is_empty() {
        outcome = outcome.unless_failed()?;
    }
    let unsaved = args.save.iter().find_map(|folder| {
        outcome.findings.values().find_map(|finding| outputs::save(finding, folder).err())
    });
    let report = Report {
        fuzz: &fuzz,
        outcome: &outcome,
        passes: args.passes(),
        flags: args.flags(),
        seconds: start.elapsed().as_secs_f64(),
        is_whole: signals.status().is_none(),
    };
    let status = match (outcome.findings.len(), outcome.summary.changed) {
        (0, 0) => Status::Inconclusive,
        (0, _) if outcome.unanswered.is_some() => Status::Inconclusive,
        (0, _) => Status::Expected,
        _ => Status::Unexpected,
    };
    let print = || {
        if console.json {
            return report.json().try_for_each(|line| console.print(line));
        } else if !console.quiet || status != Status::Expected {
            console.print(report.text(console.columns))?;
        }
        let is_saved = status == Status::Unexpected && unsaved.is_none();
        let mut folder = args.save.iter().filter(|_| is_saved);
        folder.try_for_each(|folder| console.print(format!("Saved in {}", folder.display())))
    };
    let unprinted = print().err();
    let errors = [&outcome.error, &unsaved, &unprinted].into_iter().flatten();
    let status = errors.map(|error| console.complain(error)).fold(status, Status::max);
    Ok((status, report.junit()))
}

/// Those that must be tried, and the user's own.
fn programs(args: &Args, language: &Language) -> Result<[Vec<Term>; 2]> {
    if let Some(text) = &args.only {
        return Ok([vec![fuzz::read_program("--only", text, language)?], Vec::new()]);
    }
    let mut parents = Vec::new();
    for path in &args.from {
        let programs = fuzz::read_programs(path, language)?;
        if programs.is_empty() {
            return Err(Error::new(format!("{} has no programs", path.display()))
                .hint("write one on each line"));
        }
        parents.extend(programs);
    }
    let saved = args.save.iter().find(|folder| folder.is_dir());
    let saved = saved.map(|folder| fuzz::read_programs(folder, language)).transpose()?;
    Ok([saved.unwrap_or_default(), parents])
}

#[cfg(unix)]
fn test(fuzz: &Fuzz<'_>, commands: &[&[OsString]], timeout: Duration) -> Outcome {
    let protocol = &fuzz.language.protocol;
    fuzz.run(|| {
        commands.iter().map(|command| fuzz::Child::new(command, protocol, timeout)).collect()
    })
}

#[cfg(not(unix))]
fn test(_: &Fuzz<'_>, _: &[&[OsString]], _: Duration) -> Outcome {
    let error =
        Error::new("`fuzz` needs the process groups of a Unix system").hint("run it in WSL");
    Outcome { error: Some(error), ..Outcome::default() }
}

impl Args {
    fn commands(&self) -> Vec<&[OsString]> {
        let passes = self.passes.iter().map(|Words(words)| &words[..]);
        passes.chain((!self.command.is_empty()).then_some(&self.command[..])).collect()
    }

    /// The command of each pass, as a shell would take it.
    fn passes(&self) -> Vec<String> {
        self.commands().into_iter().map(quoted).collect()
    }

    /// Those that a command needs to reproduce a finding, each with a space before it.
    fn flags(&self) -> String {
        let calculus =
            (self.calculus != Calculus::Extended).then(|| format!(" --calculus {}", self.calculus));
        let relation = (self.relation != Relation::Equivalent)
            .then(|| format!(" --relation '{}'", self.relation));
        let with = self.with.iter().map(|path| format!(" --with {}", quoted([path])));
        calculus.into_iter().chain(relation).chain(with).collect()
    }
}
