//! What users made with each release keeps working. `tests/data/released` is never edited.

use crate::support::{Sandbox, project, some};
use serde_json::Value;

const BOUNDS: &str = "--samples 2000 --size 5";

/// A release, with the numbers of laws, witnesses and laws left in its stopped run.
const RELEASES: [(&str, [usize; 3]); 3] =
    [("0.1.0", [13, 6, 7]), ("0.2.0", [20, 5, 6]), (LAST, [19, 7, 7])];
/// The release whose law file is still read. Those of the earlier ones rely on readings that are gone.
const LAST: &str = "0.3.0";

fn made_with(version: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[]);
    let folder = project("tests/data/released").join(version);
    sandbox.shell(&format!("cp -r '{}'/* .", folder.display())).exits(0);
    sandbox
}

fn column(records: &[Value], field: &str) -> Vec<Value> {
    let pointer = format!("/{}", field.trim_start_matches('/'));
    records.iter().map(|record| record.pointer(&pointer).cloned().unwrap_or_default()).collect()
}

/// Every field of `old` is in `new`, with a value of the same kind unless one of them is null.
fn has_fields(old: &Value, new: &Value, path: &str) {
    if old.is_null() || new.is_null() {
        return;
    }
    assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{path}");
    let is_documented =
        |key: &str| !["search", "instance", "names", "by", "induction"].contains(&key);
    for (key, value) in old.as_object().into_iter().flatten().filter(|(key, _)| is_documented(key))
    {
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
fn the_laws_keep_their_verdicts_and_fields_and_the_run_serves_as_a_baseline() {
    let sandbox = made_with(LAST);
    let old = sandbox.records("whole");
    sandbox
        .run(&format!("batch corpus --out now --baseline whole {BOUNDS}"))
        .exits(0)
        .says("since whole");
    let new = sandbox.records("now");
    for field in ["name", "written", "free", "relation", "verdict"] {
        assert_eq!(column(&new, field), column(&old, field), "{field}");
    }
    for (old, new) in old.iter().zip(&new) {
        has_fields(old, new, old["name"].as_str().unwrap());
        assert!(old["proof"].is_null() || !new["proof"].is_null(), "{}", old["name"]);
    }
    sandbox.run("replay now").exits(0);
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
        for field in ["/name", "/verdict", "/witness/context", "/witness/left", "/witness/instance"]
        {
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
fn a_run_of_any_release_serves_as_a_baseline_whose_witnesses_are_tried_first() {
    for (version, name) in [("0.1.0", "inline-anywhere"), ("0.2.0", "family"), (LAST, "family")] {
        let sandbox = made_with(version);
        let old =
            sandbox.records("whole").into_iter().find(|record| record["name"] == name).unwrap();
        let law = format!("law {name}: {}\n  expect refuted", old["written"].as_str().unwrap());
        sandbox.write("new/old.peq", law);
        sandbox
            .run(&format!("batch new --out now --baseline whole {BOUNDS}"))
            .exits(0)
            .says("gone");
        let new = &sandbox.records("now")[0];
        assert_eq!(new["witness"]["right"], old["witness"]["right"]);
        assert_eq!(new["contexts"]["tried"], 1);
        sandbox.run("replay now").exits(0);
    }
}

#[test]
fn the_stopped_run_keeps_its_records_and_goes_on() {
    let sandbox = made_with(LAST);
    let kept = sandbox.read("stopped/laws.jsonl");
    sandbox.run(&format!("batch corpus --out stopped {BOUNDS}")).exits(0).says("19 laws");
    assert!(sandbox.read("stopped/laws.jsonl").starts_with(&kept));
    let [resumed, whole] = ["stopped", "whole"].map(|run| column(&sandbox.records(run), "verdict"));
    assert_eq!(resumed, whole);
    sandbox.run("replay stopped").exits(0);
}

#[test]
fn a_stopped_run_whose_law_file_is_refused_loses_nothing() {
    let sandbox = made_with("0.1.0");
    let kept = sandbox.read("stopped/laws.jsonl");
    sandbox.run(&format!("batch corpus --out stopped {BOUNDS}")).exits(2).says("old.peq:");
    assert_eq!(sandbox.read("stopped/laws.jsonl"), kept);
    sandbox.run("replay stopped").exits(3).says("0 not");
}

#[test]
fn time_searches_an_older_record_afresh() {
    let sandbox = made_with(LAST);
    let unproved =
        sandbox.read("whole/laws.jsonl").replacen(r#""proof":{"#, r#""proof":null,"was":{"#, 1);
    sandbox.write("whole/laws.jsonl", unproved);
    let spent: f64 = sandbox
        .read("whole/laws.jsonl")
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap()["seconds"].as_f64().unwrap())
        .sum();
    sandbox
        .run(&format!("batch corpus --out whole {BOUNDS} --time {}s", spent as u64 + 4))
        .exits(0);
    let records = sandbox.records("whole");
    assert_eq!(records[0]["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(records[9]["version"], LAST);
}

#[test]
fn a_shard_that_went_on_after_an_upgrade_merges_and_claims_no_size_for_mixed_laws() {
    let sandbox = made_with(LAST);
    let begun: String = sandbox.read("shard-1/laws.jsonl").split_inclusive('\n').take(2).collect();
    sandbox.write("shard-1/laws.jsonl", begun);
    sandbox.run(&format!("batch corpus --out shard-1 --shard 1/2 {BOUNDS}"));
    sandbox.run("merge shard-0 shard-1 --out merged");
    let merged = sandbox.records("merged");
    assert_eq!([&merged[0]["bounds"]["size"], &merged[2]["bounds"]["size"]], [5, 0]);
    assert_eq!(column(&merged, "verdict"), column(&sandbox.records("whole"), "verdict"));
    sandbox.run("replay merged").exits(0);

    sandbox.run(&format!("batch corpus --out newer --shard 1/2 {BOUNDS}"));
    sandbox.run("merge shard-0 newer --out bad").exits(2).says("not 0.3.0");
}

#[test]
fn records_whose_text_is_read_in_another_way_keep_their_meaning_and_say_so() {
    let sandbox = made_with(LAST);
    let replay = sandbox.run("replay reread --json").exits(0).lines();
    assert!(replay.len() == 8 && replay.iter().all(|line| line["confirmed"] == true));
    let unchecked = replay.iter().filter(|line| !line["unchecked"].is_null());
    assert_eq!(Vec::from_iter(unchecked.map(|line| &line["name"])), ["binder", "section"]);
    let report = sandbox.run("report reread --format markdown");
    report.exits(0).says("0.3.0 began this run");
    for change in [
        "uses the prelude is typed",
        "needs a",
        "constructor cannot be bound",
        "shares its operand",
        "is stricter",
    ] {
        report.says(change);
    }
}

#[test]
fn an_old_record_whose_text_was_changed_is_not_confirmed() {
    let sandbox = made_with(LAST);
    let forged = sandbox
        .read("whole/laws.jsonl")
        .replace(r#""written":"walk 3 ~ ()""#, r#""written":"walk 4 ~ ()""#);
    sandbox.write("whole/laws.jsonl", forged);
    sandbox.run("replay whole").exits(1).says("not confirmed: returns");
}

#[test]
fn a_calculation_that_was_stored_only_as_written_keeps_its_meaning() {
    let sandbox = made_with(LAST);
    let replay = sandbox.run("replay calculations --json").exits(0).lines();
    assert!(replay.iter().all(|line| line["confirmed"] == true));
    let causes = [
        "a section",
        "a section",
        "",
        "a constructor",
        "a constructor",
        "refused",
        "a constructor",
        "",
    ];
    assert_eq!(replay.len(), causes.len());
    for (line, cause) in replay.iter().zip(causes) {
        let unchecked = line["unchecked"].as_str().unwrap_or_default();
        assert!(unchecked.contains(cause) && unchecked.is_empty() == cause.is_empty(), "{line}");
    }
    sandbox.run("report calculations --format markdown").says("today is written");
}

#[test]
fn a_change_against_a_baseline_of_another_release_says_so() {
    let sandbox = made_with(LAST);
    sandbox.write("new/old.peq", "import prelude\nlaw untyped: map id xs ~ xs");
    let batch = sandbox.run(&format!("batch new --out now --baseline reread {BOUNDS}"));
    batch.exits(0).says("no longer refuted").says("That run is of probeq 0.3.0");
}
