//! `probeq eval`

use super::console::Console;
use super::{flags, input};
use crate::clock::Clock;
use crate::equations::Effort;
use crate::error::Result;
use crate::kernel::dyadic;
use crate::machine::{EVAL_DEPTH, EVAL_STEPS, evaluate_until};
use crate::reference::Path;
use crate::reference::trace::{self, Ending, Sequence};
use crate::report;
use crate::runs::Status;
use crate::search::{Distribution, results};
use crate::surface::{Elaborated, Printer};
use crate::syntax::{Calculus, Signature, Term};
use crate::version::FORMAT;
use serde_json::{Value, json};
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

/// The reference reducer prints or rebuilds the whole term at each step, so it gets fewer.
const REDUCER_STEPS: u64 = 1000;
/// The width of a rule's name in a trace.
const RULE_COLUMN: usize = 9;
/// The most evaluations that `--paths` lists.
const MOST_PATHS: usize = 4096;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A term, a file that holds one, or - for standard input
    #[arg(value_name = "TERM|FILE|-")]
    input: OsString,
    /// Use the declarations of this file, or those of the prelude
    #[arg(long, value_name = "FILE|prelude")]
    with: Option<PathBuf>,
    /// Follow every path of up to K choices
    #[arg(long, value_name = "K", value_parser = flags::depth(), default_value_t = EVAL_DEPTH)]
    depth: usize,
    /// Steps between two choices [default: 10000000, or 1000 for --paths and --trace]
    #[arg(long, value_name = "N", value_parser = flags::steps())]
    steps: Option<u64>,
    /// Stop after this long, with the bounds known by then
    #[arg(long, value_parser = flags::time)]
    time: Option<Duration>,
    /// The calculus of the term [default: typed if it uses the prelude]
    #[arg(long)]
    calculus: Option<Calculus>,
    /// Show the distribution of the results
    #[arg(long, conflicts_with = "trace")]
    values: bool,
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
    let Elaborated { value: term, definitions, notes, notation, .. } =
        input::term(&args.input, args.with.as_deref(), args.calculus)?;
    let clock = console.clock(args.time);
    let steps = args.steps.unwrap_or(EVAL_STEPS);
    let values = args.values.then(|| results(&term, args.depth, steps, &clock));
    // Where the results have given the answer, equations are only for showing.
    let is_known = values.as_ref().is_some_and(|values| values.convergence[0].is_exact());
    let solving = if is_known { Effort::SLIGHT } else { Effort::UTMOST };
    let mut evaluation = evaluate_until(&term, args.depth, steps, solving, &clock);
    values.iter().for_each(|values| evaluation.narrow(&values.convergence[0]));
    let interval = evaluation.convergence();
    let mut object = json!({
        "format": FORMAT,
        "convergence": interval,
        "by_depth": evaluation.by_depth().iter().map(ToString::to_string).collect::<Vec<_>>(),
        "exact_depths": evaluation.exact_depths,
        "may_converge": interval.may_converge(),
        "almost_surely": interval.almost_surely(),
        "limit": evaluation.limit,
        "equations": evaluation.equations,
        "free": term.free_variables(),
        "notes": notes,
        "data": Signature::of([&term]).declarations(),
    });
    if let Some(Distribution { rows, diverges: [diverges], unknown: [unknown], .. }) = &values {
        let row = |(value, [mass]): &(Term, [_; 1])| {
            let value = value.to_string();
            json!({"value": value, "probability": mass})
        };
        object["values"] = rows.iter().map(row).collect();
        object["diverges"] = diverges.to_string().into();
        object["unknown"] = unknown.to_string().into();
    }
    let steps = args.steps.unwrap_or(REDUCER_STEPS);
    let mut answer =
        Answer { console, printer: Printer::new(definitions, notation), object, is_open: false };
    if args.trace {
        answer.trace(&term, &args.path.clone().unwrap_or_default(), steps, &clock)?;
    } else if !console.json {
        let values = values.as_ref().map(report::values);
        console.print(report::evaluation(&term, &evaluation, values, !console.quiet))?;
    }
    notes.iter().try_for_each(|note| answer.say(report::note(note)))?;
    if args.paths {
        answer.paths(trace::all(&term, args.depth, steps, |_| clock.expired()), &clock)?;
    }
    answer.finish().map(|()| Status::Expected)
}

/// Text, or one JSON object whose lists are printed as they grow, since each item holds a whole
/// term.
struct Answer<'a> {
    console: &'a Console,
    printer: Printer,
    /// The fields that are not printed yet.
    object: Value,
    /// Whether the object has been begun.
    is_open: bool,
}

impl Answer<'_> {
    fn say(&self, text: String) -> Result<()> {
        if self.console.json { Ok(()) } else { self.console.print(text) }
    }

    fn write_json(&mut self, piece: &str) -> Result<()> {
        self.is_open = true;
        if self.console.json {
            self.console.write(|out| out.write_all(piece.as_bytes()))
        } else {
            Ok(())
        }
    }

    fn open_list(&mut self, name: &str) -> Result<()> {
        self.write_json(&format!("{}\"{name}\":[", if self.is_open { "" } else { "{" }))
    }

    fn item(
        &mut self,
        index: usize,
        json: impl FnOnce() -> Value,
        text: impl FnOnce() -> String,
    ) -> Result<()> {
        if self.console.json {
            self.write_json(&format!("{}{}", if index == 0 { "" } else { "," }, json()))
        } else {
            self.say(text())
        }
    }

    fn finish(self) -> Result<()> {
        let rest = self.object.to_string();
        if self.console.json {
            self.console.print(&rest[usize::from(self.is_open)..])
        } else {
            Ok(())
        }
    }

    fn trace(&mut self, term: &Term, path: &Path, steps: u64, clock: &Clock) -> Result<()> {
        let printer = self.printer.clone();
        let width = self.console.columns - RULE_COLUMN;
        let line = |rule: &str, term: &Term| {
            let text = printer.lines(term, width).replace('\n', &format!("\n{:RULE_COLUMN$}", ""));
            format!("{rule:RULE_COLUMN$}{text}")
        };
        self.say(line("", term))?;
        let mut printed = self.open_list("steps");
        let mut indices = 0..;
        let sequence = trace::follow(
            term,
            path,
            steps,
            |_| clock.expired(),
            |rule, term| {
                let rule = rule.name();
                let index = indices.next().unwrap_or(0);
                if printed.is_ok() {
                    printed = self.item(
                        index,
                        || json!({"rule": rule, "term": term.to_string()}),
                        || line(rule, term),
                    );
                }
            },
        );
        printed.and_then(|()| self.write_json("],"))?;
        self.object["ending"] = json!(sequence.ending);
        self.object["path"] = sequence.path.to_string().into();
        let taken = sequence.path.0.len();
        let given = path.0.len();
        let ending = match sequence.ending {
            Ending::Whnf => format!("A WHNF, reached with weight {}.", dyadic(1u8, taken as u64)),
            Ending::Stuck => "Stuck: no rule applies, and this is no WHNF.".into(),
            Ending::Choice => {
                format!("A choice is next: go on with --path {0}l or --path {0}r.", sequence.path)
            }
            Ending::Unfinished => format!("Not finished: raise {} to go on.", spent(clock)),
        };
        self.say(if taken < given {
            format!("{ending} Only {taken} of the path's {given} choices were made.")
        } else {
            ending
        })
    }

    fn paths(
        &mut self,
        mut sequences: impl Iterator<Item = Sequence>,
        clock: &Clock,
    ) -> Result<()> {
        self.say(format!("\n{:10} {:14} ends in", "weight", "prob-sequence"))
            .and_then(|()| self.open_list("paths"))?;
        let printer = self.printer.clone();
        for (index, Sequence { path, last, ending }) in
            sequences.by_ref().take(MOST_PATHS).enumerate()
        {
            let weight = dyadic(1u8, path.0.len() as u64).to_string();
            let path = path.to_string();
            let whnf = || (ending == Ending::Whnf).then(|| last.to_string());
            let last = || printer.line(&last, usize::MAX);
            let end = || match ending {
                Ending::Whnf => format!("the WHNF {}", last()),
                Ending::Stuck => format!("the stuck term {}", last()),
                Ending::Choice => "a choice beyond --depth".into(),
                Ending::Unfinished => format!("nothing within {}", spent(clock)),
            };
            let text = || {
                format!(
                    "{weight:10} {:14} {}",
                    if path.is_empty() { "(empty)" } else { &path },
                    end()
                )
            };
            self.item(
                index,
                || json!({"weight": weight, "path": path, "ending": ending, "whnf": whnf()}),
                text,
            )?;
        }
        self.write_json("],")?;
        let more = sequences.next().is_some();
        self.object["more_paths"] = more.into();
        if more { self.say(format!("Only the first {MOST_PATHS} are listed.")) } else { Ok(()) }
    }
}

/// The flag whose bound ended a reduction sequence.
fn spent(clock: &Clock) -> &'static str {
    if clock.expired() { "--time" } else { "--steps" }
}
