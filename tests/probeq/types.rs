//! Typed laws, and the inputs that their authors mean.

use crate::support::{SMALL, Sandbox, check, number, pipe, project, run};
use probeq::{Bounds, Calculus, Law, Relation, Term, Verdict};
use serde_json::json;

fn typed(law: &str) -> String {
    format!("import prelude\ncalculus typed\n{law}")
}

#[test]
#[ignore = "runs a whole corpus"]
fn the_typed_corpora_get_their_verdicts_and_every_witness_has_a_type() {
    for file in
        ["everyday", "search-tree", "red-black", "evaluator", "ring-buffer", "red-black-deletion"]
    {
        let text = std::fs::read_to_string(project(&format!("corpora/typed/{file}.peq"))).unwrap();
        for law in probeq::parse_laws(&text).unwrap() {
            let is_false = law.expected() == Verdict::Refuted;
            let bounds = if is_false { Bounds::default() } else { Bounds::default().samples(500) };
            let report = probeq::check(&law, &bounds).unwrap();
            assert_eq!(report.verdict(), law.expected(), "{}", law.name());
            let Some(witness) = report.witness() else { continue };
            assert!(witness.context().plug(witness.left()).free_variables().is_empty());
        }
    }
}

#[test]
fn a_typed_witness_binds_every_input() {
    let law: Law = typed("filter p (xs ++ ys) ~ filter p xs").parse().unwrap();
    let report = probeq::check(&law, &Bounds::default()).unwrap();
    let witness = report.witness().unwrap();
    assert!(witness.context().plug(witness.left()).free_variables().is_empty());
}

#[test]
fn every_strategy_keeps_to_types_and_inputs() {
    for strategy in ["enumerate", "sample", "guided"] {
        let full = format!("--strategy {strategy}");
        let flags = format!("{full} --samples 1000");
        for law in [
            "map id xs ~ xs",
            "?C[if ?s then True else False] ~ ?C[?s]",
            "xor a b ~ xor b a where total(a, b)",
        ] {
            let record = check(&typed(law), &flags);
            assert!(
                record["verdict"] == "agrees" && number(&record["contexts"]["tried"]) > 0,
                "{law}"
            );
        }
        assert_eq!(check(&typed("andAlso a b ~ andAlso b a"), &full)["verdict"], "refuted");
        assert_eq!(
            check("seq (p K) (p K) ~ p K where deterministic(p)", &flags)["verdict"],
            "agrees"
        );
        assert_eq!(
            check("seq (p x) (p x) ~ p x where deterministic(x)", &full)["verdict"],
            "refuted"
        );
    }
}

#[test]
fn a_report_shows_the_types_and_what_was_tried() {
    let report = pipe(&format!("check - {SMALL}"), typed("map f xs ~ map f (map id xs)"));
    report.says("both sides : List a;  f : b -> a;  xs : List b");
    report.says("every well-typed reduction context").says("at Nat, at Bool, at Bool -> Bool");
    pipe("check -", "import prelude\nfilter p xs ~ xs where total(p, xs)")
        .says("let p = id, xs = [False]");
}

#[test]
fn a_type_error_points_at_the_text_and_shows_both_types() {
    for (law, message) in [
        ("not 1 ~ True", "3:5: this has the type `Nat`, but `Bool` is needed here"),
        ("[True] ~ 0", "the left side has the type `List Bool`, but the right side has `Nat`"),
        (
            "def f x = if x then 0 else []\nf y ~ 0",
            "3:21: this has the type `Nat`, but `List a` is needed",
        ),
        ("not plus ~ True", "3:5: this has the type `Nat -> Nat -> Nat`, but `Bool`"),
        (r"\x. x x x ~ id", "infinite type"),
        ("not x ~ x where x : [key]", "3:5: this has the type `List key`"),
        ("x ~ x where x : Int", "3:17: unknown type `Int`"),
        ("x ~ x where x : List", "`List` takes 1 type argument, but is given 0"),
        (r"\x. x ~ id where total(x)", "`x` is not a free variable"),
        ("data T = A | B T b\nB A x ~ A", "3:18: `b` is not a parameter of `T`"),
    ] {
        pipe("check -", typed(law)).exits(2).says(message);
    }
    pipe(&format!("check - {SMALL}"), "data T = A | B Int b\nB A x ~ B A x").exits(0);
    pipe(&format!("check - {SMALL}"), typed("let i x = x, p = (i 0, i True) in p ~ (0, True)"))
        .exits(0);
}

#[test]
fn a_type_that_grows_exponentially_is_refused() {
    let doubled: String =
        (0..30).map(|n| format!("let f{} x = f{n} (f{n} x) in ", n + 1)).collect();
    let paired: String = (0..60).map(|n| format!("let x{} = (x{n}, x{n}) in ", n + 1)).collect();
    for law in [format!("let f0 x = (x, x) in {doubled}f30 ~ Bot"), format!("{paired}x60 ~ Bot")] {
        pipe("check - --calculus typed", law).exits(2).says("too large");
    }
}

#[test]
fn replay_types_each_witness_and_checks_its_inputs() {
    let laws = "law a: reverse xs ~ xs where total(xs) expect refuted\nlaw b: ?s ~ True where ?s : Bool expect refuted";
    let sandbox = Sandbox::with(&[("a.peq", &typed(laws))]);
    sandbox.run("batch a.peq --out run").exits(0);
    sandbox.run("replay run").exits(0).says("2 witnesses confirmed");
    let mut record = sandbox.records("run").remove(0);
    record["seconds"] = json!(0);
    for (context, fault) in [
        ("let xs = True in [.]", "not well typed"),
        ("let xs = Cons True Bot in [.]", "does not bind `xs` to a total term"),
        ("let xs = Nil <+> Cons True Nil in [.]", "does not bind `xs` to a total term"),
        ("[.]", "does not bind `xs`"),
    ] {
        record["witness"]["context"] = json!(context);
        sandbox.write("run/laws.jsonl", format!("{record}\n"));
        sandbox.run("replay run").exits(1).says(fault);
    }
    sandbox
        .run("check a.peq --law a --context 'let xs = 1 : Bot in [.]'")
        .exits(2)
        .says("total term");
}

#[test]
fn repair_offers_types_and_total_inputs() {
    let repair = |law: &str| {
        pipe(
            "repair - --samples 3000 --size 4",
            format!("import prelude\ncalculus extended\n{law}"),
        )
    };
    repair("map id xs ~ xs").exits(0).says("Among well-typed contexts the law agrees");
    repair("reverse (reverse xs) ~ xs").exits(0).says("where total(xs)");
}

#[test]
fn the_library_types_laws_that_it_builds() {
    let left: Term = "if b then True else False".parse().unwrap();
    let law = Law::new(left, Relation::Equivalent, Term::var("b"));
    let bounds = Bounds::default().samples(1000);
    assert_eq!(probeq::check(&law, &bounds).unwrap().verdict(), Verdict::Refuted);
    let law = law.in_calculus(Calculus::Typed).unwrap();
    assert_eq!(probeq::check(&law, &bounds).unwrap().verdict(), Verdict::Agrees);
    run("diagrams corpora/typed/everyday.peq --law map-id").exits(2).says("has types or inputs");
}

#[test]
fn a_total_function_may_call_force_and_look_early() {
    for law in [
        "data P = P (Nat -> Bool)\nf (P (\\_. True)) ~ f (P (\\_. False)) where total(f)",
        "seq (f Bot) True ~ True where total(f) and f : Bool -> Bool -> Bool",
        r"f (\x. Bot) ~ f Bot where total(f)",
    ] {
        assert_eq!(check(&typed(law), "")["verdict"], "refuted", "{law}");
    }
    let looping =
        typed("data T = T (T -> Bool)\nseq b True ~ seq (T (\\_. b)) True where total(b)");
    let context = r"let b = (\w. case w of {T f -> f w}) (T (\w. case w of {T f -> f w})) in [.]";
    pipe(&format!("check - --context '{context}'"), looping).exits(2).says("total term");
}

#[test]
fn an_open_type_may_be_one_that_only_an_annotation_names() {
    let law = typed("case ?s of {(?p -> ?p)...} ~ ?s where ?s : Nat");
    assert_eq!(check(&law, SMALL)["verdict"], "agrees");
}

#[test]
fn a_context_without_a_type_is_an_error_for_a_schema_too() {
    for law in ["not b ~ b", "not ?b ~ ?b"] {
        pipe("check - --context 'plus [.] 1'", typed(law))
            .exits(2)
            .says("<context>:1:")
            .says("not well typed");
    }
}

#[test]
fn a_blank_in_an_annotation_means_the_same_wherever_the_law_stands() {
    let law = "fst x ~ snd y where x : (_, _) and y : (Nat, _)";
    let records = ["", "\n\n  "].map(|margin| check(&typed(&format!("{margin}{law}")), SMALL));
    assert_eq!(records[0]["verdict"], "refuted");
    assert_eq!(records[0]["law"], records[1]["law"]);
}
