//! `probeq fuzz` on passes that answer with terms: what it finds, and what it says of that.

use crate::support::{Output, Sandbox, check, project, run};
use serde_json::{Value, json};

pub const INLINER: &str = "python3 inline.py";
/// Drops the `Bot` of a choice between that and a variable.
pub const DROPS_BOT: &str = r"sed -uE 's/(^|\()([a-z0-9]+) <\+> Bot($|\))/\1\2\3/'";
/// Correct, and changes every program.
pub const WRAPS: &str = r"sed -uE 's/.*/(\\k9. k9) (&)/'";

/// The same for JSON.
pub const WRAPS_TREE: &str =
    r#"sed -uE 's/.*/{"form":"seq","first":{"form":"con","name":"Nil"},"then":&}/'"#;

/// With the examples of the manual.
pub fn sandbox() -> Sandbox {
    let example = |name| std::fs::read_to_string(project("docs/examples").join(name)).unwrap();
    Sandbox::with(&[("inline.py", &example("inline.py")), ("run.py", &example("run.py"))])
}

/// The findings, and the summary without its times.
pub fn findings(output: &Output) -> (Vec<Value>, Value) {
    let mut lines = output.lines();
    let mut summary = lines.pop().unwrap()["summary"].take();
    summary["seconds"] = Value::Null;
    summary["pass_seconds"] = Value::Null;
    (lines, summary)
}

fn passes(commands: &[&str]) -> String {
    commands.iter().map(|pass| format!(" --pass {}", shlex::try_quote(pass).unwrap())).collect()
}

#[test]
fn the_bug_of_the_example_is_shrunk_confirmed_and_reproduced() {
    let sandbox = sandbox();
    for calculus in ["extended", "core", "typed"] {
        let command =
            format!("fuzz --json --terms json --programs 5000 --calculus {calculus} -- {INLINER}");
        let (found, _) = findings(sandbox.run(&command).exits(1));
        let [finding] = &found[..] else { panic!("{found:?}") };
        assert_eq!(
            [&finding["finding"], &finding["calculus"], &finding["pass"]],
            ["wrong", calculus, INLINER]
        );
        let [program, result, context] = ["/program", "/result", "/witness/context"]
            .map(|field| finding.pointer(field).unwrap().as_str().unwrap());
        assert!(program.parse::<probeq::Term>().unwrap().size() <= 9, "{program}");
        let tree = program.parse::<probeq::Term>().unwrap().to_json().unwrap();
        let answer = sandbox.shell(&format!("echo '{tree}' | {INLINER}")).out;
        assert_eq!(probeq::Term::from_json(&answer).unwrap(), result.parse().unwrap());
        let record = check(&format!("{program} ~ {result}"), &format!("--context '{context}'"));
        assert_eq!(record["witness"]["left_convergence"], finding["witness"]["left_convergence"]);
        sandbox.shell(finding["reproduce"].as_str().unwrap()).exits(1).says(program);
    }
}

#[test]
fn a_correct_pass_has_no_finding_and_the_summary_says_what_was_tried() {
    let output = sandbox().run(&format!("fuzz --terms json --programs 600 -- {INLINER} --fixed"));
    output.exits(0).says("600 programs").says("No finding").says("shadow a name").says("recurse");
}

#[test]
fn a_count_gives_the_same_result_on_any_number_of_threads_and_shards_add_up() {
    let fuzz =
        |flags: &str| findings(&run(&format!("fuzz --json --programs 400 {flags} -- {DROPS_BOT}")));
    for flags in ["--seed 3", "--keep-going"] {
        assert_eq!(fuzz(&format!("{flags} --jobs 1")), fuzz(&format!("{flags} --jobs 5")));
    }
    let (found, whole) = fuzz("--keep-going");
    assert!(found[0]["count"].as_u64().unwrap() > 1, "{found:?}");
    let shards = [0, 1, 2].map(|index| fuzz(&format!("--keep-going --shard {index}/3")).1);
    for field in ["programs", "changed", "nodes", "contexts"] {
        let sum: u64 = shards.iter().map(|shard| shard[field].as_u64().unwrap()).sum();
        assert_eq!(whole[field], sum, "{field}");
    }
}

#[test]
fn the_relation_says_which_way_a_result_may_differ() {
    for (relation, status) in [("~", 1), ("<=", 0), (">=", 1)] {
        run(&format!("fuzz --only 'a <+> Bot' --relation '{relation}' -- {DROPS_BOT}"))
            .exits(status);
    }
}

#[test]
fn the_calculus_is_that_of_the_contexts_whatever_the_result_uses() {
    let expands = r"sed -uE 's/.*/\\k9. seq True (&) k9/'";
    run(&format!(r"fuzz --only '\x. f' --calculus core -- {expands}")).exits(0);
    run(r"fuzz --only '\x. x' --calculus core -- sed -u s/.*/True/")
        .exits(1)
        .says("not in the core");
    // The second pass gets the program, since the result of the first is no program.
    run(&format!("fuzz --only x{}", passes(&["sed -u 's/.*/K (&) 0/'", "sed -u s/.*/Bot/"])))
        .exits(1)
        .says("pass 2 of 2");
    let swaps = "sed -uE 's/.*/case x of { False -> False; True -> True }/'";
    let only = "--only 'seq (case y of { False -> y; True -> x }) x'";
    let as_bool = "sed -uE 's/x$/(case x of { False -> False; True -> True })/'";
    run(&format!("fuzz {only} --calculus typed -- {as_bool}")).exits(0);
    run(&format!("fuzz {only} -- {as_bool}")).exits(1);
    run(&format!("fuzz --only 'seq x Nil' --calculus typed -- {swaps}")).exits(1).says("wrong");
}

#[test]
fn of_several_passes_the_first_that_is_wrong_is_named_and_its_program_is_saved() {
    let sandbox = sandbox();
    let fuzz = |passes: String, more: &str| {
        sandbox.run(&format!("fuzz --json --terms json --save kept {more}{passes}"))
    };
    let (found, _) =
        findings(fuzz(passes(&[WRAPS_TREE, INLINER, "cat"]), "--programs 5000").exits(1));
    assert_eq!([&found[0]["pass"], &found[0]["pass_number"]], [&json!(INLINER), &json!(2)]);
    assert_eq!(sandbox.shell("cat kept/*").out.trim(), found[0]["program"]);
    // The first pass would hide this program from the second.
    let again = fuzz(passes(&[&format!("{INLINER} --fixed"), INLINER]), "--programs 0 --seed 9");
    assert_eq!(findings(again.exits(1)).0[0]["program"], found[0]["program"]);
    fuzz(passes(&[WRAPS_TREE, &format!("{INLINER} --fixed")]), "--programs 1").exits(0);
}

#[test]
fn the_users_programs_come_first_in_the_protocols_syntax_and_are_then_mutated() {
    let sandbox = Sandbox::with(&[
        ("types.peq", "data Tree = Tip | Bin Tree Tree\ndef twice f x = f (f x)"),
        ("mine/a.txt", "\u{feff}-- mine\r\n\r\ntwice (\\_ x'. Bin x' marker9)\r\n"),
        ("mine/notes.md", "no program"),
    ]);
    sandbox.run("fuzz --jobs 1 --programs 60 --with types.peq --from mine -- tee sent").exits(3);
    let sent = sandbox.read("sent");
    assert_eq!(sent.lines().next().unwrap(), r"(\f. \x. f (f x)) (\u. \x1. Bin x1 marker9)");
    let like_it = sent.lines().filter(|line| line.contains("marker9"));
    assert!(like_it.collect::<std::collections::HashSet<_>>().len() > 5);
    for (text, flags, fault) in [
        ("x\n\nf (", "", "bad.txt:3:4"),
        ("Just x", "", "uses the type `Maybe`"),
        ("x x", "--calculus typed", "has no type"),
        ("True", "--calculus core", "uses seq, case or a constructor"),
        ("-- none", "", "has no programs"),
    ] {
        sandbox.write("bad.txt", text);
        sandbox.run(&format!("fuzz --from bad.txt {flags} -- cat")).exits(2).says(fault);
    }
}

#[test]
fn terms_prints_the_programs_that_fuzz_sends() {
    let sandbox = Sandbox::with(&[]);
    sandbox.run("fuzz --jobs 1 --programs 50 --seed 4 --calculus typed -- tee sent").exits(3);
    let sent = sandbox.read("sent");
    let printed = run("terms --programs 50 --seed 4 --calculus typed").out;
    assert_eq!(printed.lines().count(), 50);
    assert!(printed.lines().all(|line| sent.lines().any(|other| other == line)));
    assert!(!printed.contains(['_', '[', '\'']) && !printed.contains("id"));
}

#[test]
fn a_new_free_variable_and_a_changing_answer_are_findings_and_new_binders_are_not() {
    run("fuzz -- sed -u 's/^seq/K2 q9/'")
        .exits(1)
        .says("unbound")
        .says("`q9` is free in the result");
    run("fuzz --only a -- sed -u 's/a/seq True a_1/'").exits(1).says("`a_1` is free in the result");
    let counts = |answer: &str| {
        let script =
            format!("n=0; while read -r t; do n=$((n+1)); printf '%s\\n' \"{answer}\"; done");
        run(&format!("fuzz --programs 100 -- sh -c {}", shlex::try_quote(&script).unwrap()))
    };
    counts("K ($t) $n").exits(1).says("unstable").says("and then");
    counts("let k$n = Bot in $t").exits(0);
}

#[test]
fn junit_has_a_test_for_each_finding_and_each_pass_without_one() {
    let sandbox = sandbox();
    let tests = |passes: String| {
        sandbox.run(&format!("fuzz --only 'a <+> Bot' --junit out/fuzz.xml{passes}"));
        let xml = sandbox.read("out/fuzz.xml");
        let document = roxmltree::Document::parse(&xml).unwrap();
        ["testcase", "failure", "error"]
            .map(|tag| document.descendants().filter(|node| node.has_tag_name(tag)).count())
    };
    assert_eq!(tests(passes(&["cat", DROPS_BOT])), [2, 1, 0]);
    assert_eq!(tests(passes(&[WRAPS])), [1, 0, 0]);
    assert_eq!(tests(passes(&["cat"])), [1, 0, 1]);
}
