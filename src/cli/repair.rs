//! `probeq repair`

use super::console::Console;
use super::{flags, input};
use crate::campaign::{Repairs, repair};
use crate::error::Result;
use crate::report::{self, counted};
use crate::runs::Status;
use crate::syntax::Verdict;
use crate::version::FORMAT;
use serde_json::json;
use std::ffi::OsString;

#[derive(clap::Args)]
#[command(mut_arg("time", |time| time.help("Stop repairing a law after this long, as in 30s")))]
#[command(mut_arg("shard", |shard| shard.hide(true).conflicts_with("inputs")))]
pub(super) struct Args {
    /// A law, a .peq file, a folder of them, or - for standard input
    #[arg(required = true, value_name = "LAW|FILE|DIR|-")]
    inputs: Vec<OsString>,
    #[command(flatten)]
    laws: flags::Laws,
    #[command(flatten)]
    search: flags::Search,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<Status> {
    input::each_law(&args.inputs, &args.laws.selection(), console, |law, file, done| {
        let progress = |checked| {
            console.progress(done, None, || {
                format!("{}: {}", law.name(), counted(checked, "candidate"))
            })
        };
        let mut found = repair(law, &args.search.bounds(), &progress)?;
        found.record.statement.file = file;
        let is_mended = found.record.verdict() == Verdict::Agrees || !found.repairs.is_empty();
        if console.json {
            console.print(object(&found))?;
        } else if !console.quiet || !is_mended {
            console.print(report::repairs(&found, console.columns) + "\n")?;
        }
        Ok(if is_mended { Status::Expected } else { Status::Inconclusive })
    })
}

fn object(Repairs { record, repairs, is_complete, .. }: &Repairs) -> serde_json::Value {
    json!({
        "format": FORMAT,
        "name": record.statement.name,
        "file": record.statement.file,
        "verdict": record.verdict(),
        "repairs": repairs,
        "complete": is_complete,
    })
}
