//! A calculation is one law, with one set of scopes, conditions and types.

use crate::support::{SMALL, Sandbox, check, lacks, project, run};
use serde_json::{Value, json};

#[test]
#[ignore = "runs a whole corpus"]
fn check_and_prove_agree_on_every_law_of_the_corpus() {
    let checked = run(&format!("check corpora/proofs/steps.peq --json {SMALL}")).exits(0).lines();
    let attempts = run("prove corpora/proofs/steps.peq --json").lines();
    assert_eq!([checked.len(), attempts.len()], [8, 8]);
    for (record, attempt) in checked.iter().zip(&attempts) {
        assert_eq!(lacks(record, "proof"), lacks(attempt, "proof"), "{}", record["name"]);
    }
}

#[test]
fn check_and_prove_agree_on_a_calculation_with_and_without_a_proof() {
    for (law, is_proved) in [("K x y ~ id x ~ x", true), (r"f ~ id f <= \x. f x", false)] {
        let records = [check(law, SMALL), run(&format!("prove '{law}' --json")).json()];
        assert_eq!(records.map(|record| !lacks(&record, "proof")), [is_proved; 2], "{law}");
    }
}

#[test]
fn the_ends_are_compared_and_named() {
    let law = r"K ?s[x := K] ?s ~ (\x. ?s) K ~ (\x. ?s) K ~ ?s";
    let witness = &check(law, SMALL)["witness"];
    assert_eq!(witness["member"]["choices"], json!({"step": "ends"}));
    assert_eq!(witness["instance"], json!({"?s": "x"}));
    run(&format!("check '{law}'")).exits(1).says("the two ends of the calculation");
    run(&format!("check 'K ~ K ~ K' {SMALL}"))
        .says("in 2 of the 2 steps, and between the two ends");
}

#[test]
fn all_its_terms_decide_its_types() {
    let law = "seq x y ~ case x of { () -> case y of { () -> () } } ~ seq y x";
    let types = &check(law, &format!("--calculus typed {SMALL}"))["types"];
    assert_eq!(types["names"], json!({"x": "()", "y": "()"}));
    assert_eq!(types["has_variables"], false);
    run("check 'Bot ~ True ~ Nil ~ Bot' --calculus typed").exits(2).says("the first term has");
    run("check 'K ~ seq K K ~ K' --calculus core").exits(2).says("core calculus lacks");
}

#[test]
fn the_command_that_reproduces_a_step_has_the_relation_of_that_step() {
    for law in ["Bot ~ K <= K", "K ~ Bot <= K", "K >= Bot ~ K", "K ~ K <= Bot"] {
        let report = run(&format!("check '{law}'"));
        let command = report.exits(1).out.split("probeq ").last().unwrap().to_owned();
        run(&command).exits(1).says("refuted");
    }
    run("check 'Bot ~ K <= K'").says("check \"Bot ~ K\"");
}

#[test]
fn a_step_without_metavariables_is_searched_like_any_such_law() {
    let law = "import prelude; upto 2 ~ uniform [2, 0, 1] ~ mod (upto 7) 3";
    assert_eq!(check(law, "")["verdict"], "refuted");
    let record = check("K <+> K ~ K ~ id K", "--size 4 --samples 0");
    assert_eq!([&record["bounds"]["size"], &record["instances"]], [4, 0]);
}

#[test]
fn replay_rejects_the_forged_runs() {
    for (name, fault) in [
        ("chain-by-frontier", "frontiers do not prove the steps"),
        ("old-syntax-proof", "the stored law:1:29: expected `}`"),
        ("old-syntax-witness", "the stored law:1:43: expected `}`"),
    ] {
        run(&format!("replay tests/data/forged/{name}")).exits(1).says(fault);
    }
}

#[test]
fn a_record_cannot_pick_the_syntax_that_it_is_read_in() {
    let forged = project("tests/data/forged/old-syntax-witness");
    let read = |file| std::fs::read_to_string(forged.join(file)).unwrap();
    for version in ["0.1.0", "0.2.0", "0.3.0"] {
        let [manifest, record] =
            ["run.json", "laws.jsonl"].map(|file| read(file).replace("0.2.0", version));
        let sandbox = Sandbox::with(&[("run/run.json", &manifest), ("run/laws.jsonl", &record)]);
        sandbox.run("replay run").exits(1).says("the stored law");
    }
}

#[test]
fn the_witness_of_a_step_that_the_second_release_stored_is_one_of_the_whole() {
    for condition in ["value(?v)", "total(?v) and ?v : (Nat, Bool -> Bool)"] {
        let law = &format!("law a: K ?s ?v ~ ?s ~ Bot where {condition} expect refuted");
        let sandbox = Sandbox::with(&[("a.peq", law)]);
        sandbox.run(&format!("batch a.peq --out run {SMALL}")).exits(0);
        let mut record: Value = serde_json::from_str(&sandbox.read("run/laws.jsonl")).unwrap();
        (record["format"], record["version"]) = (1.into(), "0.2.0".into());
        sandbox.write(
            "run/run.json",
            sandbox.read("run/run.json").replace(env!("CARGO_PKG_VERSION"), "0.2.0"),
        );
        let mut replay = |s: &str| {
            record["witness"]["instance"] = json!({"?s": s});
            record["witness"]["member"]["instance"] = json!({"?s": s});
            record["witness"]["member"]["choices"] = json!({"step": "2"});
            record["witness"]["left"] = s.into();
            record["witness"]["context"] = "[.]".into();
            record["explanation"] = Value::Null;
            sandbox.write("run/laws.jsonl", format!("{record}\n"));
            sandbox.run("replay run")
        };
        replay("id").exits(0).says("1 witness confirmed");
        replay("Bot").exits(1).says("not confirmed: a");
    }
}
