//! `probeq soak`

use super::console::Console;
use super::flags;
use crate::campaign::soak;
use crate::clock::Progress;
use crate::error::Result;
use crate::report::{self, counted};
use crate::runs::Status;
use crate::version::FORMAT;

#[derive(clap::Args)]
pub(super) struct Args {
    /// How many pairs to check
    #[arg(long, value_name = "N", default_value_t = 1000)]
    #[arg(value_parser = flags::samples().range(1..))]
    pairs: u64,
    /// How many slips to put into laws that an induction proves [default: a tenth of the pairs]
    #[arg(long, value_name = "N")]
    inductions: Option<u64>,
    /// The seed of every random decision
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<Status> {
    let progress =
        |Progress { tried, fraction }| console.progress(fraction, None, || counted(tried, "pair"));
    let soak =
        soak::soak(args.pairs, args.inductions.unwrap_or(args.pairs / 10), args.seed, &progress)?;
    if console.json {
        let mut object = serde_json::json!(soak);
        object["format"] = FORMAT.into();
        object["seed"] = args.seed.into();
        console.print(object)?;
    } else {
        soak.faults().try_for_each(|record| {
            console.print(report::details(record, console.columns) + "\n")
        })?;
        let pairs = counted(soak.pairs, "pair");
        let contexts = counted(soak.contexts, "context");
        let rules = counted(soak.applied.len() as u64, "transformation");
        let share = 100.0 * soak.inconclusive as f64 / soak.pairs as f64;
        let schemas = counted(soak.schemas, "schema");
        let typed = report::grouped(soak.typed);
        let calculations = counted(soak.calculations, "calculation");
        let refuted = soak.refuted.len();
        let inconclusive = soak.inconclusive;
        let untried = soak.untried;
        console.print(format!(
            "{pairs} from {rules}, among them {schemas}, {calculations} and {typed} typed, \
             in {contexts}: \
             {refuted} refuted, {inconclusive} inconclusive ({share:.2}%), \
             {untried} of those for want of a test."
        ))?;
        let slips = counted(soak.slips, "false schema");
        let unstable = soak.unstable.len();
        console
            .print(format!("Of {slips}, {unstable} went unrefuted once renamed or reordered."))?;
        let attempted = counted(soak.attempted, "law");
        let proved = report::grouped(soak.proved);
        let [inductions, induced] = [soak.inductions, soak.still_induced].map(report::grouped);
        let wrongly = soak.misproved.len();
        console.print(format!(
            "Of {attempted} with a slip, {proved} were proved, and so were {induced} of \
             {inductions} that need an induction; {wrongly} of all those were refuted."
        ))?;
    }
    Ok(if soak.faults().next().is_none() { Status::Expected } else { Status::Unexpected })
}
