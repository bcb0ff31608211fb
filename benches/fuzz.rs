//! How soon `probeq fuzz` finds the planted bugs of a compiler, on one thread.
//!
//! `OPTIMISER` is a command that speaks the protocol in text, lists its bugs with `--list`, plants one
//! with `--bug NAME`, and with `--pure` is right only for a language with no choice. `BACK_END` is
//! one for `--run`, whose bugs `BACK_END_BUGS` lists. With neither, the examples of the manual are
//! measured. `SEEDS` sets the number of seeds, and `LIMIT` the seconds for one bug.

mod support;

use serde_json::Value;
use std::process::Command;
use support::{median, number, run, setting};

const INLINER: &str = "python3 docs/examples/inline.py";
const INTERPRETER: &str = "python3 docs/examples/run.py";

/// The name of a bug, and the command that has it planted.
type Bug = (String, String);

fn main() {
    let variable = |name| std::env::var(name).ok();
    if let Some(command) = variable("OPTIMISER") {
        let names = listed_bugs(&command);
        let found = measure("", &command, &planted(&command, &names));
        // A bug that showed without a toss on some seed is one that a pure language can show.
        let pure = format!("{command} --pure");
        measure("--without choice", &pure, &planted(&pure, &found));
    }
    if let Some(command) = variable("BACK_END") {
        let names = variable("BACK_END_BUGS").unwrap_or_default();
        measure(
            "--run",
            &command,
            &planted(&command, &Vec::from_iter(names.split(',').map(String::from))),
        );
    }
    if variable("OPTIMISER").or(variable("BACK_END")).is_none() {
        let bugs = [
            ("sharing".into(), INLINER.into()),
            ("capture".into(), format!("{INLINER} --fixed --capture")),
        ];
        measure("--terms json", &format!("{INLINER} --fixed"), &bugs);
        measure(
            "--terms json --run",
            &format!("{INTERPRETER} --fixed"),
            &[("scope".into(), INTERPRETER.into())],
        );
    }
}

/// Prints a table, and returns the bugs that were seen without a toss.
fn measure(flags: &str, correct: &str, bugs: &[Bug]) -> Vec<String> {
    let (seeds, limit) = (setting("SEEDS", 3.0) as u64, setting("LIMIT", 20.0));
    let fuzz = |command: &str, seed| {
        let mut lines =
            run("fuzz", &format!("--jobs 1 --time {limit}s --seed {seed} {flags} -- {command}"));
        let summary = lines.pop().unwrap()["summary"].take();
        (lines.into_iter().next(), summary)
    };
    let (mut times, mut pure) = (Vec::new(), Vec::new());
    println!("\n{:24}seconds and nodes, for each seed; * needs a toss", format!("fuzz {flags}"));
    for (name, command) in bugs {
        let runs = Vec::from_iter((0..seeds).map(|seed| fuzz(command, seed)));
        let cells = runs.iter().map(|(finding, summary)| {
            let seconds = number(summary, "/seconds");
            times.push(finding.as_ref().map_or(f64::INFINITY, |_| seconds));
            finding.as_ref().map_or(format!("{:>13}", "missed"), |finding| {
                let mark = if finding["needs_toss"] == true { '*' } else { ' ' };
                format!("{seconds:8.2}{:4}{mark}", nodes(&finding["program"]))
            })
        });
        println!("{name:24}{}", cells.collect::<String>());
        let is_pure =
            runs.iter().flat_map(|(finding, _)| finding).any(|one| one["needs_toss"] == false);
        pure.extend(is_pure.then(|| name.clone()));
    }
    let found = times.iter().filter(|time| time.is_finite()).count();
    let (middle, slowest) = (median(times.clone()), times.iter().copied().fold(0.0, f64::max));
    println!(
        "found {found} of {}, in a median of {middle:.2} s and at most {slowest:.2} s",
        times.len()
    );
    for seed in 0..seeds {
        let (finding, summary) = fuzz(correct, seed);
        let waiting = number(&summary, "/pass_seconds");
        println!(
            "with no bug: {} programs, {} findings; probeq took {:.2} times as long as the compiler",
            summary["programs"],
            finding.iter().count(),
            (number(&summary, "/seconds") - waiting) / waiting
        );
    }
    pure
}

fn listed_bugs(command: &str) -> Vec<String> {
    let words = shlex::split(command).unwrap();
    let list = Command::new(&words[0]).args(&words[1..]).arg("--list").output().unwrap();
    String::from_utf8(list.stdout).unwrap().lines().map(String::from).collect()
}

fn planted(command: &str, names: &[String]) -> Vec<Bug> {
    names.iter().map(|name| (name.clone(), format!("{command} --bug {name}"))).collect()
}

fn nodes(program: &Value) -> usize {
    program.as_str().unwrap().replace("Bot", "bottom").parse::<probeq::Term>().unwrap().size()
}
