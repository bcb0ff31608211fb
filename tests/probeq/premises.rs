//! Conditional laws: which inputs count, how they are found, and what is proved and repaired.

use crate::support::{Sandbox, check, lacks, pipe};

const SORTED: &str = "import prelude\nrising xs = and (zipWith (<) xs (drop 1 xs))\n";

#[test]
fn only_inputs_that_meet_the_premises_count() {
    for (law, verdict) in [
        ("m <= n ==> (n - m) + m ~ n", "agrees"),
        ("m <= n + 1 ==> (n - m) + m ~ n", "refuted"),
        ("m <= n ==> n <= m ==> m ~ n", "agrees"),
        ("m <= n, n <= m + 1 ==> m ~ n", "refuted"),
        ("m == 1, n == m ==> m ~ 1 ~ n", "agrees"),
        ("n < m ==> ?s <+> m ~ ?s <+> S (m - 1)", "agrees"),
        ("n < m ==> ?s <+> m ~ ?s <+> n", "refuted"),
        ("m == 0, n == 0 ==> let ?env in m ~ let ?env in n", "agrees"),
        ("(if m == n then True else Bot) ==> m ~ n", "agrees"),
    ] {
        let flags = if verdict == "refuted" { "" } else { "--samples 1000" };
        let record = check(&format!("{law} where total(m, n)"), flags);
        assert_eq!(record["verdict"], verdict, "{law}");
        let counts = &record["search"]["inputs"]["premise"];
        assert!((1..=counts["tried"].as_u64().unwrap()).contains(&counts["met"].as_u64().unwrap()));
    }
}

#[test]
fn a_premise_that_no_input_met_is_inconclusive_even_with_a_proof() {
    for flags in
        ["--samples 1000", "--samples 1000 --strategy sample", "--context 'let n = 3 in [.]'"]
    {
        let record = check("n < 0 ==> n ~ n where total(n)", flags);
        assert_eq!([&record["verdict"], &record["doubt"]], ["inconclusive", "unmet"]);
        assert!(lacks(&record, "proof"));
        assert_eq!(check("n > 2 ==> n ~ n where total(n)", flags)["verdict"], "agrees");
    }
}

#[test]
fn inputs_are_found_where_few_meet_the_premise() {
    let law =
        format!("{SORTED}rising xs ==> length xs == 10 ==> (sum xs /= 100) ~ True where total(xs)");
    let record = check(&law, "");
    assert_eq!(record["witness"]["right"], "True");
    assert_eq!(record["witness"]["context"].as_str().unwrap().matches("Cons").count(), 10);
}

#[test]
fn a_premise_depends_on_total_inputs_alone() {
    for (law, message) in [
        ("m <= n ==> m ~ n where total(m)", "`and total(n)`"),
        ("(True <+> False) ==> m ~ m", "cannot toss"),
        ("?p ==> m ~ m", "cannot have a metavariable"),
        ("n + 1 ==> n ~ n where total(n)", "`Bool` is needed"),
    ] {
        pipe("check -", law).exits(2).says(message);
    }
}

#[test]
fn a_proof_may_assume_the_premise_and_no_later_proof_may() {
    let file = "law given: m < n ==> (if m < n then m else n) ~ m where total(m, n)\n  expect proved\n\
        law dropped: (if m < n then m else n) ~ m where total(m, n)\n  expect refuted\n\
        law weak: m < n ==> m + 1 ~ n where total(m, n)\n  expect refuted\n";
    let sandbox = Sandbox::with(&[("a.peq", file)]);
    sandbox.run("prove a.peq --law given").exits(0).says("lemma premise");
    sandbox.run("prove a.peq --law dropped").exits(0).says("not proved");
    sandbox.run("batch a.peq --out run --samples 2000").exits(0);
    sandbox.run("replay run").exits(0);
    // The same witness, with inputs that do not meet the premise.
    let stored = sandbox.read("run/laws.jsonl");
    let context = sandbox.records("run")[2]["witness"]["context"].as_str().unwrap().to_string();
    let exchanged =
        context.replacen("m =", "t =", 1).replacen("n =", "m =", 1).replacen("t =", "n =", 1);
    sandbox.write("run/laws.jsonl", stored.replace(&context, &exchanged));
    sandbox.run("replay run").exits(1);
}

#[test]
fn repair_proposes_a_comparison_or_a_predicate_of_the_file() {
    for (law, change) in [
        ("(n - m) + m ~ n where total(m, n)".into(), "the premise m <= n"),
        (format!("{SORTED}sort xs ~ xs where total(xs)"), "the premise rising xs"),
        (
            "import prelude\nlength (take n xs) ~ n where total(n, xs)".into(),
            "the premise n <= length xs",
        ),
    ] {
        let found = pipe("repair - --json --samples 2000", &law).exits(0).json();
        let repairs = found["repairs"].as_array().unwrap();
        let repair = repairs.iter().find(|repair| repair["change"] == change).expect(&law);
        assert!(
            repairs.iter().all(|other| !other["change"].as_str().unwrap().contains(" < ")),
            "{found}"
        );
        assert_eq!(check(repair["law"].as_str().unwrap(), "--samples 2000")["verdict"], "agrees");
    }
}
