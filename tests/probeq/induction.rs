//! Proofs by induction: what is proved, what is not, how it reads, and that it replays.

use crate::support::*;
use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

fn attempt(laws: &str) -> Value {
    pipe("prove - --json", format!("import prelude\n{laws}")).lines().pop().unwrap()
}

fn rests_on(laws: &str, name: &str) -> bool {
    attempt(laws)["proof"]["rests_on"].as_array().expect(laws).contains(&json!(name))
}

/// The laws of a corpus whose comments do not say that they are open.
fn proves_corpus(name: &str, fewest: usize) {
    let file = format!("corpora/induction/{name}.peq");
    let text = std::fs::read_to_string(project(&file)).unwrap();
    let lines = text.lines().tuple_windows().filter(|(comment, _)| !comment.contains("Not proved"));
    let names = lines.filter_map(|(_, line)| line.strip_prefix("law ")?.split(':').next());
    let names = names.collect_vec().join(",");
    let attempts = run(&format!("prove {file} --json --law {names}")).lines();
    let open = attempts.iter().filter(|attempt| lacks(attempt, "proof"));
    assert_eq!(open.map(|attempt| &attempt["name"]).collect_vec(), [&Value::Null; 0]);
    assert!(attempts.len() >= fewest, "{}", attempts.len());
}

#[test]
#[ignore = "runs a whole corpus"]
fn laws_of_lazy_lists_streams_and_monads_are_proved() {
    proves_corpus("lazy", 34);
}

#[test]
#[ignore = "runs a whole corpus"]
fn the_benchmarks_on_total_inputs_are_proved() {
    proves_corpus("isaplanner", 84);
    proves_corpus("clam", 49);
}

#[test]
#[ignore = "runs a whole corpus"]
fn no_near_miss_is_proved() {
    let attempts = run("prove corpora/induction/near-misses.peq --json").exits(0).lines();
    assert!(attempts.len() > 10 && attempts.iter().all(|attempt| lacks(attempt, "proof")));
}

#[test]
fn a_list_a_monad_and_a_stream_each_have_a_proof() {
    let laws = "map-fusion,take-drop-le,free-assoc,repeat-iterate,flips-not";
    let attempts = run(&format!("prove corpora/induction/lazy.peq --json --law {laws}")).lines();
    assert!(attempts.len() == 5 && !attempts.iter().any(|attempt| lacks(attempt, "proof")));
}

#[test]
fn induction_takes_no_call_for_total_and_copies_no_toss() {
    let laws = "circular,random-call,toss-in-argument";
    let attempts =
        run(&format!("prove corpora/induction/near-misses.peq --json --law {laws}")).lines();
    assert!(attempts.len() == 3 && attempts.iter().all(|attempt| lacks(attempt, "proof")));
}

#[test]
fn two_solutions_of_one_equation_need_not_be_equal() {
    let three = "three u = () <+> seq (three ()) (seq (three ()) (three ()))\n";
    assert!(attempt(&format!("{three}law a: three () <= ()"))["proof"].is_object());
    assert!(lacks(&attempt(&format!("{three}law a: three () >= ()")), "proof"));
}

#[test]
fn a_proof_says_whether_it_used_types_or_totality() {
    let fusion = "law a: map f (map g xs) ~ map (f . g) xs where total(xs)";
    let eta = "law a: map id xs ~ xs where xs : [a]";
    assert!(rests_on(eta, "types") && !rests_on(eta, "totality"));
    assert!(rests_on(fusion, "totality"));
    assert!(!rests_on("law a: (xs ++ ys) ++ zs ~ xs ++ (ys ++ zs) where xs : [a]", "types"));
    pipe("prove -", format!("import prelude\n{eta}")).says("nothing of untyped programs");
}

const FIBONACCI: &str = "fib 0 = 0\nfib (S 0) = 1\nfib (S (S n)) = fib (S n) + fib n\n\
    go 0 a b = a\ngo (S n) a b = go n b (b + a)\n";

#[test]
fn a_law_above_is_cited_only_if_it_is_proved_and_within_what_it_says() {
    let below =
        "law below: take n xs ++ drop n xs <= xs\nlaw a: f (take n xs ++ drop n xs) <= f xs";
    assert!(rests_on(below, "law below"));
    let conditional = "law undo: m <= n ==> (n - m) + m ~ n where total(m, n)\n\
        law a: k <= length xs ==> f ((length xs - k) + k) ~ f (length xs) where total(k, xs)";
    assert!(rests_on(conditional, "law undo"));
    for laws in [
        "law wrong: reverse xs ~ xs\nlaw a: f (reverse ys) ~ f ys",
        "calculus extended\nlaw typed: map id xs ~ xs where xs : [a]\nlaw a: f (map id ys) ~ f ys",
        "law finite: n - n ~ 0 where total(n)\nlaw a: f (m - m) ~ f 0 where m : Nat",
    ] {
        assert!(lacks(&attempt(laws), "proof"), "{laws}");
    }
}

#[test]
fn a_failure_shows_the_goal_at_which_it_stuck() {
    let laws = format!("import prelude\n{FIBONACCI}law a: go n 0 1 ~ fib n where total(n)");
    pipe("prove -", laws).exits(3).says("stuck at").says("where total(m)");
}

#[test]
fn a_chain_of_shared_values_is_not_written_out() {
    let chain = (1..60).map(|n| format!("a{n} = (a{0}, a{0})", n - 1)).join(", ");
    assert!(lacks(
        &attempt(&format!("calculus extended\nlaw a: let {chain} in map (K a59) xs ~ xs")),
        "proof"
    ));
    let chain = (1..60).map(|n| format!("f{n} x = f{0} (f{0} x)", n - 1)).join("; ");
    assert!(lacks(
        &attempt(&format!("calculus extended\nlaw a: let {{ {chain} }} in map f59 xs ~ xs")),
        "proof"
    ));
}

#[test]
fn check_finds_a_short_induction() {
    let record = check("import prelude; length (map f xs) ~ length xs", "");
    assert_eq!(record["proof"]["method"], "induction");
}

/// A changed proof may still be one, but never of a false law.
#[test]
fn a_changed_proof_is_checked_and_proves_no_false_law() {
    let laws = "import prelude\n\
        law a: map f (xs ++ ys) ~ map f xs ++ map f ys\n  expect proved\n\
        law b: reverse (reverse xs) ~ xs where total(xs)\n  expect proved\n\
        law c: m <= n ==> n - m + m ~ n where total(m, n)\n  expect proved\n";
    let sandbox = Sandbox::with(&[("a.peq", laws)]);
    sandbox.run(&format!("batch a.peq --out run {SMALL}")).exits(0);
    sandbox.run("replay run").exits(0);
    let records = sandbox.records("run");
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    let changed = (0..200).map(|round| {
        let mut record = records.choose(rng).unwrap().clone();
        let other = &records.choose(rng).unwrap()["proof"];
        let steps = record["proof"]["induction"]["steps"][0].as_array_mut().unwrap();
        match round % 4 {
            0 => steps.truncate(rng.random_range(0..steps.len())),
            1 => steps.insert(0, json!({"cases": "f9999/1 v7/0"})),
            2 => record["proof"]["rests_on"] = json!([]),
            _ if *other != record["proof"] => record["proof"] = other.clone(),
            _ => record["proof"]["induction"] = Value::Null,
        }
        record["seconds"] = json!(0);
        record.to_string()
    });
    sandbox.write("run/laws.jsonl", changed.collect_vec().join("\n"));
    let replayed = sandbox.run("replay run --json").exits(1).lines();
    assert!(replayed.len() == 200 && replayed.iter().all(|line| line["confirmed"] == false));
}
