//! `probeq fuzz` on programs that do not keep to the protocol, and what becomes of them.

use crate::optimisers::findings;
use crate::support::{Output, Sandbox, finish, lacks, run};
use serde_json::{Value, json};

/// Runs `script` as the program under test, with 1 GiB of address space for all.
fn fuzz(script: &str, flags: &str) -> Output {
    let sandbox = Sandbox::with(&[("pass.sh", script)]);
    sandbox.shell(&format!("ulimit -v 1048576; probeq fuzz --jobs 2 {flags} -- sh pass.sh"))
}

fn finding(script: &str, flags: &str) -> Value {
    findings(fuzz(script, &format!("--json {flags}")).exits(1)).0.remove(0)
}

/// Answers each program with itself, but does `instead` for one that has a `seq`.
fn on_seq(instead: &str) -> String {
    format!(
        "while read -r t; do case $t in *seq*) {instead};; *) printf '%s\\n' \"$t\";; esac; done"
    )
}

#[test]
fn a_crash_is_shrunk_and_shows_the_last_words() {
    let found = finding(&on_seq("seq 1 500 >&2; echo 'no rule for seq' >&2; exit 7"), "");
    assert!(found["finding"] == "crash" && lacks(&found, "result"));
    assert_eq!(found["program"].as_str().unwrap().split(' ').count(), 3, "{found}");
    assert_eq!(found["stderr"].as_array().unwrap().last().unwrap(), "no rule for seq");
    assert!(found["why"].as_str().unwrap().contains("exit status 7"));
    // What it has started keeps its output open.
    assert_eq!(finding(&on_seq("sleep 60 & kill -SEGV $$"), "")["finding"], "crash");
}

#[test]
fn a_crash_that_depends_on_earlier_programs_says_so() {
    let found = finding("for n in 1 2 3; do read -r t; printf '%s\\n' \"$t\"; done", "");
    assert_eq!([&found["finding"], &found["repeats"]], [&json!("crash"), &json!(false)]);
}

#[test]
fn a_program_that_hangs_or_never_flushes_times_out() {
    let found = finding(&on_seq("sleep 60"), "--timeout 400ms --programs 100");
    assert_eq!(found["finding"], "timeout");
    assert_eq!(found["program"].as_str().unwrap().split(' ').count(), 3, "{found}");
    fuzz("sed s/x/x/", "--timeout 200ms").exits(1).says("timeout").says("is each line flushed");
    fuzz("yes >&2", "--timeout 200ms").exits(1).says("timeout");
    let late = "n=0; while read -r t; do n=$((n+1)); [ $n = 9 ] && sleep 60; echo; done";
    assert_eq!(finding(late, "--timeout 400ms --programs 30")["repeats"], false);
    // The time of the run comes before that of an answer.
    fuzz("sleep 600", "--time 200ms --timeout 1h").exits(3).says("No answer came in time");
}

#[test]
fn a_hang_that_outlasts_the_run_is_no_success() {
    let script = r#"for n in 1 2; do read -r t; printf 'K (%s) Bot\n' "$t"; done; sleep 60"#;
    let output = fuzz(script, "--time 3s --timeout 1h");
    output.exits(3).says("seemed to hang").says("gave no answer in");
}

#[test]
fn what_is_no_term_on_one_line_is_unreadable() {
    for (script, why) in [
        (on_seq("echo 'let in'"), "expected"),
        (on_seq(r"printf '\377\376\n'"), "not UTF-8"),
        (on_seq(r"printf 'x\nx\n'"), "an answer is one line"),
        ("echo ready; exec cat".into(), "an answer is one line"),
        ("yes".into(), "an answer is one line"),
        ("cat /dev/zero".into(), "no end of line within 1 MiB"),
    ] {
        let found = finding(&script, "--timeout 60s --programs 100");
        assert_eq!(found["finding"], "unreadable", "{script}");
        assert!(found["why"].as_str().unwrap().contains(why), "{found}");
    }
}

#[test]
fn a_program_that_cannot_start_is_bad_input_and_one_that_changes_nothing_is_no_success() {
    run("fuzz -- ./no-such-program").exits(2).says("cannot start `./no-such-program`");
    fuzz("echo 'no module named opt' >&2; exit 1", "").exits(2).says("no module named opt");
    fuzz("while read -r t; do echo; done", "--programs 50").exits(3).says("nothing was tested");
    run("fuzz").exits(2);
    run("fuzz --pass \"'open\"").exits(2).says("a quote is not closed");
}

#[test]
fn a_long_program_does_not_block_on_a_full_pipe() {
    let sandbox = Sandbox::with(&[("long.txt", &format!("f{}", " (g marker9 x y)".repeat(9000)))]);
    sandbox.run("fuzz --from long.txt --programs 1 -- cat").exits(3).says("1 program");
}

#[test]
fn no_child_outlives_probeq() {
    let pass = "trap '' INT TERM; sleep 600 & echo $$ $! > pids.new; mv pids.new pids; wait";
    for (signal, status) in [("INT", 130), ("TERM", 143), ("KILL", 137)] {
        let script = format!(
            "set -m; probeq fuzz --jobs 1 --timeout 1h --time 1h -- sh pass.sh & probeq=$!
             for try in $(seq 3000); do [ -e pids ] && break; sleep 0.02; done
             kill -{signal} $probeq; wait $probeq; echo status $?; test -s pids || exit 2
             alive() {{ for pid in $(cat pids); do grep -qsv ') Z' /proc/$pid/stat && return; done; false; }}
             for try in $(seq 3000); do alive || exit 0; sleep 0.02; done; exit 1"
        );
        Sandbox::with(&[("pass.sh", pass)])
            .shell(&script)
            .exits(0)
            .says(&format!("status {status}"));
    }
}

/// The system stops the whole group of a pass that reads the terminal, with the first of these.
#[test]
fn a_pass_that_stops_its_group_times_out() {
    for signal in ["TTIN", "STOP"] {
        let found = finding(&format!("kill -{signal} 0; sleep 60"), "--only x --timeout 200ms");
        assert_eq!(found["finding"], "timeout");
    }
}

#[test]
fn a_pass_that_signals_its_group_leaves_nothing_behind() {
    // The last of these kills probeq, so that only the guard is left to act.
    for ending in ["exit 1", "kill -KILL $PPID"] {
        let pass = format!(
            "trap '' HUP INT TERM USR1; read -r t || exit; sleep 600 & echo $! >> pids
             for signal in HUP INT TERM USR1; do kill -$signal 0; done; {ending}"
        );
        let script = "probeq fuzz --only x -- sh pass.sh; test -s pids || exit 2
             alive() { for pid in $(cat pids); do grep -qsv ') Z' /proc/$pid/stat && return; done; false; }
             for try in $(seq 3000); do alive || exit 0; sleep 0.02; done; exit 1";
        Sandbox::with(&[("pass.sh", &pass)]).shell(script).exits(0);
    }
}

#[test]
fn the_line_to_reproduce_gives_the_pass_the_same_words_in_any_shell() {
    let script = "printf '%s|' \"$@\" > words\n\twhile read -r t; do echo Bot; done\n";
    let words = ["-a\tb", "100%\r'\\n' \"$x\" `y` !z\n\n", "\n", "é\u{85}", ""];
    let sandbox = Sandbox::with(&[("my\ttypes.peq", "data T = A")]);
    let mut command = sandbox.command("fuzz --only x --with 'my\ttypes.peq' -- sh -c");
    let text = finish(command.args([script, "sh"]).args(words), b"").out;
    let line = text.lines().find_map(|line| line.trim().strip_prefix("reproduce")).unwrap();
    sandbox.write("again.sh", line);
    for shell in ["sh", "bash"] {
        sandbox.shell(&format!("rm words; {shell} again.sh")).exits(1).says("wrong");
        assert_eq!(sandbox.read("words"), words.join("|") + "|");
    }
}
