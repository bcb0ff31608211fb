//! `eval` and `contexts`, against known answers.

use crate::support::{lacks, pipe, run};
use num_rational::BigRational;
use serde_json::{Value, json};

fn rows(table: &str) -> impl Iterator<Item = Vec<&str>> {
    table.lines().skip(1).map(|row| row.split('\t').collect())
}

fn eval(term: &str, flags: &str) -> Value {
    pipe(&format!("eval - --json {flags}"), term).exits(0).json()
}

fn rules(term: &str, path: &str) -> String {
    let trace = eval(term, &format!("--trace --path '{path}'"));
    assert_eq!(trace["ending"], "whnf", "{term}");
    trace["steps"]
        .as_array()
        .unwrap()
        .iter()
        .map(|step| step["rule"].as_str().unwrap())
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn the_papers_traces_match_rule_for_rule() {
    for row in rows(include_str!("../data/traces.tsv")) {
        assert_eq!(rules(row[0], row[1]), row[2], "{}", row[0]);
    }
}

#[test]
fn each_extended_rule_has_its_name() {
    for (term, expected) in [
        ("seq id True", "seq-c"),
        ("seq (let a = id in K) True", "lseq seq-c"),
        ("let x = True in seq x Nil", "seq-in"),
        ("let x = True, y = seq x Nil in y", "seq-e"),
        ("let x = id in seq x Nil", "cp-in seq-c"),
        ("case (let a = id in Nil) of { Nil -> K; Cons h t -> h }", "lcase case-c"),
        ("let p = Pair Bot K in case p of { Pair a b -> b }", "case-in llet-in cp-in"),
        ("let p = Pair Bot K, q = case p of { Pair a b -> b } in q", "case-e llet-e cp-in"),
    ] {
        assert_eq!(rules(term, ""), expected, "{term}");
    }
}

#[test]
fn every_known_limit_is_exact() {
    for row in rows(include_str!("../data/convergence.tsv")) {
        assert_eq!(
            eval(row[0], "")["convergence"],
            json!({"lower": row[1], "upper": row[1]}),
            "{}",
            row[0]
        );
    }
}

#[test]
fn gen_2_is_above_five_twelfths() {
    let gen2 = r"data Nat = Z | S _
let cprob = \i. case i of { Z -> K; S j -> \x y. cprob j x y <+> y }, gen = \i. cprob i K (gen (S i)) in gen (S (S Z))";
    let lower: BigRational =
        eval(gen2, "--depth 200")["convergence"]["lower"].as_str().unwrap().parse().unwrap();
    assert!(
        "4224/10000".parse::<BigRational>().unwrap() < lower
            && lower < "4224239/10000000".parse().unwrap()
    );
}

#[test]
fn the_table_is_exact_beyond_a_machine_word() {
    let evaluation = eval(r"let f = \u. id <+> f u in f id", "--depth 300");
    let power = num_bigint::BigInt::from(1) << 300;
    assert_eq!(evaluation["by_depth"][300], format!("{}/{power}", &power - 1));
}

#[test]
fn running_out_of_steps_is_not_divergence() {
    let evaluation = eval("id id id id id id id id id id", "--steps 3");
    assert_eq!(evaluation["convergence"], json!({"lower": "0", "upper": "1"}));
    assert!(lacks(&evaluation, "may_converge") && lacks(&evaluation, "almost_surely"));
    assert_eq!(evaluation["limit"], "steps");
}

#[test]
fn may_and_almost_sure_convergence_follow_from_the_interval() {
    for (term, may, surely) in
        [("id", true, true), ("id <+> Omega", true, false), ("Omega", false, false)]
    {
        let evaluation = eval(term, "");
        assert_eq!(
            [&evaluation["may_converge"], &evaluation["almost_surely"]],
            [may, surely],
            "{term}"
        );
    }
}

#[test]
fn paths_have_weight_sequence_and_whnf() {
    let expected = json!([
        {"weight": "1/2", "path": "l", "ending": "whnf", "whnf": "K"},
        {"weight": "1/4", "path": "rl", "ending": "stuck", "whnf": null},
        {"weight": "1/4", "path": "rr", "ending": "whnf", "whnf": "id"},
    ]);
    assert_eq!(eval("K <+> (Bot <+> id)", "--paths")["paths"], expected);
}

#[test]
fn contexts_are_listed_counted_and_sampled() {
    let listed = run("contexts --class surface --size 6 --free x").out;
    assert_eq!(
        run("contexts --class surface --size 6 --free x --count").out.trim(),
        listed.lines().count().to_string()
    );
    let sampled = run("contexts --class surface --size 6 --free x --samples 30 --seed 4").out;
    assert_eq!(
        sampled.lines().filter(|context| listed.lines().any(|line| line == *context)).count(),
        30
    );
    assert_ne!(
        sampled,
        run("contexts --class surface --size 6 --free x --samples 30 --seed 5").out
    );
}
