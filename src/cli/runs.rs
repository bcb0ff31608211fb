//! `probeq batch`, `merge` and `report`

use super::console::Console;
use super::flags;
use super::signals::Signals;
use crate::clock::Clock;
use crate::error::{Error, Result, printable};
use crate::report::{self, Format, counted, grouped};
use crate::runs::{self, Batch, Event, Folder, REPORTS, Run, Status, Timetable};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// After a signal, the reports are drawn in full for this long.
const LAST_DRAWING: Duration = Duration::from_millis(200);
const NOT_READ: &str = "the time ended while the corpus and any baseline were read; raise --time";

#[derive(clap::Args)]
pub(super) struct BatchArgs {
    /// Folders of .peq files, or single files
    #[arg(required = true, value_name = "DIR")]
    corpora: Vec<PathBuf>,
    /// The run folder: new, empty, or this run's own
    #[arg(long, short, value_name = "RUN")]
    out: PathBuf,
    /// An earlier run: try its witnesses first, and list what changed
    #[arg(long, value_name = "RUN")]
    baseline: Option<PathBuf>,
    #[command(flatten)]
    laws: flags::Laws,
    #[command(flatten)]
    search: flags::Search,
}

#[derive(clap::Args)]
pub(super) struct MergeArgs {
    /// The run folder of each shard
    #[arg(required = true, value_name = "RUN")]
    shards: Vec<PathBuf>,
    /// The folder for the joined run
    #[arg(long, short, value_name = "RUN")]
    out: PathBuf,
    /// An earlier run to list changes against [default: that of the shards]
    #[arg(long, value_name = "RUN")]
    baseline: Option<PathBuf>,
}

#[derive(clap::Args)]
pub(super) struct ReportArgs {
    /// The run folder
    run: PathBuf,
    /// An earlier run to list changes against [default: the one that the run was given]
    #[arg(long, value_name = "RUN")]
    baseline: Option<PathBuf>,
    /// Print this report, and write no file
    #[arg(long, conflicts_with_all = ["out", "json"])]
    format: Option<Format>,
    /// Write the report files to this folder, unless they would replace other files [default: the run folder]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn batch(args: &BatchArgs, console: &Console) -> Result<Status> {
    let signals = Signals::default();
    signals.listen()?;
    let bounds = args.search.bounds();
    let timetable = Timetable::new(bounds.time, signals.clock());
    let is_read = Arc::new(AtomicBool::new(false));
    let (has_read, last) = (is_read.clone(), timetable.drawing());
    signals
        .enforce(move || (last.expired() && !has_read.load(Ordering::Relaxed)).then_some(NOT_READ));
    let baseline = args.baseline.as_deref().map(Run::open).transpose()?;
    let notify = |event: Event<'_>| match event {
        Event::Surveyed => is_read.store(true, Ordering::Relaxed),
        Event::Problem(error) => _ = console.complain(error),
        Event::Note(note) => console.note(note),
        Event::Working { law, tried, fraction, left } => {
            console.progress(fraction, left, || format!("{law}: {} contexts", grouped(tried)))
        }
    };
    let batch = Batch {
        roots: &args.corpora,
        selection: args.laws.selection(),
        bounds,
        baseline: baseline.as_ref(),
        timetable: &timetable,
        notify: &notify,
    };
    let Some(Folder { run, .. }) = &batch.run(&args.out)? else {
        let stopped = signals.status();
        console.complain(&match stopped {
            Some(_) => Error::new("stopped while the corpus was read"),
            None => Error::new(NOT_READ),
        });
        return Ok(stopped.unwrap_or(Status::Inconclusive));
    };
    let seconds = || timetable.elapsed().as_secs_f64();
    let published = (signals.status().is_none())
        .then(|| publish(run, &run.path, &timetable.drawing(), &seconds, console));
    match (published, signals.status()) {
        (Some(Ok(status)), _) => Ok(status),
        (Some(error), None) => error,
        (_, stopped) => {
            if !REPORTS.iter().all(|name| run.path.join(name).exists()) {
                let clock = Clock::default().within(Some(LAST_DRAWING));
                _ = report::write_files(run, &run.path, &clock);
            }
            let laws = counted(run.manifest.laws() as u64, "law");
            let stored = grouped(run.entries.len() as u64);
            let error = Error::new(format!("stopped, with {stored} of {laws} stored"));
            console.complain(&error.hint("the same command goes on from here"));
            Ok(stopped.unwrap_or(Status::Inconclusive))
        }
    }
}

pub(super) fn merge(args: &MergeArgs, console: &Console) -> Result<Status> {
    let baseline = args.baseline.as_deref().map(Run::open).transpose()?;
    let folder = runs::merge(&args.shards, &args.out, baseline.as_ref())?;
    folder.note().iter().for_each(|note| console.note(note));
    publish(&folder.run, &args.out, &Clock::default(), &|| folder.run.seconds(), console)
}

pub(super) fn report(args: &ReportArgs, console: &Console) -> Result<Status> {
    let mut run = Run::open(&args.run)?;
    if let Some(baseline) = &args.baseline {
        run.compare_with(&Run::open(baseline)?);
    }
    let clock = &Clock::default();
    let Some(format) = args.format else {
        let to = args.out.as_ref().unwrap_or(&args.run);
        report::refuse_foreign_files(&run, to)?;
        let read = args.baseline.iter().chain([&args.run]);
        runs::spare_inputs(to, || read.flat_map(|folder| Run::files_in(folder)).collect())?;
        return publish(&run, to, clock, &|| run.seconds(), console);
    };
    report::draw(&run, format, clock, &mut |text| {
        console.write(|out| out.write_all(text.as_bytes()))
    })?;
    Ok(run.status())
}

/// Writes the report files, and prints the records or a summary with the `seconds` taken by then.
fn publish(
    run: &Run,
    to: &Path,
    clock: &Clock,
    seconds: &dyn Fn() -> f64,
    console: &Console,
) -> Result<Status> {
    let page = report::write_files(run, to, clock)?;
    if clock.expired() {
        console.note(
            "the time ended while the reports were drawn; `probeq report` draws them in full",
        );
    }
    if console.json {
        run.entries.values().try_for_each(|entry| match clock.expired() {
            true => console.print(String::from_utf8_lossy(&run.line(entry)?)),
            false => console.print(run.record(entry)?.to_json_within(clock)),
        })?;
    } else if !console.quiet || run.status() != Status::Expected {
        report::terminal(run, seconds(), &mut |text| {
            console.write(|out| out.write_all(text.as_bytes()))
        })?;
        console.print(format!("\nIn full: {}", printable(&page.display().to_string())))?;
    }
    Ok(run.status())
}
