//! Programs whose stack or counter grows: their bounds come from equations, or they say why not.

use crate::support::{Output, Sandbox, fraction, pipe, project, run};
use num_rational::BigRational;
use serde_json::{Value, json};

const CORPUS: &str = "corpora/samplers/recursion.peq";

fn eval(term: &str, flags: &str) -> Value {
    run(&format!("eval --with {CORPUS} '{term}' --depth 12 --json {flags}")).exits(0).json()
}

fn ends(interval: &Value) -> [BigRational; 2] {
    ["lower", "upper"].map(|end| fraction(&interval[end]))
}

fn is_narrow(interval: &Value) -> bool {
    let [lower, upper] = ends(interval);
    upper - lower < fraction(&json!("1/1000000000"))
}

#[test]
fn eval_encloses_the_golden_ratio_and_shows_its_equation() {
    let answer = eval("family ()", "");
    let [lower, upper] = ends(&answer["convergence"]).map(|x| &x * &x + x);
    assert!(lower < fraction(&json!("1")) && fraction(&json!("1")) < upper);
    assert!(is_narrow(&answer["convergence"]));
    assert_eq!(answer["equations"], json!(["p = 1/2 + 1/2 p^3"]));
    let text = run(&format!("eval --with {CORPUS} 'family ()' --depth 12"));
    assert!(!text.says("0.6180339887").says("p = 1/2 + 1/2 p^3").out.contains("raise"));
}

#[test]
fn eval_is_exact_where_the_answer_is_a_fraction() {
    let table = [
        (r"ruin (\_ -> coin) 20", "1"),
        ("critical ()", "1"),
        ("conjunction ()", "1"),
        ("finite (bushy ())", "1/3"),
        ("later id", "1/2"),
        ("slide 5", "26/81"),
    ];
    for (term, p) in table {
        assert_eq!(eval(term, "")["convergence"], json!({"lower": p, "upper": p}), "{term}");
    }
}

#[test]
fn finite_results_are_as_narrow() {
    for (term, rows) in [("conjunction ()", 2), ("slide 4", 2), ("family ()", 1)] {
        let answer = eval(term, "--values");
        let values = answer["values"].as_array().unwrap();
        assert_eq!(values.len(), rows, "{term}");
        assert!(values.iter().all(|row| is_narrow(&row["probability"])), "{term}");
        let seen: BigRational =
            values.iter().map(|row| fraction(&row["probability"]["lower"])).sum();
        let all = seen + fraction(&answer["diverges"]) + fraction(&answer["unknown"]);
        assert_eq!(all.to_string(), "1");
        assert!(is_narrow(&json!({"lower": "0", "upper": answer["unknown"]})), "{term}");
    }
}

#[test]
fn what_has_no_finite_system_says_so_and_advises_no_flag() {
    let evaluation = run("eval --with corpora/paper/slips.peq gen2");
    let law = "import \"corpora/paper/slips.peq\"; gen2 ~ K <+> Bot";
    let check = pipe("check - --context '[.]'", law);
    for output in [evaluation, check] {
        output.says("no finite system of equations was found");
        assert!(!output.out.contains("raise") && !output.out.contains("higher"));
    }
}

fn check(law: &str, flags: &str) -> Output {
    let walk = "fair 0 = ()\nfair (S n) = fair n <+> fair (S (S n))";
    pipe(&format!("check - {flags}"), format!("import \"{CORPUS}\"\n{walk}\nlaw a: {law}"))
}

#[test]
fn results_are_told_apart_where_no_chain_comes_to_them() {
    for law in [
        "seq (fair 40) [1, 2] ~ seq (fair 40) [1, 3]",
        "seq (fair 40) (Bot, True) <= seq (fair 40) (Bot, False)",
        "let x = later id in (x, x) ~ (later id, later id)",
    ] {
        check(law, "").exits(1).says("confirmed by the kernel");
    }
}

#[test]
fn an_agreement_says_so_if_no_result_was_reached() {
    let law = "seq (fair 40) True ~ seq (fair 41) True";
    check(law, "--size 1 --samples 10 --json").says("\"is_cut\":true");
}

/// The chain of the left side grows in two directions, and a part of it takes minutes to solve.
#[test]
fn a_confirmed_witness_does_not_wait_for_a_large_part_to_be_solved() {
    let law =
        "(let c 0 b = b; c (S n) b = c n (not b) <+> c (S (S n)) (not b) in c 30 True) ~ False";
    check(law, "--context 'if [.] then Bot else id'").exits(1);
}

#[test]
#[ignore = "runs a whole corpus"]
fn the_corpus_gets_its_verdicts_and_replays() {
    let sandbox = Sandbox::with(&[]);
    sandbox.run(&format!("batch '{}' --out run", project(CORPUS).display())).exits(0);
    sandbox.run("replay run").exits(0).says("9 witnesses").says("5 proofs");
}

#[test]
fn a_damaged_certificate_does_not_replay() {
    let sandbox = Sandbox::with(&[]);
    let laws = "--law family-five-eighths,fair-game-ends";
    sandbox.run(&format!("batch '{}' {laws} --out run", project(CORPUS).display())).exits(0);
    sandbox.run("replay run").exits(0).says("1 witness").says("1 proof");
    assert!(sandbox.read("run/report.html").contains("p = 1&#x2f;2 + 1&#x2f;2 p^3"));
    let records = sandbox.records("run");
    let record = |name: &str| records.iter().find(|record| record["name"] == name).unwrap();
    let golden = record("family-five-eighths");
    let table = [
        (golden, "/witness/left_certificate/unknowns/0/1", json!("1/2"), "an upper bound"),
        (golden, "/witness/left_certificate/unknowns/0/0", json!("1"), "a lower bound"),
        (golden, "/witness/left_certificate/states", json!([]), "leave out a state"),
        (golden, "/witness/left_convergence/upper", json!("3/5"), "the left side"),
        (golden, "/explanation/equations/0/0", json!("p = 1/2"), "its explanation"),
        (
            record("fair-game-ends"),
            "/proof/steps/0/by/results/certificates/0/unknowns",
            json!([]),
            "do not meet",
        ),
    ];
    for (record, place, value, why) in table {
        let mut damaged = record.clone();
        damaged["seconds"] = json!(0);
        *damaged.pointer_mut(place).expect(place) = value;
        sandbox.write("run/laws.jsonl", damaged.to_string());
        sandbox.run("replay run").exits(1).says(why);
    }
}
