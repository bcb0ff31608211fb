//! Runs on the systems that nightly jobs really have: no locks, Slurm, Windows, and GitHub.

use crate::support::*;

const LAWS: &str = "law same: x <+> x ~ x\nlaw other: K ~ K2 expect refuted";

#[cfg(target_os = "linux")]
#[test]
fn a_file_system_without_locks_is_used_safely() {
    let shim = "#include <errno.h>\nint flock(int f, int o) { errno = CODE; return -1; }";
    let sandbox = Sandbox::with(&[("laws.peq", LAWS), ("shim.c", shim)]);
    let batch = |code: &str, flags: &str| {
        sandbox
            .shell(&format!(
                "[ -e {code}.so ] || cc -shared -fPIC -DCODE={code} shim.c -o {code}.so"
            ))
            .exits(0);
        let mut command = sandbox.command(&format!("batch laws.peq {SMALL} -j1 {flags}"));
        command.env("LD_PRELOAD", sandbox.path(&format!("{code}.so")));
        command
    };
    let alone = finish(&mut batch("ENOLCK", "--out alone"), b"");
    assert_eq!(alone.exits(0).err.matches("cannot be locked").count(), 1);

    let quiet = std::process::Stdio::null();
    let mut first = batch("ENOSYS", "--out run --time 1m").stderr(quiet).spawn().unwrap();
    wait_for("the first run to begin", || {
        sandbox.path("run/repairs.jsonl").exists() || first.try_wait().unwrap().is_some()
    });
    let second = finish(&mut batch("ENOSYS", "--out run"), b"");
    // One that is suspended loses its lease, and stops when it wakes.
    sandbox.shell(&format!("kill -STOP {}", first.id()));
    let third = finish(&mut batch("ENOSYS", "--out run"), b"");
    let stored = sandbox.read("run/laws.jsonl");
    sandbox.shell(&format!("kill -CONT {}", first.id()));
    assert_eq!(first.wait().unwrap().code(), Some(2));
    second.exits(2).says("in use by another process");
    third.exits(0).says("2 laws");
    assert_eq!(sandbox.read("run/laws.jsonl"), stored);
}

#[test]
fn the_slurm_script_asks_for_the_time_that_the_run_needs() {
    let sandbox = Sandbox::with(&[
        ("laws.peq", LAWS),
        ("bin/sbatch", "#!/bin/sh\necho \"$@\" >>asked; echo 7"),
    ]);
    let script = project("docs/examples/slurm.sh");
    for (flags, minutes) in [
        ("--time 8h", 538),
        ("--time=1.5h", 109),
        ("--time '1h 40min'", 120),
        ("--time 90", 11),
        ("", 10),
    ] {
        sandbox.write("asked", "");
        sandbox
            .shell(&format!(
                "chmod +x bin/*; PATH=bin:$PATH bash '{}' 2 laws.peq run {flags}",
                script.display()
            ))
            .exits(0);
        let asked = sandbox.read("asked");
        let (array, merge) = asked.split_once('\n').unwrap();
        assert!(
            array.contains(&format!("--time={minutes} ")) && merge.contains("--time=10 "),
            "{asked}"
        );
    }
}

#[test]
fn no_name_or_message_damages_a_run() {
    let sandbox = Sandbox::with(&[]);
    for (index, odd) in ["\u{2028}", "\u{2029}", "\u{85}", "\r\n", "\u{feff}", "\u{ffff}", "\"\\"]
        .iter()
        .enumerate()
    {
        sandbox.write(&format!("corpus/{odd}.peq"), LAWS);
        sandbox.write(&format!("corpus/{index}{odd}.peq"), "law broken: (");
    }
    for _ in 0..2 {
        sandbox
            .run("batch corpus --out 'run\u{2028}' --size 3 --samples 500")
            .exits(2)
            .says("14 laws");
    }
    sandbox.run("batch corpus --out next --baseline 'run\u{2028}' --size 3 --samples 500");
    sandbox.run("report next").says("No change");
    roxmltree::Document::parse(&sandbox.read("next/junit.xml")).unwrap();
}

#[test]
fn a_run_from_windows_matches_one_from_linux() {
    let sandbox = Sandbox::with(&[("corpus/a/laws.peq", LAWS)]);
    for shard in 0..2 {
        sandbox.run(&format!("batch corpus --out s{shard} --shard {shard}/2 {SMALL}"));
    }
    for file in ["s0/run.json", "s0/laws.jsonl"] {
        let text = sandbox.read(file);
        assert!(text.contains("a/laws.peq"));
        sandbox.write(file, text.replace("a/laws.peq", r"a\\laws.peq"));
    }
    sandbox.run("merge s0 s1 --out merged").exits(0).says("2 laws");
    sandbox.write("corpus/a/laws.peq", LAWS.replace('\n', "\r\n"));
    sandbox.run(&format!("batch corpus --out s1 --shard 1/2 {SMALL}")).says("2 laws");
    sandbox.run(&format!("batch corpus --out next --baseline merged {SMALL}")).says("No change");
}

#[test]
fn the_command_to_reproduce_needs_only_double_quotes() {
    let report = pipe("check -", r"data T = A | B; \x'. A <+> x' ~ \x'. B").out;
    let command = report.split_once("reproduce").unwrap().1.trim();
    let outside: String = command.split('"').step_by(2).collect();
    assert_eq!(outside.trim(), "probeq check  --context");
    Sandbox::with(&[]).shell(command).exits(1).says("refuted");
}

#[test]
fn the_job_summary_stays_under_a_mebibyte_with_the_news_first() {
    let law = |number| format!("law surprise-{number}{}: K ~ Bot\n", "_".repeat(150));
    let sandbox = Sandbox::with(&[
        ("corpus/a.peq", LAWS),
        ("corpus/b.peq", &(0..3000).map(law).collect::<String>()),
    ]);
    sandbox.run("batch corpus --out run --size 3 --samples 500").exits(1);
    let summary = sandbox.read("run/report.md");
    let listed = summary.matches("**surprise-").count();
    assert!(summary.len() < 1 << 20 && listed > 500);
    assert!(
        summary.contains(&format!("{} more changes or surprises, and 2 other laws", 3000 - listed))
    );
}

#[test]
fn a_proof_that_comes_or_goes_is_a_change() {
    let [proved, open] = ["f <= f", r"f <= \x. f x"];
    let sandbox = Sandbox::with(&[
        ("old/a.peq", &format!("law comes: {open}\nlaw goes: {proved}")),
        ("new/a.peq", &format!("law comes: {proved}\nlaw goes: {open}")),
    ]);
    sandbox.run(&format!("batch old --out before {SMALL}")).exits(0);
    sandbox.run(&format!("batch new --out after --baseline before {SMALL}")).exits(0);
    let report = sandbox.run("report after");
    report
        .says("no longer proved (1)\n  agrees       goes")
        .says("newly proved (1)\n  proved       comes");
}

#[test]
fn a_surprise_is_repaired_and_the_page_shows_it() {
    let sandbox = Sandbox::with(&[("a.peq", "law a: let x = ?t in ?s ~ ?s\nlaw b: id x ~ x")]);
    sandbox.run(&format!("batch a.peq --out run {SMALL}")).exits(1);
    sandbox.run("report run --format html").says("where x notin FV(?s)").says("(lbeta)");
}
