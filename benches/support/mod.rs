//! Runs the binary and the peers, for all benchmarks.
#![allow(dead_code, reason = "each benchmark uses a part")]

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_probeq");

/// What a peer made of one law.
pub struct PeerResult {
    pub name: String,
    pub refuted: bool,
    pub seconds: f64,
    pub contexts: f64,
}

/// The JSON lines of `probeq check`.
pub fn check(arguments: &str) -> Vec<Value> {
    run("check", arguments)
}

pub fn run(name: &str, arguments: &str) -> Vec<Value> {
    let mut command = Command::new(BINARY);
    let output = command
        .args([name, "--json"])
        .args(shlex::split(arguments).unwrap())
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    assert!(output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout)
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

pub fn number(record: &Value, pointer: &str) -> f64 {
    record.pointer(pointer).and_then(Value::as_f64).unwrap()
}

/// A setting from the environment.
pub fn setting(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// The folder of the testers to compare with, if `PEERS` names one.
pub fn peers() -> Option<PathBuf> {
    std::env::var_os("PEERS").map(PathBuf::from)
}

pub fn run_peer(
    folder: &Path,
    strategy: &str,
    seconds: f64,
    cases: &str,
    seed: u64,
) -> Vec<PeerResult> {
    let mut command = Command::new(folder.join("run"));
    command
        .args(strategy.split(' '))
        .arg(seconds.to_string())
        .arg(folder.join(cases))
        .env("PEER_SEED", seed.to_string());
    let row = |line: &str| {
        let columns: Vec<&str> = line.split('\t').collect();
        let [seconds, contexts] = [2, 3].map(|column| columns[column].parse().unwrap());
        PeerResult { name: columns[0].into(), refuted: columns[1] == "refuted", seconds, contexts }
    };
    String::from_utf8(command.output().unwrap().stdout).unwrap().lines().map(row).collect()
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let logarithms: Vec<f64> = values.into_iter().map(f64::ln).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
