//! `probeq replay`

use super::console::Console;
use crate::clock::Clock;
use crate::error::{Result, printable};
use crate::report::{self, counted};
use crate::runs::{Key, Run, Status};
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
    for (index, record) in run.every_record().enumerate() {
        let record = record?;
        console.progress(index as f64 / run.entries.len() as f64, None, || record.name.clone());
        let (fault, unchecked) = match record.replay(&Clock::default()) {
            Ok(_) if record.witness.is_none() && record.proof.is_none() => continue,
            Ok(unchecked) => (None, unchecked),
            Err(error) => (Some(error.summary()), None),
        };
        let is_proof = record.proof.is_some() && record.witness.is_none();
        let count = if is_proof { &mut proofs } else { &mut witnesses };
        count.failed += u64::from(fault.is_some());
        count.confirmed += u64::from(fault.is_none());
        let law = Key::of(&record);
        if console.json {
            console.print_json(&json!({
                "format": FORMAT,
                "name": record.name,
                "file": record.file,
                "kind": if is_proof { "proof" } else { "witness" },
                "confirmed": fault.is_none(),
                "fault": fault,
                "unchecked": unchecked,
            }))?;
        } else if let Some(fault) = fault {
            console.print(printable(&format!("not confirmed: {law}: {fault}")))?;
        } else if let Some(why) = unchecked.filter(|_| !console.quiet) {
            let line =
                format!("confirmed as expanded, but could not be checked as written: {law}: {why}");
            console.print(printable(&line))?;
        }
    }
    if !console.json && !console.quiet {
        let line = |count: &Count, noun| {
            format!(
                "{} confirmed by the independent checker, {} not.",
                counted(count.confirmed, noun),
                count.failed
            )
        };
        console.print(line(&witnesses, "witness"))?;
        if proofs.confirmed + proofs.failed > 0 {
            console.print(line(&proofs, "proof"))?;
        }
        report::caveats(&run).into_iter().try_for_each(|caveat| console.print(caveat))?;
    }
    Ok(if witnesses.failed + proofs.failed > 0 { Status::Unexpected } else { Status::Expected })
}
