//! The command line: the only layer that prints, reads standard input, or handles signals.

mod args;
mod check;
mod console;
mod diagrams;
mod dialect;
mod eval;
mod flags;
mod fuzz;
mod generate;
mod input;
mod prove;
mod repair;
mod replay;
mod runs;
mod signals;
mod soak;

use crate::error::{Error, Result};
use crate::runs::Status;
use args::{Cli, Command};
use clap::{ColorChoice, CommandFactory, FromArgMatches};
use console::Console;
use std::process::ExitCode;

/// The whole of the `probeq` binary. Not part of the library's interface.
pub fn command_line() -> ExitCode {
    // The help is printed while the flags are parsed, so this one is looked for first.
    let color = unparsed_value("--color").and_then(|when| when.parse::<ColorChoice>().ok());
    let matches = Cli::command().color(color.unwrap_or_default()).try_get_matches();
    let cli = match matches.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => cli,
        Err(usage) => {
            let _ = usage.print();
            if let Some(path) = unparsed_value("--junit").filter(|_| usage.use_stderr()) {
                // The mistake in the flags is the error to report.
                _ = fuzz::withdraw_junit(path.as_ref());
            }
            return ExitCode::from(usage.exit_code() as u8);
        }
    };
    let console = Console::new(&cli.output);
    let status = run(cli, &console).and_then(|status| console.flush().map(|()| status));
    ExitCode::from(status.unwrap_or_else(|error| console.complain(&error)).code())
}

/// The last value of `flag`, even on a command line that does not parse.
fn unparsed_value(flag: &str) -> Option<String> {
    let words = std::env::args_os().map(|word| word.to_string_lossy().into_owned());
    let words: Vec<String> = words.take_while(|word| word != "--").collect();
    words.iter().enumerate().rev().find_map(|(index, word)| match word.strip_prefix(flag)? {
        "" => words.get(index + 1).cloned(),
        rest => rest.strip_prefix('=').map(String::from),
    })
}

fn run(cli: Cli, console: &Console) -> Result<Status> {
    signals::survive_file_size_limit()?;
    let threads = rayon::ThreadPoolBuilder::new().num_threads(cli.jobs.unwrap_or(0).into());
    threads.build_global().map_err(|cause| {
        Error::new(format!("cannot start threads: {cause}")).hint("lower --jobs")
    })?;
    match cli.command {
        Command::Check(args) => check::run(&args, console),
        Command::Fuzz(args) => fuzz::run(&args, console),
        Command::Prove(args) => prove::run(&args, console),
        Command::Repair(args) => repair::run(&args, console),
        Command::Eval(args) => eval::run(&args, console),
        Command::Contexts(args) => generate::contexts(&args, console),
        Command::Terms(args) => generate::terms(&args, console),
        Command::Batch(args) => runs::batch(&args, console),
        Command::Merge(args) => runs::merge(&args, console),
        Command::Report(args) => runs::report(&args, console),
        Command::Replay(args) => replay::run(&args, console),
        Command::Diagrams(args) => diagrams::run(&args, console),
        Command::Soak(args) => soak::run(&args, console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "probeq", &mut script);
            console.print(String::from_utf8_lossy(&script).trim_end()).map(|()| Status::Expected)
        }
    }
}
