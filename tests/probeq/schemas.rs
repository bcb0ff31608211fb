//! Rule schemas: what their metavariables may stand for, and the corpora.

use crate::support::{SMALL, assert_verdict, check, number, pipe, project, run};

#[test]
#[ignore = "runs a whole corpus"]
fn the_corpora_get_their_expected_verdicts() {
    let output = run("check corpora/paper/core.peq corpora/paper/extended.peq --json");
    assert!(output.exits(0).lines().iter().all(|record| number(&record["instances"]) > 0));
    run("check corpora/paper/examples.peq corpora/paper/slips.peq corpora/reported corpora/everyday").exits(0);
}

#[test]
fn a_schema_is_tested_on_instances_which_its_record_counts() {
    for law in [r"(\x. ?s) ?t ~ let x = ?t in ?s", "?r <+> (?s <+> ?t) ~ (?r <+> ?s) <+> ?t"] {
        assert!(number(&check(law, SMALL)["instances"]) > 0, "{law}");
    }
}

#[test]
#[ignore = "runs a whole corpus"]
fn every_broken_rule_is_refuted_at_default_bounds() {
    let records = run("check corpora/broken --json").exits(0).lines();
    assert!(records.len() >= 40 && records.iter().all(|record| record["verdict"] == "refuted"));
}

#[test]
fn every_law_of_the_corpora_has_a_comment() {
    for file in walkdir::WalkDir::new(project("corpora"))
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_type().is_file())
    {
        let text = std::fs::read_to_string(file.path()).unwrap();
        for (before, line) in
            text.lines().zip(text.lines().skip(1)).filter(|(_, line)| line.starts_with("law "))
        {
            assert!(before.starts_with("--"), "{line}");
        }
    }
}

#[test]
fn scope_follows_the_distinct_variable_convention() {
    for (law, verdict) in [
        ("seq x x ~ x", "agrees"),
        ("seq ?s ?s ~ ?s", "refuted"),
        (r"(\x. ?s) ?t ~ let x = ?t in ?s", "agrees"),
        (r"(\x. ?s) id ~ ?s", "refuted"),
        (r"(\x. ?s) id ~ ?s where x notin FV(?s)", "agrees"),
        (r"?s ~ (\x. ?s) id", "agrees"),
        ("let ?env in x ~ x", "refuted"),
        ("let ?env in x ~ x where LV(?env) notin FV(x)", "agrees"),
        ("let ?env in id x ~ id x", "refuted"),
        ("(let ?env in x) x ~ let ?env in x x", "agrees"),
        ("let ?env in K id x ~ let ?env, x = K in id", "agrees"),
        ("?A[Bot] ~ Bot", "agrees"),
        ("?R[?s <+> ?t] ~ ?R[?s] <+> ?R[?t]", "agrees"),
        ("?S[Bot] <= ?S[?s]", "agrees"),
        ("?S[Bot] ~ Bot", "refuted"),
        ("seq ?v id ~ id where value(?v)", "agrees"),
        ("let ?env in ?s ~ ?s where LV(?env) notin FV(a)", "refuted"),
        (r"let ?env in ?s ~ ?s where LV(?env) notin FV(\a. ?s)", "agrees"),
        (r"(\id. seq ?C[id] K) Bot ~ K where value(?C[id])", "agrees"),
        (r"(\X. seq ?C[X] K) Bot ~ K where value(?C[X])", "agrees"),
    ] {
        assert_verdict(law, verdict, SMALL);
    }
}

#[test]
fn a_witness_names_its_instance_and_is_small() {
    let witness = &check("?r <+> (?s <+> ?t) ~ (?r <+> ?s) <+> ?t", "")["witness"];
    let mut parts: Vec<_> =
        ["?r", "?s", "?t"].map(|meta| witness["instance"][meta].as_str().unwrap()).into();
    parts.sort_unstable();
    assert_eq!((parts, witness["context"].as_str()), (vec!["Bot", "id", "id"], Some("[.]")));
}

#[test]
fn conditions_that_nothing_meets_are_never_agreement() {
    for law in [
        "?s x ~ ?s x where x notin FV(?s x)",
        "?s <+> ?s ~ ?s where value(?s ?s)",
        "x ~ x where x notin FV(x)",
        "x ~ id where value(x)",
    ] {
        pipe(&format!("check - {SMALL}"), law).exits(3);
    }
}

#[test]
fn misused_metavariables_are_errors() {
    pipe("check -", "let ?e in ?e ~ id")
        .exits(2)
        .says("`?e` is used as an expression here, but as an environment before");
    pipe("check -", "?s ~ ?s where value(?v)")
        .exits(2)
        .says("`?v` is in a condition, but not in the law");
    pipe("check -", "?X[id] ~ id").exits(2).says("names no class");
}

#[test]
fn a_binder_that_makes_way_for_an_environment_captures_no_outer_variable() {
    let law = "let x = (z2, 2), ?env in ?s ~ let x = (z1, z2), z1 = ?s1, z2 = ?s2, ?env in ?s";
    assert_eq!(check(law, "")["verdict"], "refuted");
}

#[test]
fn what_is_substituted_is_not_captured_by_a_binder_of_its_own_scope() {
    for law in [
        r"\x. ?t ~ (\x. y)[y := ?t]",
        r"\x. ?s[y := ?t] ~ (\x. ?s)[y := ?t]",
        r"let x = ?t in \x. ?s ~ (\x. ?s)[y := ?t]",
        "let ?env in ?t ~ (let ?env in y)[y := ?t] where y notin FV(?env)",
        r"\x. ?t ~ \x. id ?t ~ (\x. y)[y := ?t]",
    ] {
        assert_eq!(check(law, "")["verdict"], "refuted", "{law}");
    }
}

#[test]
fn a_witness_binds_an_input_that_it_does_not_need() {
    let law = "let ?env in ?t (let ?env, z = y in ?t) <= ?t (let ?env in let ?env, z = y in ?t)";
    let law =
        format!(r"let ?env in (\y. y) (?t (let ?env, z = y in ?t)) ~ {law} where deterministic(y)");
    let closed = "(K y (True <+> False), Nil) ~ (y, [y]) where deterministic(y)";
    for (law, flags) in [(&*law, ""), (closed, "--strategy guided")] {
        let record = check(law, flags);
        assert!(record["witness"]["context"].as_str().expect(law).contains("y = "), "{record}");
    }
}
