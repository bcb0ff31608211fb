//! `probeq contexts` and `probeq terms`

use super::console::Console;
use super::dialect::Programs;
use super::flags;
use crate::error::{Error, Result};
use crate::generate::{Dialect, Language, Sort, Space, Stream, random_term, stream};
use crate::runs::Status;
use crate::surface::Syntax;
use crate::syntax::{Calculus, Context, ContextClass, Kind, Name, Observe, Term};
use crate::version::FORMAT;
use itertools::Itertools;
use serde_json::json;

const TERM_SIZE: usize = 12;
/// Counting without duplicates visits every context, so it is refused beyond this many.
const MOST_COUNTED: u64 = 2_000_000_000;

#[derive(clap::Args)]
pub(super) struct ContextArgs {
    /// The class; each contains those before it
    #[arg(long, default_value = "reduction")]
    class: ContextClass,
    /// Contexts of up to N nodes, or with --samples of exactly N
    #[arg(long, value_name = "N", value_parser = flags::size(), default_value_t = 4)]
    size: usize,
    /// Print only how many there are
    #[arg(long, conflicts_with = "samples")]
    count: bool,
    /// Print N at random, each equally likely
    #[arg(long, value_name = "N", value_parser = flags::samples())]
    samples: Option<u64>,
    /// The calculus
    #[arg(long, default_value = "core", value_parser = flags::untyped())]
    calculus: Calculus,
    #[command(flatten)]
    draw: Draw,
}

#[derive(clap::Args)]
pub(super) struct TermArgs {
    /// Terms of about N nodes [default: 12; programs grow as they go on]
    #[arg(long, value_name = "N", value_parser = flags::depth())]
    size: Option<usize>,
    /// How many to print
    #[arg(long, value_name = "N", value_parser = flags::samples(), default_value_t = 10)]
    samples: u64,
    /// Print N of the programs that `fuzz` makes, in the syntax that it sends
    #[arg(long, value_name = "N", value_parser = flags::samples(), conflicts_with = "samples")]
    programs: Option<u64>,
    /// The calculus; typed terms are programs [default: core, and extended for programs]
    #[arg(long)]
    calculus: Option<Calculus>,
    #[command(flatten)]
    described: Programs,
    #[command(flatten)]
    draw: Draw,
}

#[derive(clap::Args)]
struct Draw {
    /// Free variables, which a context may capture and a term may use
    #[arg(long, value_name = "X,Y", value_delimiter = ',', value_parser = variable)]
    free: Vec<Name>,
    /// The seed of the samples
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

pub(super) fn contexts(args: &ContextArgs, console: &Console) -> Result<Status> {
    let free = args.draw.free();
    let space =
        |size| Space::new(Sort::Context(args.class, free.len() as u32), size, &free, args.calculus);
    let print = |term: Term, size: usize| {
        let context = Context::new(term);
        let object = || {
            let text = context.to_string();
            json!({"format": FORMAT, "context": text, "class": context.class(), "size": size})
        };
        if console.json { console.print(object()) } else { console.print(&context) }
    };
    if let Some(samples) = args.samples {
        let space =
            Some(args.size).filter(|&size| size > 0).map(space).filter(|space| space.ranks() > 0);
        let space = space.ok_or_else(|| {
            Error::new(format!("no {} context has size {}", args.class, args.size))
        })?;
        if space.ranks() == u64::MAX {
            return Err(Error::new("there are too many contexts of this size to sample evenly")
                .hint("lower --size"));
        }
        let mut indices = (0..samples).take_while(|_| !console.is_closed());
        indices.try_for_each(|index| {
            print(space.sample(&mut stream(args.draw.seed, Stream::Term, index)), args.size)
        })?;
    } else if args.count {
        if (1..=args.size).any(|size| space(size).ranks() > MOST_COUNTED) {
            return Err(Error::new(format!("there are more than {MOST_COUNTED} to count"))
                .hint("lower --size"));
        }
        let by_size: Vec<usize> = (0..=args.size)
            .map(|size| if size == 0 { 0 } else { space(size).map(|_, _| ()).count() })
            .collect();
        let count: usize = by_size.iter().sum();
        let object = json!({
            "format": FORMAT,
            "class": args.class,
            "size": args.size,
            "count": count,
            "by_size": by_size,
        });
        console.print(if console.json { object } else { count.into() })?;
    } else {
        for size in (1..=args.size).take_while(|_| !console.is_closed()) {
            space(size)
                .members()
                .take_while(|_| !console.is_closed())
                .try_for_each(|term| print(term, size))?;
        }
    }
    Ok(Status::Expected)
}

pub(super) fn terms(args: &TermArgs, console: &Console) -> Result<Status> {
    let (free, seed) = (args.draw.free(), args.draw.seed);
    let wants_programs = args.programs.is_some()
        || args.described.are_described()
        || args.calculus == Some(Calculus::Typed);
    let language = wants_programs.then(|| language(args)).transpose()?;
    for index in (0..args.programs.unwrap_or(args.samples)).take_while(|_| !console.is_closed()) {
        let term = match &language {
            Some(language) => language.program(seed, index, args.size),
            None => {
                let rng = &mut stream(seed, Stream::Term, index);
                let (size, calculus) =
                    (args.size.unwrap_or(TERM_SIZE), args.calculus.unwrap_or(Calculus::Core));
                random_term(rng, Sort::Term, size, &free, calculus)
            }
        };
        let line = match (args.described.syntax, &language) {
            (Syntax::Json, Some(language)) => language.json(&term),
            (Syntax::Json, None) => term.to_json()?,
            (Syntax::Text, Some(language)) => language.protocol.line(&term),
            (Syntax::Text, None) => term.to_string(),
        };
        let is_wrapped = console.json && args.described.syntax == Syntax::Text;
        console.print(if is_wrapped {
            json!({"format": FORMAT, "term": line}).to_string()
        } else {
            line
        })?;
    }
    Ok(Status::Expected)
}

/// Without `--free`, a program may have any free variables, as it may for `fuzz`.
fn language(args: &TermArgs) -> Result<Language> {
    let (free, calculus) = (args.draw.free(), args.calculus.unwrap_or(Calculus::Extended));
    let dialect = args.described.dialect(calculus, Observe::All);
    let allowed = Some(free.clone()).filter(|free| !free.is_empty());
    let language = args.described.language(Dialect { free: allowed, ..dialect })?;
    if let Some(name) = free.iter().find(|name| !language.protocol.is_variable(name)) {
        let error = Error::new(format!("`{name}` cannot be a variable of a program"));
        return Err(
            error.hint("a variable has only letters and digits, and is no keyword or definition")
        );
    }
    Ok(language)
}

impl Draw {
    fn free(&self) -> Vec<Name> {
        self.free.iter().unique().cloned().collect()
    }
}

fn variable(text: &str) -> std::result::Result<Name, String> {
    match text.parse::<Term>().as_ref().map(Term::kind) {
        Ok(Kind::Var(name)) => Ok(name.clone()),
        _ => {
            Err("a free variable is a name that starts with a small letter and is not built in"
                .into())
        }
    }
}
