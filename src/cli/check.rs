//! `probeq check`

use super::console::Console;
use super::flags;
use super::input::{self, SIGPIPE};
use crate::check::Check;
use crate::clock::Progress;
use crate::error::{Error, Result};
use crate::kernel::Test;
use crate::machine::data_of;
use crate::record::Record;
use crate::report::{self, grouped};
use crate::runs::{Score, Status};
use crate::surface::{Law, Names, Source, parse_context, type_context};
use crate::syntax::{
    Binding, Calculus, Condition, Context, Kind, Property, Schema, Signature, Term, builtin,
};
use itertools::Itertools;
use std::ffi::OsString;
use std::time::Instant;

/// With more laws than this, those that went as expected get a line each.
const IN_FULL: usize = 12;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A law, a .peq file, a folder of them, or - for standard input
    #[arg(required = true, value_name = "LAW|FILE|DIR|-")]
    inputs: Vec<OsString>,
    #[command(flatten)]
    laws: flags::Laws,
    /// Try just this context, as in 'let x = id in [.] K'
    #[arg(long, value_name = "C")]
    context: Option<String>,
    /// Show every result in full, however many laws there are
    #[arg(long, short)]
    verbose: bool,
    #[command(flatten)]
    search: flags::Search,
}

pub(super) fn run(args: &Args, console: &Console) -> Result<Status> {
    let selection = args.laws.selection();
    let start = Instant::now();
    let mut score = Score::default();
    let (chosen, mut status) = input::chosen(&args.inputs, &selection, console)?;
    let in_full = args.verbose || chosen.len() <= IN_FULL;
    let mut last_file = None;
    for (index, (input, law)) in chosen.iter().enumerate() {
        let begun = Instant::now();
        let progress = |Progress { tried, fraction }| {
            let time = args.search.bounds().time;
            let fraction =
                time.map_or(fraction, |time| begun.elapsed().div_duration_f64(time)).min(1.0);
            let left = time.map(|time| time.saturating_sub(begun.elapsed()));
            let message = || format!("{}: {} contexts", law.name(), grouped(tried));
            console.progress((index as f64 + fraction) / chosen.len() as f64, left, message);
        };
        let record = match selection
            .prepare(law.clone())
            .and_then(|law| check(args, law, &input.laws.names, &progress))
        {
            Ok(record) => record.in_file(input.file.clone()),
            Err(error) => {
                status = status.max(console.complain(&error));
                continue;
            }
        };
        score.add(record.verdict(), record.expectation.verdict, record.is_expected());
        if console.json {
            console.print(record.to_json())?;
        } else if console.quiet {
            (!record.is_expected()).then(|| console.print(report::line(&record))).transpose()?;
        } else {
            if !in_full && last_file.replace(&input.file) != Some(&input.file) {
                input.file.iter().try_for_each(|file| console.print(report::heading(file)))?;
            }
            let gap = if chosen.len() > 1 { "\n" } else { "" };
            console.print(if in_full || !record.is_expected() {
                report::details(&record, console.columns) + gap
            } else {
                report::line(&record)
            })?;
        }
        if console.is_closed() && index + 1 < chosen.len() {
            return Ok(Status::Stopped(SIGPIPE));
        }
    }
    if chosen.len() > 1 && !console.json && !console.quiet {
        console.print(report::score_line(
            &score,
            status == Status::Expected,
            start.elapsed().as_secs_f64(),
        ))?;
    }
    Ok(status.max(score.status()))
}

fn check(
    args: &Args,
    mut law: Law,
    names: &Names,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Record> {
    let free = Vec::from_iter(law.schema().free());
    let source = args.context.as_ref().map(|text| Source::new("<context>", text)).transpose()?;
    let read = |source| parse_context(source, names, &free);
    let context = source.as_ref().map(read).transpose()?;
    if context.as_ref().is_some_and(|context| context.uses.prelude) && !law.calculus_chosen {
        law = law.typed_by_default()?;
    }
    let context = context.map(|context| {
        law.text.definitions.extend(context.definitions);
        law.text.notes.extend(context.notes);
        law.text.notation.absorb(context.notation);
        with_inputs_as_data(&law, context.value)
    });
    if context.as_ref().is_some_and(|context| context.term().is_extended())
        && law.schema().calculus == Calculus::Core
    {
        if law.calculus_chosen {
            let message = format!(
                "the context uses seq, case or a constructor, but `{}` is in the core calculus",
                law.name()
            );
            return Err(Error::new(message).hint("add --calculus extended"));
        }
        law = law.in_calculus(Calculus::Extended)?;
    }
    let is_limited = law.schema().limits_contexts() || law.schema().observers.are_limited();
    if let Some((context, source)) = context.as_ref().zip(source).filter(|_| is_limited) {
        law = suited(law, context, &source)?;
    }
    let bounds = args.search.bounds();
    Ok(Check { context: context.as_ref(), progress, ..Check::new(&law, &bounds) }.run()?.record)
}

/// A total input has no `let`, so the data in it that is written with functions, as a report
/// writes a long list, is worked out first.
fn with_inputs_as_data(law: &Law, context: Context) -> Context {
    let Kind::Let(bindings, body) = context.term().kind() else { return context };
    let inputs = law.schema().conditions.iter().filter_map(Condition::input);
    let as_data = &mut |part: &Term| {
        let Kind::App(..) = part.kind() else { return None };
        let has_let = part.subterms().any(|inner| matches!(inner.kind(), Kind::Let(..)));
        let is_closed = part.holes() == 0 && !part.has_choice() && part.free().is_empty();
        Some(
            (has_let && is_closed).then(|| data_of(part)).flatten().unwrap_or_else(|| part.clone()),
        )
    };
    let evaluated = |Binding { name, value }: &Binding| {
        let is_total = inputs.clone().contains(&(name, Property::Total));
        Binding::new(name.clone(), if is_total { value.replace(as_data) } else { value.clone() })
    };
    Context::new(Term::bind(bindings.iter().map(evaluated).collect(), body.clone()))
}

/// `law` with the types of `context`, if that is a context which it speaks of.
fn suited(mut law: Law, context: &Context, source: &Source) -> Result<Law> {
    law.text.types.extend(Signature::of([context.term()]).types().cloned());
    let law = if law.schema().typing.is_some() { law.typed()? } else { law };
    type_context(&law, context, source)?;
    let mut tested = law.schema().clone();
    if !tested.metas().is_empty() {
        tested = tested.map(|_| builtin::bot());
        tested.conditions.retain(|condition| condition.input().is_some());
    }
    match Test::new(&tested, &Default::default(), context.clone()) {
        Ok(_) => Ok(law),
        Err(why) => {
            let error =
                Error::from(why).about(format!("`{}` cannot be tried in this context", law.name()));
            let unlimited = Schema { observers: Default::default(), ..tested };
            Err(error.hint(match Test::new(&unlimited, &Default::default(), context.clone()) {
                Ok(_) => "`--without nothing --observe all` lifts the limits on observers",
                Err(_) => "bind each input to a closed term; a total one is finite data, or a function without a choice or a `let`",
            }))
        }
    }
}
