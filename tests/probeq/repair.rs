//! `repair`: the weakest changes, and none that says nothing.

use crate::support::{check, pipe};

const BOUNDS: &str = "--size 4 --samples 10000";

#[track_caller]
fn changes(law: &str) -> Vec<String> {
    let output = pipe(&format!("repair - --json {BOUNDS}"), law);
    let found = output.json();
    let repairs = found["repairs"].as_array().unwrap();
    output.exits(if repairs.is_empty() && found["verdict"] != "agrees" { 3 } else { 0 });
    for repair in repairs {
        let again = check(repair["law"].as_str().unwrap(), &format!("{BOUNDS} --seed 7"));
        assert_eq!(again["verdict"], "agrees", "{repair}");
    }
    repairs.iter().map(|repair| repair["change"].as_str().unwrap().into()).collect()
}

#[test]
fn a_dropped_condition_comes_back() {
    assert_eq!(changes("let ?env in ?s ~ ?s"), ["LV(?env) notin FV(?s)"]);
    assert_eq!(changes("seq ?s ?t ~ ?t"), ["<= for ~", "value(?s)"]);
    assert!(
        changes("let x = ?t in ?C[x] ~ ?C[?t]")
            .contains(&"?S for ?C and x notin FV(?t, ?S)".into())
    );
    assert!(changes("?C[?s <+> ?t] ~ ?C[?s] <+> ?C[?t]").contains(&"?S for ?C".into()));
}

#[test]
fn a_repair_stands_alone_with_its_definitions_and_its_calculus() {
    let law = "import prelude\ndata T = A | B\ncase ?s of { A -> not ?t; B -> not ?t } ~ not ?t";
    assert!(changes(law).contains(&"<~ for ~".into()));
    let beta = r"(\x. ?s) ?t ~ ?s[x := ?t]";
    assert!(changes(beta).contains(&"value(?t)".into()));
    assert!(!changes(&format!("calculus extended; {beta}")).contains(&"value(?t)".into()));
}

#[test]
fn a_family_is_repaired_in_its_own_names() {
    let found = changes(r"(\x... . ?s) ?t... ~ ?s[(x := ?t)...]");
    assert!(
        ["variable(?t)", "x notin FV(?s)"].iter().all(|change| found.contains(&change.to_string())),
        "{found:?}"
    );
}

#[test]
fn what_says_nothing_is_no_repair() {
    // Without `x` in `?s` both sides are the same term.
    assert!(changes("?s[x := y] ~ ?s").is_empty());
    assert!(changes("K ~ K2").is_empty());
    assert!(changes("x <+> x ~ x").is_empty());
    pipe("check -", "seq ?s ?t ~ ?t").says("probeq repair");
}

#[test]
fn a_repair_keeps_the_forall_and_never_seems_to_compare() {
    let law = "import prelude; forall pred. seq pred 1 ~ 1";
    assert!(changes(law).contains(&"<~ for ~".into()));
    pipe(&format!("repair - {BOUNDS}"), law).says("forall pred. seq pred 1 <~ 1");
    let premise = "import prelude; forall acc. head acc : tail acc ~ acc where total(acc)";
    assert!(changes(premise).iter().any(|change| change.contains("premise")));
    // On its own this has a definition of `+`, and so needs a `forall` that its file did not.
    assert!(!changes("seq acc (0 + 1) ~ 1").is_empty());
}
