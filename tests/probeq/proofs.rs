//! `prove`, calculations, and what the kernel makes of a proof that was tampered with.

use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::support::*;

fn proof(law: &str) -> Value {
    pipe("prove - --json", law).lines().pop().unwrap()["proof"].take()
}

#[test]
fn a_rule_that_cites_itself_says_just_that() {
    let proof = proof(r"(\x. ?s) ?t ~ let x = ?t in ?s");
    assert_eq!(proof["rests_on"], json!(["(lbeta)"]));
    assert_eq!([&proof["left"], &proof["right"]], [&json!([]); 2]);
    pipe("prove -", "?S[?s <+> ?t] ~ ?S[?s] <+> ?S[?t]").exits(0).says("toss");
}

#[test]
fn everyday_laws_are_proved() {
    for law in [
        "let x = f a, y = x in g y x ~ let x = f a in g x x",
        "let x = y, ?env in ?C[x] ~ let x = y, ?env in ?C[y]",
        "let ?env in id x ~ let ?env in x",
        "let xs = a : xs in xs ~ a : (let xs = a : xs in xs)",
        "?A[seq ?a ?b] ~ seq ?a ?A[?b]",
        "?a <+1/3+> ?b ~ ?b <+2/3+> ?a",
        "K <+1/3+> K2 ~ K2 <+2/3+> K",
        "let go u = id <+> go u in go () ~ id",
        r"(\x. ?s) y ~ ?s[x := y] ~ let x = y in ?s",
    ] {
        assert!(proof(law).is_object(), "{law}");
    }
}

#[test]
#[ignore = "runs a whole corpus"]
fn no_refuted_law_is_proved() {
    let reference = std::fs::read_to_string(project("results/reference/laws.jsonl")).unwrap();
    let records = reference.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let refuted = records.filter(|record| record["verdict"] == "refuted");
    let text = |record: &Value, field: &str| record[field].as_str().unwrap().to_string();
    let files = refuted.map(|record| (text(&record, "file"), text(&record, "name")));
    let mut count = 0;
    for (file, names) in files.into_group_map() {
        let flags = format!("corpora/{file} --json --law {}", names.join(","));
        for line in run(&format!("prove {flags}")).exits(0).lines() {
            assert!(lacks(&line, "proof"), "{}", line["name"]);
            count += 1;
        }
    }
    assert!(count > 200, "{count}");
}

#[test]
fn what_is_natural_and_wrong_is_not_proved() {
    for law in [
        "let x = ?t in (x, x) ~ (?t, ?t)",
        "?C[?s <+> ?t] ~ ?C[?s] <+> ?C[?t]",
        "?S[seq ?s ?t] ~ seq ?s ?S[?t]",
        "?S[Bot] ~ Bot",
        "?t <= seq ?s ?t",
        "let ?env in x ~ x",
        r"(\x. ?s) ?t ~ ?s where x notin FV(?t[y := ?s])",
        r"let ?env in K ?s z ~ ?s where closed(\z. ?s)",
        "x ?s ~ x ?s[x := id] ~ x ?s",
        r"K ?s x ~ (\x. ?s) id ~ ?s",
        "let y = ?a <+1/3+> ?b in (y, y) ~ (?a, ?a) <+1/3+> (?b, ?b)",
        "let y = ?a <+1/3+> ?a in seq y ?b ~ ?b",
        "let f = K, g = f in g g ~ let f = K2, g = f in g g",
        "(True <+> Bot, True) ~ (True, True) <+> Bot",
        "seq x True ~ True",
        r"(\x... . ?s) ?t... ~ let (x = ?t)... in ?s",
    ] {
        pipe("prove -", law).exits(3).says("not proved");
    }
}

#[test]
fn a_law_that_expects_a_proof_needs_one() {
    let eta = r"law a: f <= \x. f x";
    pipe(&format!("check - {SMALL}"), eta).exits(0);
    pipe(&format!("check - {SMALL}"), format!("{eta} expect proved")).exits(1);
}

#[test]
fn a_wrong_step_is_refuted_and_named() {
    let record =
        check("let x = ?t in seq x x ~ let x = ?t in x ~ seq ?t ?t where x notin FV(?t)", "");
    assert_eq!(record["witness"]["member"]["choices"]["step"], "2");
    pipe("prove -", r"f ~ id f <= \x. f x").exits(3).says("step 2 was not proved");
    pipe("prove -", "a <= b >= c").exits(2);
}

const CITING: &str = "import prelude;
    def fair u = if coin then (if coin then fair u else True) else (if coin then False else fair u)
    law fair: fair () ~ True <+> False
    law use: k (fair ()) (fair ()) ~ k (True <+> False) (fair ())";

#[test]
fn an_earlier_law_is_used_only_if_it_is_proved() {
    assert_eq!(proof(CITING)["cited"][0]["name"], "fair");
    assert!(proof("law a: True ~ False\nlaw b: k True ~ k False").is_null());
}

/// Laws whose proofs are calculations of several kinds.
pub const CALCULATED: &str = r"
law alias: let x = f a, y = x in g y x ~ let x = f a in g x x
law copy: let x = y, ?env in ?C[x] ~ let x = y, ?env in ?C[y]
law unroll: let xs = a : xs in xs ~ a : (let xs = a : xs in xs)
law force: ?A[seq ?a ?b] ~ seq ?a ?A[?b]
law toss: ?S[?s <+> ?t] ~ ?S[?s] <+> ?S[?t]
law steps: (\x. ?s) y ~ ?s[x := y] ~ let x = y in ?s
";

#[test]
fn a_proof_with_a_step_changed_or_dropped_is_rejected() {
    changed_steps_are_rejected("calculated.peq", 300);
}

#[test]
#[ignore = "runs a whole corpus"]
fn so_is_any_such_proof_from_the_corpus() {
    changed_steps_are_rejected(&format!("'{}'", project("corpora/proofs").display()), 1500);
}

fn changed_steps_are_rejected(laws: &str, changes: usize) {
    let sandbox = Sandbox::with(&[("citing.peq", CITING), ("calculated.peq", CALCULATED)]);
    sandbox.run(&format!("batch {laws} citing.peq --out run {SMALL}"));
    sandbox.run("replay run").exits(0);
    let mut records = sandbox.records("run");
    records.retain(|record| record["proof"]["method"] == "calculation");
    assert!(records.len() >= 8);
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    let mut changed = Vec::new();
    for _ in 0..changes {
        let good = records.choose(rng).unwrap();
        let others = records.choose(rng).unwrap()["proof"]["steps"].as_array().unwrap();
        let other = others.choose(rng).unwrap();
        let mut record = good.clone();
        let steps = record["proof"]["steps"].as_array_mut().unwrap();
        let at = rng.random_range(0..steps.len());
        match *["drop", "term", "rule", "by", "relation"].choose(rng).unwrap() {
            "drop" => _ = steps.remove(at),
            field => steps[at][field] = other[field].clone(),
        }
        if record != *good {
            record["seconds"] = json!(0);
            changed.push(record.to_string());
        }
    }
    sandbox.write("run/laws.jsonl", changed.join("\n"));
    let replayed = sandbox.run("replay run --json").exits(1).lines();
    assert_eq!(replayed.len(), changed.len());
    let confirmed = replayed.iter().filter(|line| line["confirmed"] != false).collect::<Vec<_>>();
    assert!(confirmed.is_empty(), "{confirmed:?}");
}

#[test]
fn the_steps_of_one_law_prove_no_other() {
    let sandbox = Sandbox::with(&[("a.peq", r"law a: (\x. x) y ~ y")]);
    sandbox.run(&format!("batch a.peq --out run {SMALL}")).exits(0);
    sandbox.write("run/laws.jsonl", sandbox.read("run/laws.jsonl").replace("~ y", "~ z"));
    sandbox.run("replay run").exits(1).says("not confirmed");
}

/// `.ci/run` runs it.
#[test]
#[ignore = "needs pdflatex"]
fn pdflatex_compiles_proofs_and_diagrams_whatever_the_names() {
    let inductions = "import prelude\nlaw a: map f (concat xs) ~ concat (map (map f) xs)\n\
        law b: m <= n ==> n - m + m ~ n where total(m, n)";
    let sandbox = Sandbox::with(&[
        ("a.peq", r"law β_1: (\α. ?s) ?t ~ let α = ?t in ?s"),
        ("b.peq", inductions),
    ]);
    let corpus = project("corpora/proofs");
    let script = format!(
        "probeq prove a.peq '{}' b.peq --format latex >proofs.tex
         probeq diagrams a.peq --samples 300 --format latex >diagrams.tex
         pdflatex -halt-on-error proofs.tex && pdflatex -halt-on-error diagrams.tex",
        corpus.display()
    );
    sandbox.shell(&script).exits(0);
    assert!(sandbox.read("diagrams.tex").contains(r"\beta"));
}
