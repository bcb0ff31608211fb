//! Large inputs and large chains: what is found, what is claimed, and how it is shown.

use crate::support::{Sandbox, check, pipe, project, run, some, timeless};
use serde_json::{Value, json};

fn with_prelude(law: &str) -> String {
    format!("import prelude\n{law}")
}

/// The size up to which a record says that all inputs were tried. None is all.
fn exhausted(record: &Value) -> Option<u64> {
    record["search"]["inputs"]["exhausted"][0].get("size").expect("a size is claimed").as_u64()
}

/// The context of a text report, on one line.
fn shown_context(report: &str) -> String {
    let lines = report.lines().skip_while(|line| !line.starts_with("  context"));
    let lines = lines.take_while(|line| !line.ends_with(" context"));
    lines.map(|line| line[13..].trim()).collect::<Vec<_>>().join(" ")
}

#[test]
fn large_inputs_and_chains_are_refuted_and_replay() {
    let laws = "naive-5,byte-ratio-5-7,die-of-seven,rle-256,\
                prism-5-has-no-colouring,no-long-sorted-list";
    let sandbox = Sandbox::with(&[]);
    let corpus = project("corpora/large");
    sandbox.run(&format!("batch '{}' --law {laws} --out run", corpus.display())).exits(0);
    let records = sandbox.records("run");
    assert!(records.len() == 6 && records.iter().all(|record| record["verdict"] == "refuted"));
    assert_eq!(sandbox.run("replay run --json").exits(0).lines().len(), 6);
}

#[test]
fn a_size_is_claimed_only_below_the_smallest_input_that_refutes() {
    // The inputs that refute have 8 + 7 + 7 = 22 constructors, and 31 + 41 = 72.
    let on_list = "andAlso (equal (sum xs) 7) (equal (length xs) 7) ~ False where total(xs)";
    let on_two = "andAlso (equal (plus n m) 70) (equal m 30) ~ False where total(m, n)";
    for (law, smallest) in [(on_list, 22), (on_two, 72)] {
        let with_samples = |doublings: u32| {
            check(&with_prelude(law), &format!("--strategy enumerate --samples {}", 1 << doublings))
        };
        let records = (0..20).map(with_samples);
        let unrefuted = Vec::from_iter(records.take_while(|record| record["verdict"] != "refuted"));
        assert!(unrefuted.len() < 20, "{law} is never refuted");
        let claims = |record: &&Value| record["search"]["inputs"]["exhausted"] != json!([]);
        for record in some(unrefuted.iter().filter(claims)) {
            assert!(exhausted(record).is_some_and(|size| size < smallest), "{record}");
        }
    }
}

#[test]
fn a_size_is_claimed_only_where_the_results_were_read_whole() {
    for law in [
        "plus n 1000 ~ (if equal n 3 then 1004 else plus n 1000) where total(n)",
        "times n 100 ~ (if equal n 2 then 201 else times n 100) where total(n)",
        "(if b then 500 else 0) ~ (if b then 501 else 0) where total(b)",
    ] {
        assert_eq!(check(&with_prelude(law), "")["verdict"], "refuted", "{law}");
    }
    let stream = with_prelude("map not (repeat b) ~ iterate id (not b) where total(b)");
    pipe("check - --samples 2000", stream).says("no size was covered whole; some of their results");
}

#[test]
fn an_agreement_says_how_large_its_inputs_were() {
    let flags = "--samples 1000";
    let law = with_prelude("sum (reverse xs) ~ sum xs where total(xs)");
    let record = check(&law, flags);
    let largest = record["search"]["inputs"]["largest"].as_u64().unwrap();
    assert!(exhausted(&record).is_some_and(|size| (1..largest).contains(&size)));
    pipe(&format!("check - {flags}"), &law)
        .says("total ones of up to")
        .says("among them all of up to");
    assert_eq!(
        exhausted(&check(&with_prelude("xor a b ~ xor b a where total(a, b)"), flags)),
        None
    );

    // Functions are drawn and not counted through, and one path is not all that a toss can do.
    for law in [
        "not (not (p n)) ~ p (plus 0 n) where total(p, n)",
        "(n <+> 0) ~ (0 <+> pred (S n)) where total(n)",
    ] {
        let record = check(&with_prelude(law), flags);
        assert_eq!(record["verdict"], "agrees");
        assert_eq!(record["search"]["inputs"]["exhausted"], json!([]), "{law}");
    }
}

#[test]
fn large_inputs_are_tried_wherever_a_law_takes_them() {
    for law in [
        "take 40 xs ~ xs",
        "take 40 <= (\\xs. take 40 (tail (Bot : take 39 xs)))",
        "take 40 ?xs ~ ?xs where total(?xs)",
        "filter p xs ~ filter p (take 30 xs) where total(p, xs)",
        "(if less (length xs) 30 then 0 else Bot) >~ seq (length xs) 0",
        "(if less (length xs) 30 then 0 else let go u = go u in go ()) ~ 0 where total(xs)",
        "(if less (length xs) 30 then 0 else 0 <+> 1) ~ 0 where total(xs)",
    ] {
        assert_eq!(check(&with_prelude(law), "")["verdict"], "refuted", "{law}");
    }
    let list = |last: &str| format!("[{}{last}]", "True, ".repeat(1500));
    assert_eq!(check(&format!("{} ~ {}", list("True"), list("False")), "")["verdict"], "refuted");
}

#[test]
fn threads_and_shards_do_not_change_what_inputs_show() {
    let law = "corpora/typed/red-black-deletion.peq --law delete-keeps-valid --samples 3000";
    let record = |flags: &str| timeless(run(&format!("check {law} --json {flags}")).json());
    let whole = record("-j1");
    assert_eq!(record("-j5"), whole);
    let shards = [0, 1, 2].map(|shard| record(&format!("--shard {shard}/3")));
    let tried = |record: &Value| record["contexts"]["tried"].as_u64().unwrap();
    assert_eq!(shards.iter().map(tried).sum::<u64>(), tried(&whole));
}

#[test]
fn a_large_witness_is_short_and_can_be_pasted_back() {
    for (law, shown) in [
        ("min n 91 ~ min n 92 where total(n)", "let n = 92 in case [.] of { 91 -> id; _ -> Bot }"),
        ("leq 9 (length (f True)) ~ False where total(f)", "let f _ = replicate 9 False in"),
        ("leq 50 (length xs) ~ False where total(xs)", "let xs = replicate 50 False in"),
        (
            "append (replicate 20 True) [True] ~ append (replicate 20 True) [False]",
            "case drop 20 [.] of {",
        ),
        (
            "andAlso (head (append xs [False])) (less 20 (length xs)) ~ False where total(xs)",
            "concat [[True], replicate 20 False]",
        ),
    ] {
        let law = with_prelude(law);
        let context = shown_context(&pipe("check -", &law).exits(1).out);
        assert!(context.contains(shown) && context.len() < 100, "{context}");
        let [found, pasted] =
            ["", &format!("--context '{context}'")].map(|flags| check(&law, flags));
        for side in ["left_convergence", "right_convergence"] {
            assert!(found["witness"][side].is_object());
            assert_eq!(pasted["witness"][side], found["witness"][side], "{context}");
        }
    }
    let at_least =
        format!("case [.] of {{ {}_{} -> id; _ -> Bot }}", "S (".repeat(30), ")".repeat(30));
    let report = pipe(&format!("check - --context '{at_least}'"), with_prelude("30 ~ 29"));
    assert_eq!(shown_context(&report.out), "if leq 30 [.] then id else Bot");

    let own_numbers = "data Bin = Z | S Bin | D Bin\n\
                       def long (_ : _ : _ : _ : _ : _ : _ : _ : _ : _) = True\ndef long _ = False\n\
                       long xs ~ False where total(xs)";
    assert!(
        !shown_context(&pipe("check -", with_prelude(own_numbers)).exits(1).out)
            .contains("replicate")
    );

    // A file's own `replicate` may mean anything.
    let own = "def replicate n x = []\ndef long (_ : _ : _ : _ : _ : _ : _ : _ : _ : _) = True\n\
               def long _ = False\nlong xs ~ False where total(xs)";
    assert!(shown_context(&pipe("check -", own).exits(1).out).contains("[False, False, False"));
}

#[test]
fn a_given_context_gets_the_work_that_a_witness_had() {
    let law = with_prelude("mod (upto 255) 171 ~ upto 170");
    let record = check(&law, "--context 'if equal [.] 0 then id else Bot'");
    assert_eq!(record["witness"]["left_convergence"]["lower"], "1/128");
}

#[test]
fn frequencies_that_differ_leave_a_doubt_and_refute_nothing() {
    // Each side needs all of 24 tosses, and keeps them, before it answers.
    let law = |answer: &str| {
        with_prelude(&format!(
            "def bits = map (\\u. coin) (replicate 24 ())\n\
             let b = bits in seq (foldr xor True b) (seq (foldr xor True b) ({answer})) ~ \
             let b = bits in seq (foldr xor True b) (seq (foldr xor True b) coin)"
        ))
    };
    let flags = "--strategy guided --samples 1";
    let record = check(&law("orElse coin coin"), flags);
    assert_eq!([&record["verdict"], &record["doubt"]], ["inconclusive", "suspected"]);
    assert_ne!(check(&law("not coin"), flags).get("doubt").unwrap(), "suspected");
}

#[test]
fn hundreds_of_results_are_listed_exactly() {
    let values = pipe("eval - --values --json", with_prelude("upto 299")).json();
    let rows = values["values"].as_array().unwrap();
    assert_eq!((rows.len(), &values["unknown"]), (300, &json!("0")));
    assert!(
        rows.iter().all(|row| row["probability"] == json!({"lower": "1/300", "upper": "1/300"}))
    );
}
