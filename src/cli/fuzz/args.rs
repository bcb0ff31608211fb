//! The flags of `probeq fuzz`.

use super::quoting::quoted;
use crate::campaign::fuzz::Wire;
use crate::cli::dialect::Programs;
use crate::cli::flags;
use crate::record::Shard;
use crate::surface::Syntax;
use crate::syntax::{Calculus, Observe, Relation};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use itertools::Itertools;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// The program under test, with its arguments
    #[arg(last = true, value_name = "PROGRAM", required_unless_present = "passes")]
    command: Vec<OsString>,
    /// One of several programs in a row, as in './opt beta'; it is split into words, with no shell
    #[arg(long = "pass", value_name = "COMMAND", conflicts_with_all = ["command", "run"], value_parser = words)]
    passes: Vec<Words>,
    /// The time of the whole run [default: 10s, unless --programs is given]
    #[arg(long, value_parser = flags::time)]
    pub(super) time: Option<Duration>,
    /// Stop after N programs; the result is then the same on any machine
    #[arg(long, value_name = "N", value_parser = flags::samples())]
    pub(super) programs: Option<u64>,
    /// The calculus of programs and contexts
    #[arg(long, default_value = "extended")]
    pub(super) calculus: Calculus,
    /// How a program relates to its result; with '<=' the result may converge more often
    #[arg(long, default_value = "~", value_parser = relation(), conflicts_with = "run")]
    pub(super) relation: Relation,
    /// What a context can see of a whole program
    #[arg(long, value_name = "WHAT", default_value = "all")]
    pub(super) observe: Observe,
    #[command(flatten)]
    pub(super) described: Programs,
    /// Send N programs and an empty line before reading their answers, for a slow compiler
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub(super) batch: Option<u16>,
    /// Your own programs, one a line: they are tried first, and then mutated; may be repeated
    #[arg(long, value_name = "FILE|DIR")]
    pub(super) from: Vec<PathBuf>,
    /// Try just this program
    #[arg(long, value_name = "TERM", conflicts_with_all = ["from", "programs", "shard"])]
    pub(super) only: Option<String>,
    /// Keep each shrunk program in this folder, and try those that are there first
    #[arg(long, value_name = "DIR")]
    pub(super) save: Option<PathBuf>,
    /// Go on after a finding, and group those that shrink alike
    #[arg(long)]
    pub(super) keep_going: bool,
    /// Only count the findings that are like those saved in this folder; may be repeated
    #[arg(long, value_name = "DIR")]
    pub(super) ignore: Vec<PathBuf>,
    /// Show a finding with the program that it was found with
    #[arg(long)]
    pub(super) no_shrink: bool,
    /// The time for one answer
    #[arg(long, value_parser = flags::time, default_value = "5s")]
    pub(super) timeout: Duration,
    /// The seed of every random decision
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) seed: u64,
    /// Try only part I of N of the programs, counting from 0
    #[arg(long, value_name = "I/N")]
    pub(super) shard: Option<Shard>,
    /// Write JUnit XML to this file too
    #[arg(long, value_name = "FILE")]
    pub(super) junit: Option<PathBuf>,
}

#[derive(Clone)]
struct Words(Vec<OsString>);

fn words(command: &str) -> std::result::Result<Words, &'static str> {
    match shlex::split(command) {
        None => Err("a quote is not closed"),
        Some(words) if words.is_empty() => Err("it names no program"),
        Some(words) => Ok(Words(words.into_iter().map(OsString::from).collect())),
    }
}

fn relation() -> impl TypedValueParser<Value = Relation> {
    PossibleValuesParser::new(["~", "<~", ">~", "<=", ">="]).map(|symbol| match symbol.as_str() {
        "<~" | "<=" => Relation::Below,
        ">~" | ">=" => Relation::Above,
        _ => Relation::Equivalent,
    })
}

impl Args {
    pub(super) fn commands(&self) -> Vec<&[OsString]> {
        let passes = self.passes.iter().map(|Words(words)| &words[..]);
        passes.chain((!self.command.is_empty()).then_some(&self.command[..])).collect()
    }

    /// The command of each pass, as a shell would take it.
    pub(super) fn passes(&self) -> Vec<String> {
        self.commands().into_iter().map(quoted).collect()
    }

    /// Those that a command needs to reproduce a finding, each with a space before it.
    pub(super) fn flags(&self) -> String {
        let Programs { run, with, used, syntax, .. } = &self.described;
        let without = self.described.without();
        let flags = [
            run.then(|| "--run".into()),
            (self.calculus != Calculus::Extended).then(|| format!("--calculus {}", self.calculus)),
            (self.relation != Relation::Equivalent)
                .then(|| format!("--relation '{}'", self.relation)),
            (!without.is_empty()).then(|| format!("--without {}", without.iter().format(","))),
            (self.observe == Observe::Data).then(|| "--observe data".into()),
            with.as_ref().map(|path| format!("--with {}", quoted([path]))),
            (!used.is_empty()).then(|| format!("--use={}", quoted([used.join(",")]))),
            (*syntax == Syntax::Json).then(|| "--terms json".into()),
            self.batch.map(|batch| format!("--batch {batch}")),
            self.no_shrink.then(|| "--no-shrink".into()),
        ];
        flags.into_iter().flatten().map(|flag| format!(" {flag}")).collect()
    }

    pub(super) fn wire(&self) -> Wire {
        Wire {
            syntax: self.described.syntax,
            batch: self.batch.map(usize::from),
            timeout: self.timeout,
        }
    }
}
