//! What the three verdicts mean, on laws without metavariables.

use crate::support::{SMALL, Sandbox, check, pipe, run};
use serde_json::{Value, json};

/// Converges to `id` after some thousands of steps.
const SLOW: &str = r"((\t. t t t) (\g x. g (g x)) ((\t. t t t) (\g x. g (g x)) id) id)";

#[test]
fn false_laws_are_refuted_and_their_commands_reproduce_it() {
    for law in [
        "r <+> (s <+> t) ~ (r <+> s) <+> t",
        "K <+> K2 ~ K",
        "(K <+> K2) <+> K2 ~ K <+> K2",
        "K <+> K2 ~ K2",
        r"\x. (K <+> K2) ~ (\x. K) <+> (\x. K2)",
        r"x ~ \y. x y",
        "x <+> Bot >= x",
        "x' <= x' <+> Bot",
        "data Maybe = Nothing | Just _; Just K ~ Just K2",
        r"calculus extended; \x. Bot ~ \x y. Bot",
    ] {
        let record = check(law, "");
        let text = pipe("check -", law);
        let command = text
            .exits(1)
            .out
            .lines()
            .find_map(|line| line.trim().strip_prefix("reproduce"))
            .unwrap();
        let again = Sandbox::with(&[]).shell(&format!("{command} --json")).exits(1).json();
        assert_eq!(again["witness"], record["witness"], "{law}");
        assert_eq!(record["witness"]["class"], "reduction", "{law}");
    }
}

#[test]
fn a_refutation_has_exact_probabilities() {
    let witness = &check("id <+> (Omega <+> Omega) ~ (id <+> Omega) <+> Omega", "")["witness"];
    assert_eq!(witness["context"], "[.]");
    assert_eq!(witness["left_convergence"], json!({"lower": "1/2", "upper": "1/2"}));
    assert_eq!(witness["right_convergence"], json!({"lower": "1/4", "upper": "1/4"}));
}

#[test]
fn agreement_has_the_least_d_in_each_direction() {
    for (law, le, ge) in [
        ("x <+> x ~ x", json!(0), json!(1)),
        ("x <+> y ~ y <+> x", json!(0), json!(0)),
        ("r <+> (s <+> t) ~ (r <+> s) <+> (r <+> t)", json!(1), json!(0)),
        ("Omega ~ Bot", json!(0), json!(0)),
        ("x <+> Bot <= x", json!(0), Value::Null),
        (r"K ~ let x = \y. (x id <+> K) in x id", Value::Null, json!(0)),
    ] {
        let record = check(law, "--size 7 --samples 10000");
        assert_eq!(
            (&record["verdict"], &record["slack"]),
            (&json!("agrees"), &json!({"le": le, "ge": ge})),
            "{law}"
        );
        assert_eq!(record["contexts"]["unsettled"], 0, "{law}");
    }
}

#[test]
fn a_retry_agrees_in_the_limit() {
    pipe(&format!("check - {SMALL}"), r"K ~ let x = \y. (x id <+> K) in x id")
        .exits(0)
        .says("in the limit");
}

#[test]
fn a_slow_term_is_never_refuted_however_few_the_steps() {
    for steps in [1, 3, 30, 1000] {
        for law in
            [format!("{SLOW} ~ id"), format!("id <= {SLOW}"), format!(r"\u. {SLOW} ~ \u. id")]
        {
            assert_ne!(
                check(&law, &format!("{SMALL} --steps {steps}"))["verdict"].as_str().unwrap(),
                "refuted",
                "{law} in {steps} steps"
            );
        }
    }
}

#[test]
fn what_a_slow_law_shares_is_seen() {
    let slow = "import prelude; d n = if n == 100 then False else d (S n); seq (d 0)";
    for rest in [
        "(map f (map g xs), map g xs) ~ let ys = map g xs in (map f ys, ys)",
        r"(let y = f True in \x. y) ~ \x. f True",
    ] {
        assert_eq!(check(&format!("{slow} {rest}"), "")["verdict"], "refuted", "{rest}");
    }
}

#[test]
fn a_slow_term_does_not_agree_with_divergence() {
    for law in [format!("{SLOW} ~ Bot"), format!(r"\u. {SLOW} <= \u. Bot")] {
        assert_ne!(check(&law, &format!("{SMALL} --steps 1"))["verdict"], "agrees", "{law}");
        assert_eq!(check(&law, SMALL)["verdict"], "refuted", "{law}");
    }
}

#[test]
fn two_sides_that_both_run_out_of_steps_do_not_agree() {
    let law = format!("{SLOW} K ~ {SLOW} K2");
    pipe("check - --size 2 --samples 0 --steps 1", &law).exits(3).says("raise --steps");
    assert_eq!(check(&law, "")["verdict"], "refuted");
}

#[test]
fn a_difference_behind_many_choices_is_found() {
    let delayed = (0..30).fold("K".to_string(), |inner, _| format!("(id <+> id) ({inner})"));
    let unrolled =
        (0..10).fold("K".to_string(), |inner, _| format!("(K <+> K2) <+> (K2 <+> ({inner}))"));
    for law in [
        format!("{delayed} <= K2"),
        format!(r"let g = \u. (K <+> K2) <+> (K2 <+> g u) in g id ~ {unrolled}"),
    ] {
        assert_eq!(check(&law, "")["verdict"], "refuted", "{law}");
    }
}

#[test]
fn an_inconclusive_result_shows_its_context_and_a_flag_that_helps() {
    let law = format!("id <= {SLOW}");
    pipe(&format!("check - {SMALL} --steps 1"), &law)
        .exits(3)
        .says("raise --steps")
        .says("between 0 and 1")
        .says("context    [.]");
    assert_eq!(check(&law, SMALL)["verdict"], "agrees");
}

#[test]
fn time_raises_the_bound_that_is_too_tight() {
    let record = check(&format!("{SLOW} ~ Bot"), "--size 1 --samples 0 --steps 1 --time 10m");
    assert_eq!(record["verdict"], "refuted");
}

#[test]
fn trying_nothing_is_not_agreement() {
    run("check 'x <+> x ~ x' --size 0 --samples 0").exits(3).says("no context");
}

#[test]
fn application_contexts_alone_are_not_passed_off_as_the_context_lemma() {
    run(&format!("check 'x <+> Bot ~ x' --class application {SMALL}"))
        .says("less than the context lemma asks for");
}

#[test]
fn the_size_that_is_reported_was_covered() {
    let record = check(r"(\x. x) y ~ y", "--strategy enumerate --class reduction --size 7");
    assert_eq!(record["bounds"]["size"], 7);
    assert_eq!(
        record["contexts"]["tried"].to_string(),
        run("contexts --size 7 --free y --count").out.trim()
    );
    assert_eq!(check(r"(\x. x) y ~ y", "--strategy sample --samples 100")["bounds"]["size"], 0);
}

#[test]
fn one_context_can_be_tried_alone() {
    let record = check("K <+> K2 ~ K", "--context '[.] id Bot'");
    assert_eq!((&record["verdict"], &record["contexts"]["tried"]), (&json!("refuted"), &json!(1)));
    assert_eq!(check("K <+> K2 ~ K", "--context '[.]'")["verdict"], "agrees");
    assert_eq!(check("x ~ Bot", r"--context '(\x. [.]) id'")["witness"]["class"], "general");
}

#[test]
fn the_calculus_can_change_the_verdict() {
    let law = r"\x y. Omega <+> (\z. Omega) ~ \x. (\y. Omega) <+> (\y z. Omega)";
    assert_eq!(check(law, SMALL)["verdict"], "agrees");
    assert_eq!(check(law, "--calculus extended")["verdict"], "refuted");
}

#[test]
fn the_exit_status_is_about_expectations() {
    let laws = [
        "law a: id ~ Bot expect refuted",
        "law b: id ~ id",
        "law c: id ~ id expect refuted",
        "law d: id ~ Bot",
    ];
    let slow = format!("law e: id <= {SLOW}");
    let status =
        |picked: &[&str]| pipe(&format!("check - {SMALL} --steps 1"), picked.join("\n")).status;
    assert_eq!(status(&laws[..2]), 0);
    assert_eq!([status(&laws[..3]), status(&[laws[3]])], [1, 1]);
    assert_eq!([status(&[laws[1], &slow]), status(&[laws[3], &slow])], [3, 1]);
    assert_eq!(status(&[&format!("{slow} expect inconclusive")]), 0);
}
