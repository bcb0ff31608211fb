//! `probeq replay`

use super::console::Console;
use crate::clock::Clock;
use crate::error::{Result, printable};
use crate::report::{self, counted};
use crate::runs::{Key, Run, Status};
use crate::syntax::Verdict;
use crate::version::FORMAT;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The run folder
    run: PathBuf,
}

#[derive(Default)]
struct Count {
    confirmed: u64,
    failed: u64,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<Status> {
    let run = Run::open(&args.run)?;
    let mut witnesses = Count::default();
    let mut proofs = Count::default();
    let mut unproved = 0;
    for (index, record) in run.every_record().enumerate() {
        let record = record?;
        console.progress(index as f64 / run.entries.len() as f64, None, || {
            record.statement.name.clone()
        });
        let (fault, unchecked) = match record.replay(&Clock::default()) {
            Ok(_) if record.finding.witness.is_none() && !record.is_proved() => {
                unproved +=
                    u64::from(index < run.entries.len() && record.verdict() == Verdict::Agrees);
                continue;
            }
            Ok(_) if run.is_younger_than(&record) => {
                (Some("it says that it is older than its run".into()), None)
            }
            Ok(unchecked) => (None, unchecked),
            Err(error) => (Some(error.summary()), None),
        };
        let is_proof = record.is_proved() && record.finding.witness.is_none();
        let count = if is_proof { &mut proofs } else { &mut witnesses };
        count.failed += u64::from(fault.is_some());
        count.confirmed += u64::from(fault.is_none());
        let law = Key::of(&record);
        if console.json {
            console.print_json(&json!({
                "format": FORMAT,
                "name": record.statement.name,
                "file": record.statement.file,
                "kind": if is_proof { "proof" } else { "witness" },
                "confirmed": fault.is_none(),
                "fault": fault,
                "unchecked": unchecked,
            }))?;
        } else if let Some(fault) = fault {
            console.print(printable(&format!("not confirmed: {law}: {fault}")))?;
        } else if let Some(why) = unchecked {
            let line =
                format!("confirmed as expanded, but could not be checked as written: {law}: {why}");
            console.print(printable(&line))?;
        }
    }
    let beyond = (unproved > 0).then(|| {
        let agreements = counted(unproved, "agreement");
        format!("Replay cannot check {agreements} without a proof; only a new search can.")
    });
    if !console.json && !console.quiet {
        let line = |count: &Count, noun| {
            format!(
                "{} confirmed by the kernel, {} not.",
                counted(count.confirmed, noun),
                count.failed
            )
        };
        console.print(line(&witnesses, "witness"))?;
        if proofs.confirmed + proofs.failed > 0 {
            console.print(line(&proofs, "proof"))?;
        }
    }
    let is_whole = run.is_whole() && !run.is_torn;
    if !console.quiet || !is_whole {
        for line in beyond.into_iter().chain(caveats(&run)) {
            if console.json { console.note(&line) } else { console.print(line)? }
        }
    }
    Ok(match (witnesses.failed + proofs.failed, is_whole) {
        (1.., _) => Status::Unexpected,
        (0, false) => Status::Inconclusive,
        (0, true) => Status::Expected,
    })
}

/// Why the records may not be all that there is to say of the run.
fn caveats(run: &Run) -> Vec<String> {
    let mut caveats = report::caveats(run);
    if run.is_torn {
        caveats.push("The last line of laws.jsonl is cut short, and was not checked.".into());
    }
    for problem in &run.manifest.problems {
        let what = problem.law.as_ref().unwrap_or(&problem.file);
        caveats.push(printable(&format!("There is no record of {what}: {}", problem.message)));
    }
    caveats
}
