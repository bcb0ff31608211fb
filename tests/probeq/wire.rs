//! How programs and answers travel: as JSON trees, and in batches.

use crate::optimisers::findings;
use crate::support::{Sandbox, number, run};
use probeq::Term;
use serde_json::{Value, json};

/// Reads a batch, notes its size, and answers with `Bot` for each `seq`. Its argument says how it fails.
const BATCHES: &str = r#"
import sys
for batch in iter(lambda: list(iter(lambda: sys.stdin.readline().strip(), "")), []):
    print(len(batch), file=open("sizes", "a"))
    if sys.argv[1] == "crashes" and any("seq" in line for line in batch): sys.exit("no rule for seq")
    if sys.argv[1] == "crowded" and len(batch) > 5: sys.exit("too many")
    for line in batch:
        print("Bot" if sys.argv[1] in ["wrong", "once"] and line.startswith("seq") else f"K ({line}) Bot")
    sys.stdout.flush()
    if sys.argv[1] == "once": break
"#;

/// Checks that each node below `tree` has a type just if it should.
fn has_types(tree: &Value, should: bool) -> bool {
    match tree {
        Value::Array(items) => items.iter().all(|item| has_types(item, should)),
        Value::Object(node) => {
            (!node.contains_key("form") || node.contains_key("type") == should)
                && node.values().all(|part| has_types(part, should))
        }
        _ => true,
    }
}

#[test]
fn a_tree_is_the_program_that_the_text_is_and_has_types_if_that_is_typed() {
    for (calculus, is_typed) in [("extended", false), ("typed", true)] {
        let terms = |syntax: &str| {
            run(&format!("terms --programs 300 --calculus {calculus} --terms {syntax}")).out
        };
        for (text, tree) in terms("text").lines().zip(terms("json").lines()) {
            assert_eq!(Term::from_json(tree).unwrap(), text.parse().unwrap());
            assert!(has_types(&serde_json::from_str(tree).unwrap(), is_typed), "{tree}");
        }
    }
    let sandbox = Sandbox::with(&[]);
    let program = r"let i = \x. x in Pair (i 12) (i (+))";
    sandbox
        .run(&format!("fuzz --terms json --calculus typed --use + --only '{program}' -- tee sent"))
        .exits(3);
    let tree: Value = serde_json::from_str(sandbox.read("sent").lines().next().unwrap()).unwrap();
    let [number, plus] = [0, 1].map(|at| &tree["body"]["fields"][at]);
    assert_eq!(number["argument"], json!({"form": "number", "value": "12", "type": "Nat"}));
    assert_eq!(plus["argument"], json!({"form": "var", "name": "+", "type": "Nat -> Nat -> Nat"}));
    assert_eq!(number["function"]["type"], "Nat -> Nat");
}

#[test]
fn an_answer_may_have_any_names_and_fields_and_a_bad_one_says_why() {
    let var = |name: &str| json!({"form": "var", "name": name, "note": [{"form": 1}]});
    let tree = json!({"form": "lam", "name": "?x y", "body": {"form": "case", "of": var("?x y"),
        "alternatives": [{"name": "Cons", "fields": ["_", "in"], "body": var("in")}]}});
    let expected = r"\x. case x of { Nil -> Bot; Cons h t -> t }".parse::<Term>().unwrap();
    assert_eq!(Term::from_json(&tree.to_string()).unwrap(), expected);
    let nested = |depth: usize| {
        r#"{"form":"lam","name":"x","body":"#.repeat(depth)
            + r#"{"form":"bot"}"#
            + &"}".repeat(depth)
    };
    assert_eq!(Term::from_json(&nested(5000)).unwrap().size(), 5003);
    let twice = json!({"name": "x", "value": var("x")});
    let nil = json!({"name": "Nil", "body": var("x")});
    for (text, fault) in [
        (nested(30_000), "nested more than"),
        ("x".into(), "no JSON tree"),
        (format!("{} 1", var("x")), "no JSON tree"),
        (json!({"form": "lambda"}).to_string(), "is no form"),
        (json!({"form": "app", "function": var("f")}).to_string(), "needs the field `argument`"),
        (json!({"form": "con", "name": "Cons", "fields": []}).to_string(), "with 0 fields"),
        (json!({"form": "con", "name": "Leaf"}).to_string(), "no constructor is named"),
        (json!({"form": "number", "value": "-1"}).to_string(), "no natural number"),
        (
            json!({"form": "let", "bindings": [twice, twice], "body": var("x")}).to_string(),
            "bound twice",
        ),
        (
            json!({"form": "case", "of": var("x"), "alternatives": [nil, nil]}).to_string(),
            "one alternative for each",
        ),
    ] {
        let error = Term::from_json(&text).unwrap_err().to_string();
        assert!(error.contains(fault), "{error}");
    }
    run("fuzz --terms json --only x -- sed -u s/var/variable/")
        .exits(1)
        .says("unreadable")
        .says("is no form");
}

/// The findings, the summary, and the size of each batch.
fn in_batches(mode: &str, status: i32) -> (Vec<Value>, Value, Vec<u64>) {
    let sandbox = Sandbox::with(&[("pass.py", BATCHES)]);
    let output = sandbox
        .run(&format!("fuzz --json --jobs 1 --batch 50 --programs 120 -- python3 pass.py {mode}"));
    let (found, summary) = findings(output.exits(status));
    (found, summary, sandbox.read("sizes").lines().map(|size| size.parse().unwrap()).collect())
}

#[test]
fn a_batch_is_sent_whole_and_so_are_the_questions_of_shrinking() {
    let (_, summary, sizes) = in_batches("right", 0);
    assert_eq!((number(&summary["changed"]), &sizes[..]), (120, &[50, 50, 20][..]));
    // A process may end after each batch.
    for mode in ["wrong", "once"] {
        let (found, _, sizes) = in_batches(mode, 1);
        assert_eq!(found[0]["program"].as_str().unwrap().split(' ').count(), 3, "{found:?}");
        assert!(found[0]["finding"] == "wrong" && sizes.len() < 20, "{sizes:?}");
    }
}

#[test]
fn a_batch_that_fails_as_a_whole_is_halved_to_find_the_program() {
    let (found, ..) = in_batches("crashes", 1);
    assert_eq!([&found[0]["finding"], &found[0]["stderr"][0]], ["crash", "no rule for seq"]);
    assert_eq!(found[0]["program"].as_str().unwrap().split(' ').count(), 3, "{found:?}");
    let (found, ..) = in_batches("crowded", 1);
    assert_eq!([&found[0]["finding"], &found[0]["repeats"]], [&json!("crash"), &json!(false)]);
}
