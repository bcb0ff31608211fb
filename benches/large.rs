//! Time to refute the laws of `corpora/large`, on one thread and at default bounds, and the peak
//! memory of each. Needs GNU time.
//!
//! `SEEDS` sets the number of seeds.

mod support;

use std::process::Command;
use support::{BINARY, median, number, setting};

/// Seconds, or infinity for a miss, and mebibytes.
fn measure(law: &str, seed: u64) -> [f64; 2] {
    let output = Command::new("time")
        .args(["--quiet", "--format", "%M", BINARY, "check", "corpora/large", "--json", "-j1"])
        .args(["--law", law, "--seed", &seed.to_string()])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    let record: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let seconds =
        if record["verdict"] == "refuted" { number(&record, "/seconds") } else { f64::INFINITY };
    [seconds, String::from_utf8(output.stderr).unwrap().trim().parse::<f64>().unwrap() / 1024.0]
}

fn main() {
    let seeds = setting("SEEDS", 5.0) as u64;
    println!("{:28}{:>10}{:>10}{:>10}", "", "median s", "slowest", "most MiB");
    for text in
        [include_str!("../corpora/large/inputs.peq"), include_str!("../corpora/large/chains.peq")]
    {
        for law in probeq::parse_laws(text).unwrap() {
            let runs = Vec::from_iter((0..seeds).map(|seed| measure(law.name(), seed)));
            let [slowest, memory] =
                [0, 1].map(|column| runs.iter().map(|run| run[column]).fold(0.0, f64::max));
            let usual = median(runs.iter().map(|run| run[0]));
            println!("{:28}{usual:10.2}{slowest:10.2}{memory:10.0}", law.name());
        }
    }
}
