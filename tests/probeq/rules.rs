//! Rules with substitution, repetition, open constructors and conditions on their parts.

use crate::support::{SMALL, Sandbox, assert_verdict, check, lacks, pipe, project, run, some};
use serde_json::json;

#[test]
#[ignore = "runs a whole corpus"]
fn the_rules_and_the_literature_get_their_verdicts() {
    run("check corpora/rules corpora/literature").exits(0);
}

#[test]
fn the_page_on_the_literature_lists_each_law_and_its_witnesses_refute() {
    let page = std::fs::read_to_string(project("docs/literature.md")).unwrap();
    let (survive, fall) = page.split_once("These fall.").unwrap();
    for entry in some(project("corpora/literature").read_dir().unwrap()) {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        for law in probeq::parse_laws(&text).unwrap() {
            let list = if law.expected() == probeq::Verdict::Refuted { fall } else { survive };
            assert!(list.contains(&format!("`{}`", law.name())), "{law}");
        }
    }
    for row in some(fall.lines().filter(|line| line.starts_with("| `"))) {
        let cells: Vec<&str> = row.split('|').map(|cell| cell.trim_matches([' ', '`'])).collect();
        let witness = &check(cells[2], &format!("--context '{}'", cells[3]))["witness"];
        assert_eq!(
            [&witness["left_convergence"]["lower"], &witness["right_convergence"]["lower"]],
            cells[4..6]
        );
    }
}

#[test]
fn substitution_captures_nothing_and_sees_its_variable() {
    for (law, verdict) in [
        (r"(\y. x)[x := y] ~ \z. y", "agrees"),
        ("(x y)[x := y, y := x] ~ y x", "agrees"),
        ("?s[x := y] ~ ?s", "refuted"),
        ("?s[x := y] ~ ?s where x notin FV(?s)", "agrees"),
        ("?s[x := y][y := x] ~ ?s", "refuted"),
        ("?s[x := a] <+> ?s ~ ?s[y := a] <+> ?s", "refuted"),
        (r"(\_. ?s)[x := a] ~ (\x. ?s)[x := a]", "refuted"),
        (r"(\y. ?s)[x := ?t] ~ \y. ?s[x := ?t]", "agrees"),
        ("?C[x][x := ?t] ~ ?C[?t] where x notin FV(?C)", "agrees"),
        ("?C[x][x := ?t] ~ ?C[?t]", "refuted"),
        ("(let ?env in ?s)[x := y] ~ let x = y, ?env in ?s", "agrees"),
        ("seq ?s ?s ~ ?s where closed(?s)", "refuted"),
        ("?E[Bot] ~ Bot", "agrees"),
        ("?E[let x = ?s in ?t] ~ let x = ?s in ?E[?t] where LV(?E) notin FV(?s)", "agrees"),
        ("case Bot of { (?p -> ?t)...; _ -> ?u } ~ Bot", "agrees"),
        (
            "case a of { (?p -> case b of { (?q -> ?t)... })... } ~ case b of { (?q -> case a of { (?p -> ?t)... })... }",
            "agrees",
        ),
        (r"let x = ?t in ?C[x] ~ ?C[?t] where deterministic(?t), x notin FV(?C)", "agrees"),
    ] {
        assert_verdict(law, verdict, SMALL);
    }
}

#[test]
fn a_report_says_what_was_covered_and_no_more() {
    let law = "case ?c ?s... of { ?c y... -> ?t; ?alts } ~ let (y = ?s)... in ?t";
    pipe(&format!("check - {SMALL}"), law)
        .says("84 forms of the rule: lengths 0 to 3, and all 34 data types");
    let shard = pipe("check - --samples 0 --size 1 --shard 0/50", law);
    shard.says("of the 34 data types").says("not in every combination");
    assert!(lacks(&check("f x... <+> f x... ~ f x...", SMALL), "proof"));
}

#[test]
fn a_witness_is_in_the_authors_metavariables_and_replays() {
    let law = "law a: case ?c a b c of { ?c x y z -> z; ?alts } ~ Bot expect refuted\n\
               law b: ?f ?a ?b ?t... ~ ?f ?a ?b expect refuted";
    let sandbox = Sandbox::with(&[("a.peq", law)]);
    sandbox.run("batch a.peq --out run").exits(0);
    sandbox.run("replay run").exits(0).says("2 witnesses confirmed");
    let records = sandbox.records("run");
    let instance = records[0]["witness"]["instance"].as_object().unwrap();
    assert!(
        instance.keys().eq(["?c", "?alts"])
            && records[0]["data"][0].as_str().unwrap().contains("_ _ _")
    );
    assert!(records[1]["witness"]["instance"]["?t..."].is_string());
    sandbox.run("batch a.peq --out again --baseline run --samples 0 --size 0").exits(0);
    for (pointer, forged) in [
        ("/witness/instance/?t...", json!("K, K, K")),
        ("/witness/member/choices/?t...", json!("0")),
        ("/witness/member", json!(null)),
        ("/written", json!("?f ?a ?b ?t... ~ ?f ?a ?b ?t...")),
    ] {
        let mut record = records[1].clone();
        record["seconds"] = json!(0);
        *record.pointer_mut(pointer).unwrap() = forged;
        sandbox.write("run/laws.jsonl", format!("{record}\n"));
        sandbox.run("replay run").exits(1).says("not confirmed");
    }
}

#[test]
fn a_rule_that_cannot_mean_anything_is_an_error_at_its_place() {
    for (law, message) in [
        ("f x... ~ x", "1:3: this repetition has no name of its own"),
        ("case x of ?a ~ ?a", "1:16: `?a` is used as an expression here, but as alternatives"),
        ("let ?c in ?c x ~ x where constructor(?c)", "1:5: `?c` is used as an environment"),
        ("?c a ~ ?c a b where constructor(?c)", "1:1: no lengths and no data type fit"),
        ("case x of { _ -> a; ?alts } ~ a", "1:13: this matches anything"),
        ("?s... ~ id", "1:1: nothing can be repeated here"),
        ("case x of { Pair ?p y -> y } ~ x", "1:18: `?p` cannot stand inside a pattern"),
        ("f x... ~ f where value(?v)", "1:24: `?v` is in a condition, but not in the law"),
        (r"(\y. ?s)[x := y] ~ ?s", "`y` is bound within a substitution"),
    ] {
        pipe("check -", law).exits(2).says(message);
    }
    pipe("eval -", "f x...").exits(2).says("only in a law");
}

#[test]
fn diagrams_take_such_rules_or_say_why_not() {
    let set = run("diagrams corpora/paper/extended.peq --law lcase --using lll --samples 500");
    set.exits(0).says("Open types were Bool, List, Pair.");
    run("diagrams corpora/rules/core.peq --law beta-variable --samples 500")
        .exits(0)
        .says("forking 1");
    pipe("diagrams -", "?s[x := y] ~ let x = y in ?s")
        .exits(2)
        .says("left side has a substitution");
}
