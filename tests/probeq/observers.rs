//! Limits on what an observer may do: `without choice`, `without seq` and `observe data`.

use crate::support::{SMALL, Sandbox, assert_verdict, check, lacks, pipe, run};
use serde_json::json;

const SHARING: &str = "let y = f x in Pair y y ~ Pair (f x) (f x)";
const ETA: &str = r"\x. f x ~ f";
/// It takes `seq` to force the function that the argument gives, and to go on.
const FORCES: &str = r"Pair (g (\x. f x)) True ~ Pair (g f) True";

#[test]
fn a_law_holds_once_its_observers_lack_what_would_refute_it() {
    for (limit, law) in [
        ("without choice", SHARING),
        ("without choice", r"(\x. Pair x x) ?t ~ Pair ?t ?t"),
        ("without choice", r"let x = y z in \a. x ~ \a. y z"),
        ("without choice", "import prelude; let ys = map f xs in (ys, ys) ~ (map f xs, map f xs)"),
        ("without seq", r"import prelude; not (g (\x. f x)) ~ not (g f)"),
        ("observe data", ETA),
        ("observe data", FORCES),
        ("observe data", r"Bot ~ \x. Bot"),
        ("observe data", r"Cons (\x. Bot) xs ~ Cons Bot xs"),
        ("observe data", r"?C[\x. f x] ~ ?C[f]"),
    ] {
        assert_verdict(law, "refuted", "");
        assert_verdict(&format!("{limit}; {law}"), "agrees", SMALL);
    }
}

#[test]
fn a_witness_keeps_to_the_limits() {
    for strategy in ["all", "guided", "sample", "enumerate"] {
        for (limit, law, banned) in [
            ("without choice", "x <+> y ~ x", "<+>"),
            ("without choice", "?s <+> ?t ~ ?t", "<+>"),
            ("without seq", "seq x y ~ y", "seq"),
            ("without seq", "?S[Bot] ~ seq True Bot", "seq"),
            ("without choice, seq", "Pair x (seq y x) ~ Pair x x", "seq"),
            ("observe data", r"\x y. x ~ \x y. y", "seq"),
            ("observe data", r"Bot ~ \x. True", "seq"),
        ] {
            let record = check(&format!("{limit}; {law}"), &format!("--strategy {strategy}"));
            assert_eq!(record["verdict"], "refuted", "{strategy}: {law}");
            let witness = &record["witness"];
            let shown = format!("{} {}", witness["context"], witness["instance"]);
            assert!(!shown.contains(banned), "{strategy}: {law}: {shown}");
        }
    }
    // A toss of the law itself still shows what is shared.
    let own = r"observe data; without choice; \x. True <+> False ~ (\x. True) <+> (\x. False)";
    assert_verdict(own, "refuted", "");
}

#[test]
fn a_context_without_seq_borrows_that_of_the_law() {
    for law in [
        r"observe data; (seq, \x. Bot) ~ (seq, Bot)",
        r"observe data; f seq (\x. g x) ~ f seq g",
        r"import prelude; without seq; not (f seq (\x. Bot)) ~ not (f seq Bot)",
        r"import prelude; observe data; (\g. seq g True, \x. not (Bot (x + 0))) ~ (\g. seq g True, Bot)",
    ] {
        assert_verdict(law, "refuted", "");
    }
    assert_verdict(r"observe data; seq (a True) (\x. f x) ~ seq (a True) f", "agrees", SMALL);
}

#[test]
fn the_command_that_reproduces_a_witness_has_the_limits() {
    run("check 'f x ~ f y' --observe data --without choice").exits(1).says("--without choice,seq");
}

#[test]
fn a_line_holds_for_the_laws_below_and_a_flag_comes_first() {
    let file = format!(
        "law a: {SHARING}\nwithout choice\nlaw b: {SHARING}\nwithout seq, choice\nobserve data\n\
         law c: {ETA}\nwithout nothing\nobserve all\nlaw d: {ETA}\n"
    );
    let sandbox = Sandbox::with(&[("laws.peq", &file)]);
    let limits = |flags: &str| {
        let records = sandbox.run(&format!("check laws.peq --json {SMALL} {flags}")).lines();
        Vec::from_iter(
            records.iter().map(|one| json!([one["without"], one["observe"], one["verdict"]])),
        )
    };
    assert_eq!(
        limits(""),
        [
            json!([[], "all", "refuted"]),
            json!([["choice"], "all", "agrees"]),
            json!([["choice", "seq"], "data", "agrees"]),
            json!([[], "all", "refuted"]),
        ]
    );
    assert_eq!(
        limits("--without choice --observe data"),
        vec![json!([["choice"], "data", "agrees"]); 4]
    );
    assert_eq!(limits("--without nothing --observe all"), vec![json!([[], "all", "refuted"]); 4]);
    sandbox
        .run(&format!("check laws.peq --law c {SMALL}"))
        .says("without choice, seq; observe data");
}

#[test]
fn the_words_are_names_anywhere_else_and_a_slip_is_an_error() {
    let file =
        "without choice = choice\nobserve all = all\nlaw a: observe (without x) ~\n  without x\n";
    assert_eq!(check(file, SMALL)["without"], json!([]));
    for (text, fault) in [
        ("without choise\nlaw a: x ~ x", "expected `choice` or `seq`"),
        ("without recursion\nlaw a: x ~ x", "`without nothing`"),
        ("without choice seq\nlaw a: x ~ x", "without choice, seq"),
        ("observe numbers\nlaw a: x ~ x", "expected `data` or `all`"),
        ("x ~ x\nwithout choice", "comes too late"),
        ("observe data; x x ~ x", "observes only data is typed"),
        ("calculus core; observe data; x ~ x", "the core calculus lacks"),
    ] {
        pipe("check -", text).exits(2).says(fault);
    }
    run("check 'x ~ x' --without recursion").exits(2);
    run("check 'x ~ y' --without choice --context 'let x = K <+> K in [.]'")
        .exits(2)
        .says("uses choice");
    run(r"check '\x. f x ~ f' --observe data --context '[.]'").exits(2).says("gives a function");
}

#[test]
fn a_run_stores_its_limits_and_replay_holds_each_witness_to_them() {
    let sandbox = Sandbox::with(&[("laws/a.peq", &format!("law a: {SHARING}\nlaw b: x ~ y"))]);
    sandbox.run(&format!("batch laws --out free {SMALL}")).exits(1);
    sandbox.run(&format!("batch laws --out pure --without choice {SMALL}")).exits(1);
    sandbox.run("replay pure").exits(0);
    sandbox.run(&format!("batch laws --out pure {SMALL}")).exits(2).says("--without");
    let forged =
        sandbox.read("free/laws.jsonl").replace(r#""without":[]"#, r#""without":["choice"]"#);
    sandbox.write("free/laws.jsonl", forged);
    sandbox.run("replay free").exits(1).says("uses choice");
}

#[test]
fn a_repair_is_for_the_same_observers() {
    let law = r"(\x. Pair x x) ?t ~ seq ?t (Pair ?t ?t)";
    let repairs = run(&format!("repair '{law}' --without choice --json")).json()["repairs"].take();
    let weakest = repairs.as_array().unwrap().iter().find(|one| one["change"] == ">= for ~");
    assert!(weakest.unwrap()["law"].as_str().unwrap().contains("without choice"), "{repairs}");
}

#[test]
fn an_agreement_in_the_core_calculus_says_if_seq_and_data_would_refute_it() {
    let law = r"\y. ?v y ~ ?v where value(?v) and y notin FV(?v)";
    let record = check(law, SMALL);
    assert_eq!([&record["verdict"], &record["calculus"]], ["agrees", "core"]);
    assert!(record["extended_witness"]["context"].is_string(), "{record}");
    pipe(&format!("check - {SMALL}"), law).exits(0).says("for the core calculus only");
    assert!(check("x <+> y ~ y <+> x", SMALL).get("extended_witness").is_none());
    assert!(lacks(&record, "witness"));
}
