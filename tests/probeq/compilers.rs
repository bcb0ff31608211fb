//! `probeq fuzz` on compilers of other languages: pure ones, and those with primitives.

use crate::optimisers::{DROPS_BOT, INLINER, findings, sandbox};
use crate::support::{Sandbox, number, run};
use probeq::{Feature, Term, TransformationOptions, Verdict, View, check_transformation_with};
use serde_json::Value;

fn fuzz(sandbox: &Sandbox, flags: &str, pass: &str, status: i32) -> (Vec<Value>, Value) {
    findings(sandbox.run(&format!("fuzz --json --terms json {flags} -- {pass}")).exits(status))
}

#[test]
fn a_pure_compiler_raises_no_alarm_without_choice_and_its_bug_needs_no_toss() {
    let sandbox = sandbox();
    fuzz(&sandbox, "--without choice --programs 2000", INLINER, 0);
    let (found, summary) =
        fuzz(&sandbox, "--without choice --programs 5000", &format!("{INLINER} --capture"), 1);
    assert!(!found[0].to_string().contains("<+>") && found[0]["needs_toss"] == false, "{found:?}");
    assert_eq!([&found[0]["without"][0], &summary["without"][0]], ["choice", "choice"]);
    sandbox.shell(found[0]["reproduce"].as_str().unwrap()).exits(1).says("without choice");
}

#[test]
fn a_finding_that_needs_a_toss_says_so_and_comes_after_one_that_does_not() {
    let (sandbox, pass) = (sandbox(), format!("{INLINER} --capture"));
    sandbox.write("first.txt", r"let f = a b in \z. f");
    let (found, _) = fuzz(&sandbox, "--from first.txt --no-shrink --programs 5000", &pass, 1);
    assert_eq!(Vec::from_iter(found.iter().map(|one| &one["needs_toss"])), [false, true]);
    sandbox
        .run(&format!(r"fuzz --terms json --only 'let f = a b in \z. f' -- {INLINER}"))
        .says("`--without choice`");
}

#[test]
fn a_bug_does_not_shrink_into_a_harmless_change() {
    let sandbox = sandbox();
    for program in [
        r"let f = g y in \y. f",
        r"Pair (let f = a b in \z. f) (let v = y in \y. v)",
        r"Pair (let f = a <+> b in \z. f) (c <+> (let v = g y in \y. v))",
    ] {
        let (found, _) =
            fuzz(&sandbox, &format!("--only '{program}'"), &format!("{INLINER} --capture"), 1);
        assert_eq!(
            [&found[0]["needs_toss"], &found[0]["original"]],
            [&Value::from(false), &program.into()]
        );
    }
    // Making a program lazier is allowed where the result may converge more often. A wrong constant is not.
    let pass = "sed -uE 's/True/False/; s/^seq/K2/'";
    let output = run(&format!("fuzz --json --only 'seq x (Pair y True)' -- {pass}"));
    assert_eq!(findings(output.exits(1)).0[0]["program"], "True");
}

#[test]
fn one_behaviour_is_reported_once_and_can_then_be_ignored() {
    let sandbox = sandbox();
    let (found, _) = fuzz(&sandbox, "--keep-going --programs 6000 --save known", INLINER, 1);
    let [only] = &found[..] else { panic!("{found:#?}") };
    assert!(number(&only["count"]) > 1);
    let (_, summary) = fuzz(&sandbox, "--programs 6000 --ignore known", INLINER, 0);
    assert_eq!(summary["ignored"], only["count"]);
    // Another bug is not hidden, and what was saved with a choice does not stop a pure run.
    sandbox.write("known/toss.txt", "a <+> Bot");
    let (found, _) =
        fuzz(&sandbox, "--programs 6000 --ignore known", &format!("{INLINER} --capture"), 1);
    assert_eq!(found[0]["needs_toss"], false);
    fuzz(&sandbox, "--programs 50 --ignore known --without choice", INLINER, 0);
    // With this name, the program would shrink into the other bug.
    sandbox.write("near/sharing.txt", r"let f = a b in \z. f");
    fuzz(
        &sandbox,
        r"--only 'let f = z in \z. f' --ignore near",
        &format!("{INLINER} --capture"),
        1,
    );
    sandbox.run("fuzz --ignore absent -- cat").exits(2).says("absent");
}

#[test]
fn a_known_bug_is_ignored_even_if_the_time_ends_while_it_shrinks() {
    let slow =
        r#"while read -r line; do sleep 0.1; case $line in *seq*) echo Bot;; *) echo;; esac; done"#;
    let large = r"Pair (\a b c. a (b c) (c b)) (Pair (seq x y) (\d e. Pair (d e) (e d d)))";
    let sandbox = Sandbox::with(&[("slow.sh", slow), ("large.txt", large)]);
    fuzz(&sandbox, "--from large.txt --programs 1 --save known", "sh slow.sh", 1);
    let flags = "--from large.txt --programs 1 --time 1s --ignore known";
    assert!(findings(&sandbox.run(&format!("fuzz --json {flags} -- sh slow.sh"))).0.is_empty());
}

#[test]
fn a_banner_does_not_make_silent_crashes_alike() {
    for status in [1, 3] {
        let pass = format!(
            "echo ready >&2; while read -r line; do case $line in \
             *seq*) exit 1;; *case*) exit {status};; *) echo;; esac; done"
        );
        let sandbox = Sandbox::with(&[("pass.sh", &pass), ("known/a.txt", "seq x y")]);
        let only = "--only 'case x of { True -> x; False -> x }' --ignore known";
        let (found, _) = fuzz(&sandbox, only, "sh pass.sh", 1);
        assert_eq!(found[0]["stderr"], serde_json::json!([]));
    }
}

#[test]
fn a_finding_has_its_original_and_keeps_that_without_shrinking() {
    let program = r"\y. Pair y (a <+> Bot)";
    let finding = |flags: &str| {
        findings(&run(&format!("fuzz --json --only '{program}' {flags} -- {DROPS_BOT}")))
            .0
            .remove(0)
    };
    let [small, whole] = ["", "--no-shrink"].map(finding);
    assert_eq!([&small["original"], &whole["original"], &whole["program"]], [program; 3]);
    assert_eq!(small["program"].as_str().unwrap().parse::<Term>().unwrap().size(), 5);
    run(&format!("fuzz --only '{program}' -- {DROPS_BOT}")).says(&format!("original   {program}"));
}

#[test]
fn a_result_is_shown_with_tidy_names() {
    run(r"fuzz --no-shrink --only '\y. f' -- sed -u 's/.*/let ds_1Ab = f in \\y. ds_1Ab y/'")
        .exits(1)
        .says(r"result     let a = f in \y. a y");
}

#[test]
fn programs_do_without_what_the_flag_names() {
    let sandbox = Sandbox::with(&[]);
    for (feature, program, sign) in [
        ("choice", "a <+> b", "<+>"),
        ("seq", "seq a b", "seq"),
        ("data", "Nil", "case"),
        ("recursion", "let f = f a in f", r#""recursion":"#),
        ("shadowing", r"\x. \x. x", r#""shadowing":"#),
        ("free-variables", "x", "no sign"),
    ] {
        let output = sandbox
            .run(&format!("fuzz --json --jobs 1 --programs 300 --without {feature} -- tee sent"));
        let sent = sandbox.read("sent");
        assert!(
            !sent.contains(sign)
                && !findings(output.exits(3)).1["traits"].to_string().contains(sign),
            "{feature}"
        );
        let is_closed = |line: &str| line.parse::<Term>().unwrap().free_variables().is_empty();
        assert_eq!(sent.lines().all(is_closed), feature == "free-variables");
        run(&format!("fuzz --only '{program}' --without {feature} -- cat"))
            .exits(2)
            .says("--without");
    }
    run("fuzz --run --without data -- cat").exits(2).says("must give data");
}

#[test]
fn programs_call_primitives_by_name() {
    // Folds `plus` on two digits, and is one off where both are 2.
    let folds = "sed -uE -e 's/\\(plus 0 ([0-9]+)\\)/\\1/g' -e 's/^plus 0 ([0-9]+)$/\\1/'";
    run(&format!("fuzz --use plus,map --programs 1500 -- {folds}")).exits(0);
    let output =
        run(&format!("fuzz --json --use plus --programs 5000 -- {folds} -e 's/plus 2 1\\b/4/'"));
    let finding = findings(output.exits(1)).0.remove(0);
    assert_eq!([&finding["program"], &finding["result"]], ["plus 2 1", "4"]);
    Sandbox::with(&[]).shell(finding["reproduce"].as_str().unwrap()).exits(1);
    // An answer may call them, and other definitions too.
    run("fuzz --use '+' --only '2 + x' -- sed -u 's/.*/succ (1 + x)/'").exits(0);
    run("fuzz --use '+' --only '2 + x' -- sed -u 's/.*/x + 2/'").exits(1).says("(+) x 2");
    let sandbox = Sandbox::with(&[("own.peq", "twice f x = f (f x)\nloop x = x x")]);
    let sent = sandbox.run("terms --programs 200 --with own.peq --use twice,not").out;
    assert!(sent.contains("twice ") && sent.contains("not ") && !sent.contains("\\twice"));
    for (flags, fault) in [
        ("--use mapp", "did you mean `map`"),
        ("--with own.peq --use loop", "has no type"),
        ("--use coin --without choice", "`coin` tosses"),
        ("--use not --calculus core", "needs data"),
    ] {
        sandbox.run(&format!("fuzz {flags} -- cat")).exits(2).says(fault);
    }
}

#[test]
fn the_library_has_limits_and_primitives_too() {
    // Fuses two maps the wrong way round.
    let fuse = |term: &Term| {
        let map = |term: &Term| {
            let View::App(partial, list) = term.view() else { return None };
            let View::App(callee, function) = partial.view() else { return None };
            matches!(callee.view(), View::Var("map")).then(|| (function.clone(), list.clone()))
        };
        let (f, inner) = map(term)?;
        let (g, list) = map(&inner)?;
        let both = Term::lam("k9", Term::app(g, Term::app(f, Term::var("k9"))));
        Some(Term::app(Term::app(Term::var("map"), both), list))
    };
    let options = TransformationOptions::default().using(&["map"]).without(&[Feature::Choice]);
    let report = check_transformation_with(fuse, &options).unwrap();
    let wrong = report.counterexample().unwrap();
    assert!(wrong.term().size() <= 9 && wrong.original().size() >= 9 && !wrong.needs_toss());
    assert_eq!(wrong.term().to_string().matches("map").count(), 2);
    let known = options.ignoring([wrong.term().clone()]).programs(report.programs());
    let report = check_transformation_with(fuse, &known).unwrap();
    assert_eq!((report.verdict(), report.ignored()), (Verdict::Agrees, 1));
}
