//! `probeq batch`, `merge` and `report`

use super::console::Console;
use super::flags;
use super::signals::Signals;
use crate::error::{Error, Result, printable};
use crate::report::{self, Format, counted, grouped};
use crate::runs::{self, Batch, Event, Folder, Run, Status};
use std::path::PathBuf;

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
    /// Write the report files to this folder [default: the run folder]
    #[arg(long, short, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn batch(args: &BatchArgs, console: &Console) -> Result<Status> {
    let signals = Signals::catch()?;
    let baseline = args.baseline.as_deref().map(Run::open).transpose()?;
    let notify = |event: Event<'_>| match event {
        Event::Problem(error) => _ = console.complain(error),
        Event::Note(note) => console.note(note),
        Event::Working { law, tried, fraction, left } => {
            console.progress(fraction, left, || format!("{law}: {} contexts", grouped(tried)))
        }
    };
    let batch = Batch {
        roots: &args.corpora,
        selection: args.laws.selection(),
        bounds: args.search.bounds(),
        baseline: baseline.as_ref(),
        clock: signals.clock(),
        notify: &notify,
    };
    let folder = batch.run(&args.out)?;
    match signals.status() {
        None => conclude(&folder, console),
        Some(stopped) => {
            let done = format!(
                "{} of {}",
                folder.run.entries.len(),
                counted(folder.run.manifest.laws() as u64, "law")
            );
            console.complain(
                &Error::new(format!("stopped, with {done} stored"))
                    .hint("the same command goes on from here"),
            );
            Ok(stopped)
        }
    }
}

pub(super) fn merge(args: &MergeArgs, console: &Console) -> Result<Status> {
    let baseline = args.baseline.as_deref().map(Run::open).transpose()?;
    let folder = runs::merge(&args.shards, &args.out, baseline.as_ref())?;
    folder.note().iter().for_each(|note| console.note(note));
    conclude(&folder, console)
}

pub(super) fn report(args: &ReportArgs, console: &Console) -> Result<Status> {
    let mut run = Run::open(&args.run)?;
    if let Some(baseline) = &args.baseline {
        run.compare_with(&Run::open(baseline)?);
    }
    let Some(format) = args.format else {
        return publish(&run, args.out.as_ref().unwrap_or(&args.run), console);
    };
    report::draw(&run, format, &mut |text| console.write(|out| out.write_all(text.as_bytes())))?;
    Ok(run.status())
}

fn conclude(folder: &Folder, console: &Console) -> Result<Status> {
    publish(&folder.run, &folder.run.path, console)
}

/// Writes the report files, and prints the records or the summary.
fn publish(run: &Run, to: &std::path::Path, console: &Console) -> Result<Status> {
    let page = report::write_files(run, to)?;
    if console.json {
        run.entries.values().try_for_each(|entry| console.print(run.record(entry)?.to_json()))?;
    } else if !console.quiet || run.status() != Status::Expected {
        report::draw(run, Format::Text, &mut |text| {
            console.write(|out| out.write_all(text.as_bytes()))
        })?;
        console.print(format!("\nIn full: {}", printable(&page.display().to_string())))?;
    }
    Ok(run.status())
}
