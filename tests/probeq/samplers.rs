//! Programs that really toss: their results are read and shown, and nothing is overstated.

use crate::support::{SMALL, Sandbox, check, fraction, lacks, pipe, project, run, some};
use num_rational::BigRational;
use serde_json::{Value, json};

const NAT: &str = "data Nat = Z | S _;";
const COUNT: &str = r"let go = \n. n <+> go (S n) in go Z";
/// A loop that reads all of its number in each round has no finite system of equations.
const WHOLE: &str = r"def whole = let go = \n. case n of { Z -> Z; S m -> go m } in go;";

fn values(term: &str, flags: &str) -> (Vec<(String, String)>, Value) {
    let answer =
        pipe(&format!("eval - --values --json {flags}"), format!("{NAT} {term}")).exits(0).json();
    let text = |value: &Value| value.as_str().unwrap().to_string();
    let row = |row: &Value| (text(&row["value"]), text(&row["probability"]["lower"]));
    (answer["values"].as_array().unwrap().iter().map(row).collect(), answer)
}

fn rows(rows: &[(&str, &str)]) -> Vec<(String, String)> {
    rows.iter().map(|&(value, mass)| (value.into(), mass.into())).collect()
}

#[test]
fn a_slip_is_refuted_by_a_small_witness_that_replays() {
    refutes_slips("--law urn-1,pick-3", 2, 2);
}

#[test]
#[ignore = "runs a whole corpus"]
fn so_is_every_slip() {
    refutes_slips("", 46, 29);
}

/// The page must have at least that many `tables` of results.
fn refutes_slips(selection: &str, witnesses: usize, tables: usize) {
    let sandbox = Sandbox::with(&[]);
    let files = ["slips", "shapes"]
        .map(|name| format!("'{}'", project(&format!("corpora/samplers/{name}.peq")).display()));
    sandbox.run(&format!("batch {} {selection} --out run", files.join(" "))).exits(0);
    sandbox.run("replay run").exits(0).says(&format!("{witnesses} witnesses confirmed"));
    for record in some(sandbox.records("run").iter().filter(|record| record["file"] == "slips.peq"))
    {
        let context = record["witness"]["context"].as_str().unwrap();
        assert!(
            context.matches("case").count() <= 8 && record["witness"]["class"] == "reduction",
            "{context}"
        );
    }
    let page = sandbox.read("run/report.html");
    assert!(
        page.matches("<table class=\"values\">").count() >= tables && page.contains("68&#x2f;135")
    );
}

#[test]
fn reported_samplers_and_growing_chains_get_their_verdicts() {
    run("check corpora/samplers/reported.peq --law shuffle-naive-4,listt-assoc-total,pin-digit-nine,retry-five").exits(0);
    run("check corpora/samplers/reported.peq --law shuffle-fixed-4,geometric-stream,counted-tosses-stop --size 3 --samples 300").exits(0);
    run("check corpora/samplers/growing.peq --law slow-blind,late-toss,limit-only,unread-is-no-value").exits(0);
    let true_laws =
        "count-id,walk-below,unread-counter,unread-forever,unread-stack,count-lazily,walk-returns";
    run(&format!("check corpora/samplers/growing.peq --law {true_laws} --size 4 --samples 300"))
        .exits(0);
}

#[test]
fn a_bias_of_one_in_two_to_the_53_is_exact() {
    let witness =
        &run("check corpora/samplers/reported.peq --law modulo-53-bits --json").json()["witness"];
    assert_eq!(witness["left_convergence"]["lower"], witness["left_convergence"]["upper"]);
    let bias = fraction(&witness["left_convergence"]["lower"])
        - fraction(&witness["right_convergence"]["lower"]);
    assert_eq!(bias, BigRational::new(1.into(), (3i64 << 53).into()));
}

#[test]
fn a_refutation_shows_both_distributions() {
    let report = run("check corpora/samplers/slips.peq --law urn-1");
    let row = report.out.lines().find(|line| line.ends_with(" 4")).unwrap();
    assert_eq!(
        row.split_whitespace().filter(|word| word.contains('/')).collect::<Vec<_>>(),
        ["1/15", "68/135"]
    );
    run("check corpora/samplers/slips.peq --law pick-3").says("results of [.] [");
    assert!(!run("check 'K <+> K2 ~ K'").out.contains("results"));
}

#[test]
fn values_are_exact_through_a_retry() {
    let (found, answer) =
        values(r"let go = \u. (Z <+> S Z) <+> ((S (S Z) <+> Bot) <+> go u) in go id", "--depth 2");
    assert_eq!(found, rows(&[("Z", "1/3"), ("S Z", "1/3"), ("S (S Z)", "1/6")]));
    assert_eq!(
        [&answer["diverges"], &answer["unknown"], &answer["convergence"]["upper"]],
        ["1/6", "0", "5/6"]
    );
    pipe("eval - --values", "True <+> (False <+> Bot)")
        .says("█")
        .says("(diverges)")
        .says("(unknown)");
}

#[test]
fn values_keep_sharing_and_cut_what_has_no_value() {
    let shared = values("let c = True <+> False in Pair c c", "").0;
    assert_eq!(shared, rows(&[("Pair False False", "1/2"), ("Pair True True", "1/2")]));
    let partial = values("Pair (Z <+> Omega) (K <+> Nil)", "").0;
    assert_eq!(
        partial,
        rows(&[
            ("Pair Z Nil", "1/4"),
            ("Pair Z K", "1/4"),
            ("Pair _ Nil", "1/4"),
            ("Pair _ K", "1/4")
        ])
    );
    let [(stream, mass)] = &values("let s = Cons Z s in s", "").0[..] else { panic!("one stream") };
    assert!(stream.starts_with("Cons Z (Cons Z") && stream.contains('_') && mass == "1");

    let (found, answer) = values(COUNT, "--depth 3");
    assert_eq!(found, rows(&[("Z", "1/2"), ("S Z", "1/4"), ("S (S Z)", "1/8")]));
    assert_eq!([&answer["unknown"], &answer["values"][0]["probability"]["upper"]], ["1/8", "1/2"]);
}

#[test]
fn an_agreement_that_needs_the_tolerance_says_so() {
    let law = format!(
        "{NAT} {WHOLE} seq (let go = \\n. seq (whole n) (n <+> go (S n)) in go Z) True ~ True"
    );
    let bounds = "--size 3 --samples 0";
    pipe(&format!("check - {bounds}"), &law).exits(0).says("within 2.4e-10");
    assert!(fraction(&check(&law, bounds)["gap"]) < BigRational::new(1.into(), 1_000_000.into()));
    let strict = check(&law, &format!("{bounds} --tolerance 0"));
    assert_eq!([&strict["verdict"], &strict["raise"]], ["inconclusive", "--tolerance"]);
    assert!(lacks(&check("x <+> x ~ x", SMALL), "gap"));
    assert!(!pipe(&format!("check - {SMALL}"), "id x ~ x").out.contains("within"));
    // Exact values are compared exactly, however wide the tolerance.
    assert_eq!(check("id <+> (id <+> (id <+> Bot)) ~ id", "--tolerance 0.5")["verdict"], "refuted");
    for bad in ["1", "-0.1", "1/0", "small", "1e99999"] {
        run(&format!("check 'x ~ x' --tolerance={bad}")).exits(2).says("a tolerance is");
    }
}

#[test]
fn the_flag_that_is_advised_helps() {
    let walk = r"\n. seq (whole n) (case n of { Z -> id; S m -> f m <+> (f m <+> f (S n)) })";
    let law = &format!("{NAT} {WHOLE} let f = {walk} in f (S Z) ~ id");
    let record = check(law, "--context [.] --tolerance 0");
    assert_eq!([&record["verdict"], &record["raise"]], ["inconclusive", "--tolerance"]);
    let gap = record["gap"].as_str().unwrap();
    assert_eq!(check(law, &format!("--context [.] --tolerance {gap}"))["verdict"], "agrees");
}

#[test]
fn a_context_that_is_given_up_is_not_covered() {
    // The right side loops beyond proof in `let h = [.] in h h`, which has size 6.
    let law = r"\x. x x ~ \x. x (\y. x (id y))";
    let record = check(law, "--size 8 --samples 0");
    assert_eq!([&record["verdict"], &record["bounds"]["size"]], [&json!("agrees"), &json!(5)]);
    pipe("check - --size 8 --samples 0", law).says("given up, for every k");

    // Here the loop is the law's own, however few contexts come to it.
    let endless = r"(\x. x (\y. x (id y))) (\x. x (\y. x (id y)))";
    let record = check(&format!(r"\a b c d. {endless} <= \a b c d. Bot"), "--size 9 --samples 0");
    assert_eq!([&record["doubt"], &record["bounds"]["size"]], [&json!("unsettled"), &json!(8)]);
}

#[test]
fn a_graph_that_is_cut_short_lowers_the_depth() {
    let tree = r"let f = \a. seq (a id) (id <+> (f (\x. K a id x) <+> f (\x. id a x))) in f id";
    let law = format!("{tree} <= id (({tree}) <+> ({tree}))");
    let record = check(&law, "--depth 200 --tolerance 0 --context [.]");
    assert_eq!(record["doubt"], "unsettled");
    assert!((8..200).contains(&record["bounds"]["depth"].as_u64().unwrap()), "{record}");
}

#[test]
fn cycles_whose_fractions_explode_are_given_up() {
    let walk = r"let f k = k <+> (f (f k) <+> f (f (f k))) in f id";
    let answer = pipe("eval - --json --depth 40", walk).exits(0).json();
    // It comes home with the least p for which p = 1/2 + p^2/4 + p^3/4, which is sqrt(3) - 1.
    let [lower, upper] = ["lower", "upper"].map(|end| fraction(&answer["convergence"][end]));
    let square = |p: BigRational| (p + BigRational::from_integer(1.into())).pow(2);
    assert!((square(lower)..square(upper)).contains(&BigRational::from_integer(3.into())));
}
