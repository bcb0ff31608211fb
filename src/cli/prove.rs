//! `probeq prove`

use super::console::Console;
use super::{flags, input};
use crate::check::{Attempt, prove};
use crate::error::Result;
use crate::prove::Budget;
use crate::report::{counted, proofs};
use crate::runs::Status;
use crate::version::FORMAT;
use serde_json::json;
use std::ffi::OsString;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A law, a .peq file, a folder of them, or - for standard input
    #[arg(required = true, value_name = "LAW|FILE|DIR|-")]
    inputs: Vec<OsString>,
    #[command(flatten)]
    laws: flags::Laws,
    /// What to print
    #[arg(long, default_value = "text", conflicts_with = "json")]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// Each calculation, step by step
    Text,
    /// The same as --json
    Json,
    /// One document with all of them
    Latex,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<Status> {
    let format = if console.json { Format::Json } else { args.format };
    let mut attempts = Vec::new();
    let [mut laws, mut proved] = [0; 2];
    let status = input::each_law(
        &args.inputs,
        &args.laws.selection(),
        console,
        |law, file, done| {
            console.progress(done, None, || law.name().into());
            let mut attempt = prove(law, Budget::FULL, &console.clock(None))?;
            attempt.statement.file = file;
            let Attempt { statement, proof, doubt, expectation, seconds, .. } = &attempt;
            let is_proved = proof.is_some();
            let status = match (is_proved, attempt.expects_none()) {
                (true, true) => Status::Unexpected,
                (false, false) => Status::Inconclusive,
                _ => Status::Expected,
            };
            laws += 1;
            proved += u64::from(is_proved);
            match format {
                Format::Json => console.print(json!({
                    "format": FORMAT, "name": statement.name, "file": statement.file,
                    "law": statement.law, "calculus": statement.calculus, "data": statement.data,
                    "without": statement.observers.without, "observe": statement.observers.observe,
                    "assumed": statement.assumed, "proof": proof, "text": proofs::lines(&attempt), "seconds": seconds,
                    "doubt": doubt, "expected": expectation.verdict,
                }))?,
                Format::Latex => attempts.push(attempt),
                Format::Text if console.quiet && status == Status::Expected => {}
                Format::Text => console.print(proofs::text(&attempt, console.columns) + "\n")?,
            }
            Ok(status)
        },
    )?;
    match format {
        Format::Latex => console.print(proofs::document(&attempts))?,
        Format::Text if laws > 1 && !console.quiet => {
            console.print(format!("{proved} of {} proved.", counted(laws, "law")))?
        }
        _ => {}
    }
    Ok(status)
}
