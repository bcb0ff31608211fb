//! How soon `probeq fuzz` finds the planted bugs of an optimiser, on one thread.
//!
//! `OPTIMISER` is a command that speaks the protocol, lists its bugs with `--list`, and plants one
//! with `--bug NAME`. Without it, the example of the manual is measured. `SEEDS` sets the number of
//! seeds, and `LIMIT` the seconds for one bug.

mod support;

use serde_json::Value;
use std::process::Command;
use support::{median, number, run, setting};

const EXAMPLE: &str = "python3 docs/examples/inline.py";

fn main() {
    let (seeds, limit) = (setting("SEEDS", 3.0) as u64, setting("LIMIT", 20.0));
    let (correct, bugs) = match std::env::var("OPTIMISER") {
        Ok(command) => (command.clone(), bugs(&command)),
        Err(_) => (format!("{EXAMPLE} --fixed"), vec![("example".into(), EXAMPLE.into())]),
    };
    let fuzz = |command: &str, seed| {
        let mut lines =
            run("fuzz", &format!("--jobs 1 --time {limit}s --seed {seed} -- {command}"));
        let summary = lines.pop().unwrap()["summary"].take();
        (lines.pop(), summary)
    };
    let mut times = Vec::new();
    println!("{:24}seconds and nodes, for each seed", "bug");
    for (name, command) in bugs {
        let cells = (0..seeds).map(|seed| {
            let (finding, summary) = fuzz(&command, seed);
            times.push(finding.as_ref().map_or(f64::INFINITY, |_| number(&summary, "/seconds")));
            finding.map_or(format!("{:>12}", "missed"), |finding| {
                format!("{:8.2}{:4}", number(&summary, "/seconds"), nodes(&finding["program"]))
            })
        });
        println!("{name:24}{}", cells.collect::<String>());
    }
    let found = times.iter().filter(|time| time.is_finite()).count();
    println!("found {found} of {}, in a median of {:.2} s", times.len(), median(times.clone()));
    let (finding, summary) = fuzz(&correct, 0);
    let waiting = number(&summary, "/pass_seconds");
    println!(
        "with no bug: {} programs, {} findings; probeq took {:.2} times as long as the optimiser",
        summary["programs"],
        finding.iter().count(),
        (number(&summary, "/seconds") - waiting) / waiting
    );
}

/// Each with the command that has it planted.
fn bugs(command: &str) -> Vec<(String, String)> {
    let words = shlex::split(command).unwrap();
    let list = Command::new(&words[0]).args(&words[1..]).arg("--list").output().unwrap();
    let list = String::from_utf8(list.stdout).unwrap();
    list.lines().map(|name| (name.into(), format!("{command} --bug {name}"))).collect()
}

fn nodes(program: &Value) -> usize {
    program.as_str().unwrap().replace("Bot", "bottom").parse::<probeq::Term>().unwrap().size()
}
