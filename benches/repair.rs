//! The yardstick for `repair`: each rule of the paper with one condition dropped, or one context
//! widened. It passes if a repair is the printed rule, or has all of its instances and more.

mod support;

use std::collections::BTreeSet;
use std::time::Instant;
use support::{check, median, run};

/// A rule's conditions, one name at a time, and the class of each context.
fn demands(law: &str) -> BTreeSet<String> {
    let (sides, conditions) = law.split_once(" where ").unwrap_or((law, ""));
    let plain = conditions.replace("?S", "?C").replace("?R", "?C").replace("?A", "?C");
    let mut all = BTreeSet::new();
    for condition in plain.split(" and ").filter(|text| !text.is_empty()) {
        let (head, names) = condition.trim_end_matches(')').rsplit_once('(').unwrap();
        all.extend(names.split(", ").map(|name| format!("{head}({name})")));
    }
    all.extend(
        ["?S[", "?R[", "?A[", " <= ", " >= "]
            .into_iter()
            .filter(|mark| sides.contains(mark))
            .map(String::from),
    );
    all
}

fn damaged(law: &str) -> Vec<String> {
    let (sides, conditions) = law.split_once(" where ").unwrap_or((law, ""));
    let mut all = Vec::from_iter(
        (sides.contains("?S[") && !sides.contains("?C[")).then(|| law.replace("?S", "?C")),
    );
    if let Some((head, names)) =
        conditions.trim_end_matches(')').rsplit_once('(').filter(|(head, _)| *head != "constructor")
    {
        let names: Vec<&str> = names.split(", ").collect();
        all.push(sides.into());
        for dropped in names.iter().filter(|_| names.len() > 1) {
            let rest: Vec<&str> = names.iter().copied().filter(|name| name != dropped).collect();
            all.push(format!("{sides} where {head}({})", rest.join(", ")));
        }
    }
    all
}

fn main() {
    let mut times = Vec::new();
    let mut passed = 0;
    for rule in check("corpora/paper/core.peq corpora/paper/extended.peq --size 1 --samples 0") {
        let [name, calculus, printed] =
            ["name", "calculus", "written"].map(|key| rule[key].as_str().unwrap());
        for law in damaged(printed) {
            let start = Instant::now();
            let found = run("repair", &format!("'{law}' --calculus {calculus}")).remove(0);
            times.push(start.elapsed().as_secs_f64());
            let repairs = found["repairs"].as_array().unwrap();
            let is_back = |repair: &serde_json::Value| {
                demands(repair["written"].as_str().unwrap()).is_subset(&demands(printed))
            };
            let outcome = match () {
                () if found["verdict"] == "agrees" => "needs none",
                () if repairs.iter().any(is_back) => "given back",
                () => "MISSED",
            };
            passed += usize::from(outcome != "MISSED");
            println!(
                "{name:8}{calculus:10}{outcome:12}{:3} repairs{:6.1} s  {law}",
                repairs.len(),
                times[times.len() - 1]
            );
        }
    }
    let slowest = times.iter().copied().fold(0.0, f64::max);
    println!("{passed} of {}; median {:.1} s, slowest {slowest:.1} s", times.len(), median(times));
}
