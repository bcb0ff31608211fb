//! A batch under pressure: signals in each phase, too little time, and little room.

use crate::batch::signal;
use crate::support::{SMALL, Sandbox, project, wait_for};
use itertools::Itertools;
use pulldown_cmark::{Event, Parser};
use serde_json::Value;
use std::process::{Child, Stdio};

/// A batch that runs, once its folder has so many records.
fn running(sandbox: &Sandbox, arguments: &str, records: usize) -> Child {
    let mut command = sandbox.command(arguments);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_for("its records", || {
        sandbox.stored("run") >= records || child.try_wait().unwrap().is_some()
    });
    child
}

fn names(sandbox: &Sandbox, run: &str) -> Vec<String> {
    sandbox.records(run).iter().map(|record| record["name"].as_str().unwrap().into()).collect()
}

/// A pipe that nobody writes to is a file whose reading never ends.
#[test]
fn a_signal_ends_a_reading_that_looks_at_no_clock() {
    let sandbox = Sandbox::with(&[]);
    let script =
        "mkfifo a.peq; probeq batch a.peq --out run & exec 3>a.peq; kill -TERM $!; wait $!";
    sandbox.shell(script).exits(143).says("stopped");
    assert!(!sandbox.path("run").exists());
}

#[test]
fn so_does_the_time() {
    let sandbox = Sandbox::with(&[]);
    let script = "mkfifo a.peq; probeq batch a.peq --out run --time 1ms & exec 3>a.peq; wait $!";
    sandbox.shell(script).exits(3).says("the time ended while the corpus");
    assert!(!sandbox.path("run").exists());
}

#[test]
fn a_law_that_had_too_little_time_is_no_change() {
    let sandbox = Sandbox::with(&[("laws.peq", "law a: f <= f")]);
    sandbox.run(&format!("batch laws.peq --out old {SMALL}")).exits(0);
    sandbox.write("laws.peq", r"law a: f <= \x. f x");
    let arguments = "batch laws.peq --baseline old -j1 --out";
    sandbox.run(&format!("{arguments} whole {SMALL}")).says("1 change since old.");
    sandbox
        .run(&format!("{arguments} cut --size 24 --time 300ms"))
        .says("No change since old, and 1 law not rechecked.")
        .says("not rechecked in time (1)");
}

#[test]
fn no_report_outlives_the_records_that_it_was_drawn_from() {
    for name in ["KILL", "TERM"] {
        let laws = "law a: K ~ K2\n  expect refuted\nlaw b: K ~ id\nlaw slow: id x ~ x";
        let sandbox = Sandbox::with(&[("laws.peq", laws)]);
        let arguments = "batch laws.peq --out run --size 24 -j1 --time 10m";
        let mut child = running(&sandbox, arguments, 2);
        signal(&sandbox, &child, "TERM");
        child.wait().unwrap();
        let first = sandbox.read("run/laws.jsonl").lines().next().unwrap().to_string();
        sandbox.write("run/laws.jsonl", first + "\n");
        sandbox.run("report run").exits(3);
        assert!(sandbox.read("run/junit.xml").contains("failures=\"0\""));

        let mut child = running(&sandbox, arguments, 2);
        signal(&sandbox, &child, name);
        child.wait().unwrap();
        match std::fs::read_to_string(sandbox.path("run/junit.xml")) {
            Ok(report) => assert!(name == "TERM" && report.contains("failures=\"1\"")),
            Err(_) => assert!(!sandbox.path("run/report.html").exists()),
        }
    }
}

#[test]
fn a_signal_leaves_no_witness_that_an_unbroken_run_lacks() {
    interrupts_hard_laws("--law moment-4,shared-callback-3,lock-8,callback-12", 1..4);
}

#[test]
#[ignore = "runs a whole corpus"]
fn nor_do_signals_throughout_a_corpus() {
    interrupts_hard_laws("", (2..20).step_by(2));
}

/// Sends a signal at each of these `counts` of records. Shrinking takes most of the time of these laws.
fn interrupts_hard_laws(selection: &str, counts: impl Iterator<Item = usize>) {
    let arguments = format!("batch '{}' {selection} -j1 --out", project("corpora/hard").display());
    let sandbox = Sandbox::with(&[]);
    sandbox.run(&format!("{arguments} whole")).exits(0);
    for records in counts {
        let mut child = running(&sandbox, &format!("{arguments} run"), records);
        sandbox.shell(&format!("kill -INT {}", child.id()));
        child.wait().unwrap();
    }
    sandbox.run(&format!("{arguments} run")).exits(0);
    assert_eq!(sandbox.records("run"), sandbox.records("whole"));
}

#[test]
fn laws_that_were_not_reached_are_reported_and_then_taken_first() {
    let laws = (0..1000).map(|n| format!("law n{n}: id x ~ x\n")).join("");
    let sandbox = Sandbox::with(&[("laws.peq", &format!("law false: K ~ K2\n{laws}"))]);
    let batch = |flags: &str| sandbox.run(&format!("batch laws.peq --time 500ms -j1 {flags}"));
    batch("--out run").exits(1).says("were not reached");
    let before = sandbox.records("run");
    assert!(sandbox.read("run/junit.xml").contains("were not reached"));
    batch("--out run").exits(1);
    let after = sandbox.records("run");
    assert!(after.len() > before.len() && after.starts_with(&before));
    assert!(names(&sandbox, "run")[1..].iter().zip(0..).all(|(name, n)| *name == format!("n{n}")));

    (0..2).for_each(|index| _ = batch(&format!("--out s{index} --shard {index}/2")));
    sandbox.run("merge s0 s1 --out merged").exits(1).says("were not reached");
}

#[cfg(unix)]
#[test]
fn resuming_copies_no_record() {
    use std::os::unix::fs::MetadataExt;
    let sandbox = Sandbox::with(&[("laws.peq", "law a: K ~ K\nlaw b: K2 ~ K2")]);
    let batch = || _ = sandbox.run(&format!("batch laws.peq --out run {SMALL}")).exits(0);
    batch();
    let whole = sandbox.read("run/laws.jsonl");
    sandbox.write("run/laws.jsonl", &whole[..whole.len() - 20]);
    // The link keeps a new file from getting the number of the old one.
    std::fs::hard_link(sandbox.path("run/laws.jsonl"), sandbox.path("link")).unwrap();
    batch();
    let number = |name| sandbox.path(name).metadata().unwrap().ino();
    assert_eq!(number("run/laws.jsonl"), number("link"));
    assert_eq!(names(&sandbox, "run"), ["a", "b"]);
}

#[test]
fn files_that_share_an_import_read_as_they_do_alone() {
    let files = [
        ("base.peq", "import prelude\ntwo :: Nat\ntwo = 2"),
        ("more.peq", "import \"base.peq\"\nfour = two + two"),
        ("a.peq", "import \"more.peq\"\nlaw a: four ~ 4"),
        ("b.peq", "import \"base.peq\"\nimport \"more.peq\"\ntwo = 3\nlaw b: four ~ S two"),
        ("c.peq", "import \"more.peq\"\ndata Size = S | L\nlaw c: four ~ two + two"),
        ("d.peq", "law d: four ~ Bot\n  expect refuted\nimport \"more.peq\"\nlaw e: four ~ 4"),
    ];
    let sandbox = Sandbox::with(&files);
    let digests = |paths: &str, run: &str| {
        sandbox.run(&format!("batch {paths} --out {run} {SMALL}")).exits(0);
        let manifest: Value =
            serde_json::from_str(&sandbox.read(&format!("{run}/run.json"))).unwrap();
        let digests =
            manifest["corpus"].as_array().unwrap().iter().map(|file| file["sha256"].clone());
        (digests.collect_vec(), sandbox.records(run))
    };
    let alone = ["a", "b", "c", "d"].map(|name| digests(&format!("{name}.peq"), name));
    let (each, records): (Vec<_>, Vec<_>) = alone.into_iter().unzip();
    assert_eq!(digests("a.peq b.peq c.peq d.peq", "all"), (each.concat(), records.concat()));
    assert_eq!(records[3][0]["free"], serde_json::json!([]));
}

#[test]
fn a_name_with_an_at_sign_is_code_in_the_job_summary() {
    let sandbox = Sandbox::with(&[("laws/ann@example.peq", "law a: K ~ K2\nlaw b: K ~ K")]);
    sandbox.run(&format!("batch laws --out run {SMALL}")).exits(1);
    let summary = sandbox.read("run/report.md");
    let with_sign = Parser::new(&summary).filter(|event| format!("{event:?}").contains('@'));
    assert_eq!(with_sign.collect_vec(), [(); 2].map(|()| Event::Code("ann@example.peq".into())));
}

#[test]
fn the_slurm_script_says_when_probeq_is_missing() {
    let script = project("docs/examples/slurm.sh");
    let output =
        Sandbox::with(&[]).shell(&format!("PROBEQ=absent '{}' 2 laws run", script.display()));
    output.exits(2).says("cannot find absent");
}
