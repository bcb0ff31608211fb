//! `probeq fuzz`

mod args;
mod outputs;
mod quoting;

pub(super) use args::Args;
pub(super) use outputs::withdraw_junit;

use super::console::Console;
use super::signals::Signals;
use crate::campaign::fuzz::{self, Finding, Fuzz, Outcome, Wire};
use crate::error::{Error, Result};
use crate::generate::Language;
use crate::record::Shard;
use crate::report::fuzz::{Report, unfinished_junit};
use crate::report::{counted, grouped};
use crate::runs::Status;
use crate::syntax::Term;
use itertools::Itertools;
use std::ffi::OsString;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

const USUAL_TIME: Duration = Duration::from_secs(10);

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
    let language = &args.described.language(args.described.dialect(args.calculus, args.observe))?;
    let [saved, parents] = programs(args, language)?;
    let ignore = args.ignore.iter().map(|folder| fuzz::read_fitting_programs(folder, language));
    let ignore = ignore.flatten_ok().collect::<Result<_>>()?;
    let given = [&saved[..], &parents].concat();
    // A fix is tested however small the count.
    let most_programs = args.programs.unwrap_or(if args.only.is_some() { 0 } else { u64::MAX });
    let most_programs = most_programs.max(saved.len() as u64);
    args.save.as_deref().map(outputs::open_folder).transpose()?;
    // Until here a signal ends the process at once, even while it reads a pipe.
    signals.listen()?;
    let shard = args.shard.unwrap_or(Shard::WHOLE);
    let kept = AtomicU64::new(0);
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
            let is_new = |found: &&Finding| {
                kept.fetch_max(found.number + 1, Ordering::Relaxed) <= found.number
            };
            for finding in findings.iter().filter(is_new) {
                _ = outputs::save(finding, language, folder);
            }
        }
    };
    notify(&Outcome::default());
    let mut fuzz = Fuzz {
        given,
        parents,
        most_programs,
        keep_going: args.keep_going,
        shrinks: !args.no_shrink,
        ignore,
        batch: args.batch.map_or(1, usize::from),
        notify: &notify,
        ..Fuzz::new(language.clone(), args.relation, args.seed, clock.clone())
    };
    fuzz.bounds.shard = shard;
    let mut outcome = test(&fuzz, &args.commands(), args.wire());
    if outcome.findings.is_empty() {
        outcome = outcome.unless_failed()?;
    }
    let unsaved = args.save.iter().find_map(|folder| {
        outcome.findings.iter().find_map(|finding| outputs::save(finding, language, folder).err())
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
fn test(fuzz: &Fuzz<'_>, commands: &[&[OsString]], wire: Wire) -> Outcome {
    fuzz.run(|| {
        commands.iter().map(|command| fuzz::Child::new(command, &fuzz.language, wire)).collect()
    })
}

#[cfg(not(unix))]
fn test(_: &Fuzz<'_>, _: &[&[OsString]], _: Wire) -> Outcome {
    let error =
        Error::new("`fuzz` needs the process groups of a Unix system").hint("run it in WSL");
    Outcome { error: Some(error), ..Outcome::default() }
}
