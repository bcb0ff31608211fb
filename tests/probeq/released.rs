//! What users made with each release keeps working. `tests/data/released` is never edited.

use crate::support::{Sandbox, project, some};
use serde_json::Value;

const BOUNDS: &str = "--samples 2000 --size 5";

/// A release, with the numbers of laws, witnesses and laws left in its stopped run.
const RELEASES: [(&str, [usize; 3]); 2] = [("0.1.0", [13, 6, 7]), ("0.2.0", [20, 5, 6])];

fn made_with(version: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    let folder = project("tests/data/released").join(version);
    sandbox.shell(&format!("cp -r '{}'/* .", folder.display())).exits(0);
    sandbox
}

fn column(records: &[Value], field: &str) -> Vec<Value> {
    records.iter().map(|record| record[field].clone()).collect()
}

/// Every field of `old` is in `new`, with a value of the same kind. A law may have gained a proof.
fn has_fields(old: &Value, new: &Value, path: &str) {
    if old.is_null() && path.ends_with("/proof") {
        return;
    }
    assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{path}");
    for (key, value) in old.as_object().into_iter().flatten().filter(|(key, _)| *key != "search") {
        let kept = new.get(key).unwrap_or_else(|| panic!("{path}/{key} is gone"));
        has_fields(value, kept, &format!("{path}/{key}"));
    }
}

/// Each proof of `old` is in `new`, whatever fields it has gained.
fn keeps_proofs(old: &[Value], new: &[Value]) {
    assert!(old.len() <= new.len());
    for (old, new) in some(old).zip(new) {
        for (key, value) in old["proof"].as_object().into_iter().flatten() {
            assert_eq!(new["proof"][key], *value, "{key} of {}", old["name"]);
        }
    }
}

#[test]
fn the_laws_keep_their_verdicts_and_fields() {
    for (version, _) in RELEASES {
        let sandbox = made_with(version);
        let old = sandbox.records("whole");
        sandbox.run(&format!("batch corpus --out now {BOUNDS}")).exits(0);
        let new = sandbox.records("now");
        for field in ["name", "law", "written", "data", "free", "calculus", "verdict", "slack"] {
            assert_eq!(column(&new, field), column(&old, field), "{field}");
        }
        keeps_proofs(&old, &new);
        old.iter()
            .zip(&new)
            .for_each(|(old, new)| has_fields(old, new, old["name"].as_str().unwrap()));
    }
}

#[test]
fn the_runs_report_and_replay() {
    for (version, [laws, witnesses, left]) in RELEASES {
        let sandbox = made_with(version);
        sandbox
            .run("report whole")
            .exits(0)
            .says(&format!("{laws} laws"))
            .says(&format!("{witnesses} refuted"));
        assert!(sandbox.read("whole/report.html").contains("<svg"));
        sandbox.run("report stopped").exits(3).says(&format!("{left} laws still to check"));
        sandbox.run("replay whole").exits(0).says(&format!("{witnesses} witnesses")).says("0 not");
        for (run, status) in [("stopped", 3), ("shard-0", 0), ("shard-1", 0)] {
            sandbox.run(&format!("replay {run}")).exits(status).says("0 not");
        }
    }
}

#[test]
fn the_shards_merge() {
    for (version, [_, witnesses, _]) in RELEASES {
        let sandbox = made_with(version);
        sandbox.run("merge shard-0 shard-1 --out merged").exits(0);
        for field in ["name", "verdict", "witness"] {
            let [merged, whole] =
                ["merged", "whole"].map(|run| column(&sandbox.records(run), field));
            assert_eq!(merged, whole, "{field}");
        }
        let [whole, merged] = ["whole", "merged"].map(|run| sandbox.records(run));
        keeps_proofs(&whole, &merged);
        assert!(
            whole
                .iter()
                .zip(&merged)
                .all(|(old, new)| old["proof"].is_null() == new["proof"].is_null())
        );
        sandbox.run("replay merged").exits(0).says(&format!("{witnesses} witnesses"));
    }
}

#[test]
fn a_run_serves_as_a_baseline() {
    let sandbox = made_with("0.1.0");
    sandbox
        .run(&format!("batch corpus --out now --baseline whole {BOUNDS}"))
        .exits(0)
        .says("5 changes since whole")
        .says("newly proved (5)");
    let records = sandbox.records("now");
    assert_eq!(column(&records, "witness"), column(&sandbox.records("whole"), "witness"));
    let mut refuted = some(records.iter().filter(|record| record["verdict"] == "refuted"));
    assert!(refuted.all(|record| record["contexts"]["tried"] == 1));
}

#[test]
fn a_run_of_the_second_release_serves_as_a_baseline_with_no_change_of_verdict() {
    let sandbox = made_with("0.2.0");
    let batch = format!("batch corpus --out now --baseline whole {BOUNDS}");
    sandbox.run(&batch).exits(0).says("since whole");
    for field in ["verdict", "witness"] {
        let [now, whole] = ["now", "whole"].map(|run| column(&sandbox.records(run), field));
        assert_eq!(now, whole);
    }
}

#[test]
fn the_stopped_run_keeps_its_records_and_goes_on() {
    for (version, [laws, _, _]) in RELEASES {
        let sandbox = made_with(version);
        let kept = sandbox.read("stopped/laws.jsonl");
        sandbox
            .run(&format!("batch corpus --out stopped {BOUNDS}"))
            .exits(0)
            .says(&format!("{laws} laws"));
        assert!(sandbox.read("stopped/laws.jsonl").starts_with(&kept));
        let [resumed, whole] =
            ["stopped", "whole"].map(|run| column(&sandbox.records(run), "verdict"));
        assert_eq!(resumed, whole);
        sandbox.run("replay stopped").exits(0);
    }
}

#[test]
fn time_searches_an_older_record_afresh() {
    let sandbox = made_with("0.1.0");
    sandbox.run(&format!("batch corpus --out stopped {BOUNDS} --time 3s")).exits(0);
    let records = sandbox.records("stopped");
    assert_eq!(records[0]["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(records[1], sandbox.records("whole")[1]);
}

#[test]
fn a_shard_that_went_on_after_an_upgrade_merges_and_claims_no_size_for_mixed_laws() {
    let sandbox = made_with("0.1.0");
    let begun: String = sandbox.read("shard-1/laws.jsonl").split_inclusive('\n').take(2).collect();
    sandbox.write("shard-1/laws.jsonl", begun);
    sandbox.run(&format!("batch corpus --out shard-1 --shard 1/2 {BOUNDS}"));
    sandbox.run("merge shard-0 shard-1 --out merged");
    let merged = sandbox.records("merged");
    assert_eq!([&merged[0]["bounds"]["size"], &merged[2]["bounds"]["size"]], [5, 0]);
    sandbox.run("replay merged").exits(0);

    sandbox.run(&format!("batch corpus --out newer --shard 1/2 {BOUNDS}"));
    sandbox.run("merge shard-0 newer --out bad").exits(2).says("not 0.1.0");
}
