//! `probeq diagrams`

use super::console::Console;
use super::{flags, input};
use crate::clock::{Clock, Progress};
use crate::diagrams::{self, Direction, Request, Transformation};
use crate::error::{Error, Result};
use crate::report::{self, counted};
use crate::rewrite::{Rule, rules};
use crate::runs::Status;
use crate::surface::{Law, LawFile, Selection};
use crate::syntax::Calculus;
use itertools::Itertools;
use std::ffi::OsString;
use std::time::Duration;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A .peq file, a law, or - for standard input
    #[arg(value_name = "FILE|LAW|-")]
    input: OsString,
    /// The law or union to read as a transformation; may be repeated [default: the only law]
    #[arg(long = "law", value_name = "NAME", value_delimiter = ',')]
    laws: Vec<String>,
    /// Further laws or unions that a join may use; those that one does use get diagrams too
    #[arg(long, value_name = "NAME,..", value_delimiter = ',')]
    using: Vec<String>,
    /// The calculus of the overlaps, whatever the file says
    #[arg(long)]
    calculus: Option<Calculus>,
    /// Transformation steps to draw
    #[arg(long, value_name = "N", value_parser = flags::samples())]
    #[arg(default_value_t = diagrams::SAMPLES)]
    samples: u64,
    /// Each part of an instance, and its context, has up to about N nodes
    #[arg(long, value_name = "N", value_parser = flags::size(), default_value_t = diagrams::SIZE)]
    size: usize,
    /// The seed of the samples
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Draw steps until this time is used up
    #[arg(long, value_parser = flags::time)]
    time: Option<Duration>,
    /// Print one kind of diagram only
    #[arg(long, value_name = "KIND")]
    only: Option<Direction>,
    /// What to print
    #[arg(long, default_value = "text", conflicts_with = "json")]
    format: Format,
    /// List every overlap that was not joined, however many there are
    #[arg(long, short)]
    verbose: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Squares, with counts and examples
    Text,
    /// The same as --json
    Json,
    /// A document with tikz-cd diagrams
    Latex,
    /// The induced rewrite system, for AProVE and TTT2
    Wst,
    /// The same, as the termination competition has it
    Ari,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<Status> {
    let one_file = || Error::new("diagrams are drawn from one file, not from a folder");
    // Diagrams are about every context, whatever the file says of observers.
    let (without, observe) = (Some(Default::default()), Some(Default::default()));
    let all = Selection { names: Vec::new(), calculus: args.calculus, without, observe };
    let file =
        input::laws(&args.input, &all).into_iter().exactly_one().map_err(|_| one_file())??.laws;
    let names = match (args.laws.as_slice(), file.laws.as_slice()) {
        ([], [only]) => vec![only.name.clone()],
        ([], _) => {
            return Err(
                Error::new("this file has several laws").hint("pick a law or a union with --law")
            );
        }
        (names, _) => names.iter().unique().cloned().collect(),
    };
    let selection =
        Selection { names: names.iter().chain(&args.using).unique().cloned().collect(), ..all };
    selection.all_found(
        file.laws.iter().map(Law::name).chain(file.unions.iter().map(|union| union.name.as_str())),
    )?;
    let laws = selection.names.iter().map(|name| {
        members(&file, name)
            .map(|law| selection.prepare(law.clone()).map(|law| rules(&law)))
            .flatten_ok()
            .collect()
    });
    let laws: Vec<Vec<Rule>> = laws.collect::<Result<_>>()?;
    if let Some(law) = laws.iter().flatten().find(|law| law.member.schema.limits_contexts()) {
        let error = Error::new(format!(
            "`{}` has types or inputs, and diagrams are about every context",
            law.name
        ));
        return Err(error.hint(
            "state the rule without them; one that uses the prelude is typed, unless it has \
             `calculus extended` before it or you pass `--calculus extended`",
        ));
    }
    let labelled = selection
        .names
        .iter()
        .zip(&laws)
        .map(|(label, laws)| Transformation { label: label.clone(), laws });
    let request = Request {
        transformations: &labelled.collect_vec(),
        overlapped: names.len(),
        samples: if args.time.is_some() { u64::MAX / 2 } else { args.samples },
        size: args.size,
        seed: args.seed,
        clock: Clock::default().within(args.time),
    };
    let progress = |Progress { tried, fraction }| {
        console.progress(fraction, request.clock.remaining(), || counted(tried, "overlap"))
    };
    let mut set = diagrams::diagrams(&request, &progress)?;
    if let Some(kind) = args.only {
        set.diagrams.retain(|diagram| diagram.shape.kind == kind);
        set.base_cases.retain(|case| case.kind == kind);
        set.termination.retain(|own, _| *own == kind);
    }
    match if console.json { Format::Json } else { args.format } {
        Format::Text => console.print(report::diagrams::text(&set, args.verbose))?,
        Format::Json => console.print_json(&set)?,
        Format::Latex => console.print(report::diagrams::latex(&set))?,
        Format::Wst => console.print(report::systems::wst(&set))?,
        Format::Ari => console.print(report::systems::ari(&set))?,
    }
    Ok(if set.overlaps == 0 { Status::Inconclusive } else { Status::Expected })
}

/// The laws that a name stands for.
fn members<'f>(file: &'f LawFile, name: &'f str) -> impl Iterator<Item = &'f Law> {
    let mut names = rustc_hash::FxHashSet::from_iter([name]);
    // A union names only what is above it, so one pass upwards finds everything.
    for union in file.unions.iter().rev() {
        if names.contains(union.name.as_str()) {
            names.extend(union.members.iter().map(String::as_str));
        }
    }
    file.laws.iter().filter(move |law| names.contains(law.name()))
}
