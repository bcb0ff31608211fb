//! `probeq eval`

use super::console::Console;
use super::{flags, input};
use crate::check::FORMAT;
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::report;
use crate::runs::Status;
use crate::semantics::trace::{self, Ending, Sequence};
use crate::semantics::{EVAL_DEPTH, EVAL_STEPS, Path, dyadic, evaluate_until};
use crate::syntax::{Calculus, Signature, Term};
use serde_json::{Value, json};
use std::ffi::OsString;
use std::time::Duration;

/// The reference reducer prints or rebuilds the whole term at each step, so it gets fewer.
const REDUCER_STEPS: u64 = 1000;
/// The most evaluations that `--paths` lists.
const MOST_PATHS: usize = 4096;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A term, a file that holds one, or - for standard input
    #[arg(value_name = "TERM|FILE|-")]
    input: OsString,
    /// Follow every path of up to K choices
    #[arg(long, value_name = "K", value_parser = flags::depth(), default_value_t = EVAL_DEPTH)]
    depth: usize,
    /// Steps between two choices [default: 10000000, or 1000 for --paths and --trace]
    #[arg(long, value_name = "N", value_parser = flags::steps())]
    steps: Option<u64>,
    /// Stop after this long, with the bounds known by then
    #[arg(long, value_parser = flags::time)]
    time: Option<Duration>,
    /// Refuse a term that is not in this calculus
    #[arg(long)]
    calculus: Option<Calculus>,
    /// List the evaluations, each with its weight, prob-sequence and last term
    #[arg(long)]
    paths: bool,
    /// Show one evaluation, rule by rule
    #[arg(long)]
    trace: bool,
    /// The choices that --trace takes, as a word of l and r
    #[arg(long, requires = "trace")]
    path: Option<Path>,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<Status> {
    let term = input::term(&args.input)?;
    if args.calculus == Some(Calculus::Core) && term.is_extended() {
        return Err(Error::new("the term uses seq, case or a constructor, which the core calculus lacks"));
    }
    let clock = Clock::default().within(args.time);
    let evaluation = evaluate_until(&term, args.depth, args.steps.unwrap_or(EVAL_STEPS), &clock);
    let interval = evaluation.convergence();
    let mut object = json!({
        "format": FORMAT,
        "convergence": interval,
        "by_depth": evaluation.by_depth().iter().map(ToString::to_string).collect::<Vec<_>>(),
        "exact_depths": evaluation.exact_depths,
        "may_converge": interval.may_converge(),
        "almost_surely": interval.almost_surely(),
        "limit": evaluation.limit,
        "free": term.free_variables(),
        "data": Signature::of([&term]).declarations(),
    });
    let steps = args.steps.unwrap_or(REDUCER_STEPS);
    if args.trace {
        show_trace(&term, &args.path.clone().unwrap_or_default(), steps, &clock, console, &mut object)?;
    } else if !console.json {
        console.print(report::evaluation(&term, &evaluation, !console.quiet))?;
    }
    if args.paths {
        show_paths(trace::all(&term, args.depth, steps, &clock), console, &mut object)?;
    }
    console.json.then(|| console.print(object)).transpose()?;
    Ok(Status::Expected)
}

fn show_trace(
    term: &Term,
    path: &Path,
    steps: u64,
    clock: &Clock,
    console: &Console,
    object: &mut Value,
) -> Result<()> {
    let (mut listed, mut printed) = (Vec::new(), Ok(()));
    (!console.json).then(|| console.print(format!("{:8} {term}", ""))).transpose()?;
    let sequence = trace::follow(term, path, steps, clock, |rule, term| {
        if console.json {
            listed.push(json!({"rule": rule.name(), "term": term.to_string()}));
        } else if printed.is_ok() && !console.is_closed() {
            printed = console.print(format!("{:8} {term}", rule.name()));
        }
    });
    printed?;
    let (taken, given) = (sequence.path.0.len(), path.0.len());
    (object["steps"], object["ending"], object["path"]) =
        (listed.into(), json!(sequence.ending), sequence.path.to_string().into());
    let mut ending = match sequence.ending {
        Ending::Whnf => format!("A WHNF, reached with weight {}.", dyadic(1u8, taken as u64)),
        Ending::Stuck => "Stuck: no rule applies, and this is no WHNF.".into(),
        Ending::Choice => format!("A choice is next: go on with --path {0}l or --path {0}r.", sequence.path),
        Ending::Unfinished => "Not finished: raise --steps to go on.".into(),
    };
    if taken < given {
        ending += &format!(" Only {taken} of the path's {given} choices were made.");
    }
    if console.json { Ok(()) } else { console.print(ending) }
}

fn show_paths(mut sequences: impl Iterator<Item = Sequence>, console: &Console, object: &mut Value) -> Result<()> {
    let mut listed = Vec::new();
    (!console.json).then(|| console.print(format!("\n{:10} {:14} ends in", "weight", "prob-sequence"))).transpose()?;
    for Sequence { path, last, ending } in sequences.by_ref().take(MOST_PATHS).take_while(|_| !console.is_closed()) {
        let weight = dyadic(1u8, path.0.len() as u64).to_string();
        if console.json {
            let whnf = (ending == Ending::Whnf).then(|| last.to_string());
            listed.push(json!({"weight": weight, "path": path.to_string(), "ending": ending, "whnf": whnf}));
            continue;
        }
        let end = match ending {
            Ending::Whnf => format!("the WHNF {last}"),
            Ending::Stuck => format!("the stuck term {last}"),
            Ending::Choice => "a choice beyond --depth".into(),
            Ending::Unfinished => "nothing within --steps".into(),
        };
        console.print(format!(
            "{weight:10} {:14} {end}",
            if path.0.is_empty() { "(empty)".into() } else { path.to_string() }
        ))?;
    }
    let more = sequences.next().is_some();
    (object["paths"], object["more_paths"]) = (listed.into(), more.into());
    (more && !console.json).then(|| console.print(format!("Only the first {MOST_PATHS} are listed."))).transpose()?;
    Ok(())
}
