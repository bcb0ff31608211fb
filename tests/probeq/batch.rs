//! Stored runs: resuming, refusing, comparing and merging.

use crate::support::{SMALL, Sandbox, number, wait_for};
use serde_json::json;
use std::process::{Child, Stdio};

const LAWS: &str = r"
law assoc: ?r <+> (?s <+> ?t) ~ (?r <+> ?s) <+> ?t expect refuted
law idem: x <+> x ~ x
law beta: (\x. ?s) ?t ~ let x = ?t in ?s
law lock: \k. k Bot (\k. k (\k. k Bot (\k. k K)) Bot) ~ \k. k Bot (\k. k (\k. k Bot (\k. k K2)) Bot) expect refuted
law used: let ?env in ?s ~ ?s expect refuted
";

fn corpus() -> Sandbox {
    Sandbox::with(&[("corpus/laws.peq", LAWS)])
}

/// Starts a batch of many laws, and returns once it has stored two.
fn started(sandbox: &Sandbox, arguments: &str) -> Child {
    sandbox.write(
        "many/laws.peq",
        (0..12)
            .map(|n| format!("law l{n}: x <+> x ~ x\nlaw r{n}: K ~ K2 expect refuted\n"))
            .collect::<String>(),
    );
    let child =
        sandbox.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_for("two records", || sandbox.stored("run") >= 2);
    child
}

pub fn signal(sandbox: &Sandbox, child: &Child, name: &str) {
    sandbox.shell(&format!("kill -{name} {}", child.id())).exits(0);
}

#[test]
fn a_killed_run_resumes_to_the_same_records() {
    let arguments = "batch many --size 7 --samples 2000 --out";
    for (name, status) in [("KILL", None), ("INT", Some(130)), ("TERM", Some(143))] {
        let sandbox = Sandbox::with(&[]);
        let mut child = started(&sandbox, &format!("{arguments} run"));
        signal(&sandbox, &child, name);
        assert_eq!(child.wait().unwrap().code(), status);
        let kept = sandbox.read("run/laws.jsonl");
        sandbox.run("report run").exits(3).says("unfinished");
        sandbox.run(&format!("{arguments} run")).exits(0);
        sandbox.run(&format!("{arguments} whole")).exits(0);
        assert!(sandbox.read("run/laws.jsonl").starts_with(&kept));
        assert_eq!(sandbox.records("run"), sandbox.records("whole"), "{name}");
    }
}

/// The time that `child` has computed for, in hundredths of a second.
#[cfg(target_os = "linux")]
fn processor_ticks(child: &Child) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
    let (_, fields) = status.rsplit_once(") ").unwrap();
    fields.split(' ').nth(11).unwrap().parse().unwrap()
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_keeps_the_jobs_of_a_later_round() {
    let sandbox = Sandbox::with(&[("laws.peq", "law a: id x ~ x")]);
    let mut child = sandbox
        .command(&format!("batch laws.peq --out run {SMALL} --time 10m -j1"))
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    // The first round and the first later one have ended, and the next takes four seconds.
    wait_for("two records", || sandbox.stored("run") >= 2);
    let before = sandbox.records("run").pop().unwrap();
    // Nothing is written within a round, so only the work of the process shows that jobs have ended.
    let start = processor_ticks(&child);
    wait_for("work in the next round", || processor_ticks(&child) >= start + 100);
    signal(&sandbox, &child, "TERM");
    child.wait().unwrap();
    let [after] = &sandbox.records("run")[..] else { panic!("one law has one record") };
    assert!(number(&after["search"]["jobs"]) > number(&before["search"]["jobs"]));
    assert!(number(&after["bounds"]["size"]) >= number(&before["bounds"]["size"]));
}

#[test]
fn a_torn_last_line_is_done_again() {
    let sandbox = corpus();
    let arguments = format!("batch corpus --out run {SMALL}");
    sandbox.run(&arguments).exits(0);
    let whole = sandbox.records("run");
    let text = sandbox.read("run/laws.jsonl");
    for torn in [
        &text[..text.len() - 1],
        &text[..text.len() - 2],
        &text[..text.len() / 2],
        &text[..1],
        &format!("{}\0\0\0", &text[..900]),
    ] {
        sandbox.write("run/laws.jsonl", torn);
        sandbox.run(&arguments).exits(0);
        assert_eq!(sandbox.records("run"), whole);
    }
}

#[test]
fn a_folder_that_is_not_this_runs_is_left_alone() {
    let sandbox = corpus();
    sandbox.run(&format!("batch corpus --out run {SMALL}")).exits(0);
    let stored = sandbox.read("run/laws.jsonl");
    sandbox
        .run(&format!("batch corpus --out run {SMALL} --seed 1"))
        .exits(2)
        .says("its --seed is 0, not 1");
    sandbox
        .run(&format!("batch corpus --out run {SMALL} --shard 0/2"))
        .exits(2)
        .says("different run");
    sandbox
        .run(&format!("batch corpus --out corpus {SMALL}"))
        .exits(2)
        .says("neither empty nor a run folder");
    let damaged = stored.replacen("\"verdict\"", "verdict", 1);
    sandbox.write("run/laws.jsonl", &damaged);
    sandbox.run(&format!("batch corpus --out run {SMALL}")).exits(2).says("laws.jsonl:1");
    sandbox.write("corpus/laws.peq", "law other: K ~ K");
    sandbox
        .run(&format!("batch corpus --out run {SMALL}"))
        .exits(2)
        .says("its corpus differs, first at laws.peq");
    assert_eq!(sandbox.read("run/laws.jsonl"), damaged);
    sandbox.write(
        "run/run.json",
        sandbox.read("run/run.json").replace("\"format\": 2", "\"format\": 3"),
    );
    sandbox.run("report run").exits(2).says("format 3 is not known");
}

#[test]
fn a_folder_in_use_is_refused() {
    let sandbox = Sandbox::with(&[]);
    let arguments = format!("batch many --out run {SMALL} --time 10m -j1");
    let mut child = started(&sandbox, &arguments);
    let second = sandbox.run(&arguments);
    child.kill().and_then(|()| child.wait()).unwrap();
    second.exits(2).says("in use by another process");
}

#[test]
fn a_full_disk_is_an_error_and_loses_nothing() {
    let sandbox = corpus();
    sandbox
        .shell(&format!("ulimit -f 4; probeq batch corpus --out run {SMALL}"))
        .exits(2)
        .says("cannot write run/laws.jsonl");
    assert!((1..5).contains(&sandbox.records("run").len()));
    sandbox.run(&format!("batch corpus --out run {SMALL}")).exits(0).says("5 laws");
}

#[test]
fn a_broken_file_or_law_does_not_stop_the_rest() {
    let sandbox = Sandbox::with(&[
        ("corpus/a.peq", "law a: K = K"),
        ("corpus/b.peq", "law s: seq x x ~ x\nlaw b: K ~ K"),
    ]);
    sandbox
        .run(&format!("batch corpus --out run {SMALL} --calculus core"))
        .exits(2)
        .says("Not everything was checked")
        .says("could not be checked (2)")
        .says("a.peq:1:10");
    assert_eq!(sandbox.records("run")[0]["name"], "b");
}

#[test]
fn time_that_is_left_goes_to_the_laws_still_standing() {
    let sandbox = corpus();
    sandbox.run("batch corpus --out plain --size 3 --samples 300 --law assoc --law beta").exits(0);
    sandbox
        .run("batch corpus --out timed --size 3 --samples 300 --law assoc --law beta --time 2s")
        .exits(0);
    let [plain, timed] = ["plain", "timed"].map(|run| sandbox.records(run));
    assert_eq!((timed.len(), &timed[0]), (2, &plain[0]));
    assert!(number(&timed[1]["contexts"]["tried"]) > number(&plain[1]["contexts"]["tried"]));
}

#[test]
fn a_baseline_gives_its_witnesses_and_a_list_of_changes() {
    let slow = r"(\t. t t t) (\g x. g (g x)) ((\t. t t t) (\g x. g (g x)) id) id";
    let sandbox = Sandbox::with(&[
        (
            "old/laws.peq",
            &format!(
                "{LAWS} law breaks: K ~ K law mended: K ~ K2 law slows: id <= id law dropped: K ~ K"
            ),
        ),
        (
            "new/laws.peq",
            &format!(
                "{LAWS} law breaks: K ~ Bot law mended: K ~ K law slows: id <= {slow} law fresh: K ~ K"
            ),
        ),
    ]);
    sandbox.run("batch old --out before --size 5 --samples 5000").exits(1);
    sandbox.run("batch new --out after --baseline before --size 1 --samples 0 --steps 1").exits(1);
    let lock = &sandbox.records("after")[3];
    assert_eq!((&lock["verdict"], &lock["contexts"]["tried"]), (&json!("refuted"), &json!(1)));
    std::fs::remove_dir_all(sandbox.path("before")).unwrap();
    let summary = sandbox.run("report after").out;
    for (change, law) in [
        ("newly refuted", "breaks"),
        ("no longer refuted", "mended"),
        ("newly inconclusive", "slows"),
        ("added", "fresh"),
        ("gone", "dropped"),
    ] {
        assert!(
            summary.split("\n\n").any(|group| group.starts_with(change) && group.contains(law)),
            "{change} in\n{summary}"
        );
    }
}

#[test]
fn merged_shards_equal_the_unsharded_run() {
    let sandbox = corpus();
    let bounds = "--size 8 --samples 5000";
    sandbox.run(&format!("batch corpus --out whole {bounds}")).exits(0);
    (0..3).for_each(|shard| {
        drop(sandbox.run(&format!("batch corpus --out s{shard} {bounds} --shard {shard}/3")))
    });
    sandbox.run("merge s2 s0 s1 --out merged").exits(0);
    for (merged, whole) in sandbox.records("merged").iter().zip(sandbox.records("whole")) {
        assert_eq!(
            [&merged["verdict"], &merged["witness"]],
            [&whole["verdict"], &whole["witness"]]
        );
        assert!(whole["verdict"] == "refuted" || *merged == whole, "{merged}\n{whole}");
    }
    let tried = |run: &str| sandbox.records(run)[1]["contexts"]["tried"].as_u64().unwrap();
    assert!(tried("s0") < tried("whole"));
    sandbox.run("merge s0 s2 --out bad").exits(2).says("missing: shard 1/3");
    sandbox.run("merge s0 s1 s1 s2 --out bad").exits(2).says("both shard 1/3");
    sandbox.run(&format!("batch corpus --out other {bounds} --shard 1/3 --seed 9"));
    sandbox
        .run("merge s0 other s2 --out bad")
        .exits(2)
        .says("other does not match s0: its --seed is 9, not 0");
    assert!(!sandbox.path("bad").exists());
}
