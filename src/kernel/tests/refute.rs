//! Which contexts a law must face, and when one of them refutes it.

use super::{NEVER, parts, schema};
use crate::kernel::{Interval, Narrowing, Outcome, Test, dyadic};
use crate::syntax::Schema;

fn test(law: &str, context: &str) -> Option<Test> {
    Test::new(&schema(law), &parts(""), context.parse().unwrap()).ok()
}

fn outcome(law: &str, context: &str) -> Outcome {
    test(law, context).unwrap().run(|_, _| Narrowing::default(), NEVER)
}

/// Each row is a law, a context that it must face, and one that it need not.
#[track_caller]
fn twins(table: &[[&str; 3]]) {
    for [law, good, bad] in table {
        assert!(test(law, good).is_some(), "{law} in {good}");
        assert!(test(law, bad).is_none(), "{law} in {bad}");
    }
}

#[test]
fn a_context_is_of_the_calculus_of_the_law() {
    twins(&[[r"\x. f x ~ f", "[.] K", "seq [.] K"]]);
    assert!(test("seq f f ~ f", "seq [.] K").is_some());
}

#[test]
fn an_instance_is_checked_before_it_is_run() {
    let law = schema("?v ~ K where value(?v)");
    let with = |given| Test::new(&law, &parts(given), "[.]".parse().unwrap());
    assert!(with("?v: K").is_ok() && with("?v: Bot").is_err());
}

#[test]
fn an_input_is_bound_at_the_hole_as_its_condition_says() {
    let law = "seq x x ~ x where deterministic(x)";
    twins(&[
        [law, "let x = K in [.]", "let y = K in [.]"],
        [law, "let x = Bot in [.]", "let x = K <+> Bot in [.]"],
        [law, "let y = K, x = K in [.]", "let y = K <+> Bot, x = y in [.]"],
        [law, "let x = K, y = [.] in y", "let x = [.] in x"],
        [law, r"let x = K in \y. [.]", r"let x = K in \x. [.]"],
        [law, r"\x. let x = K in let y = K in [.]", "(let x = K in x) [.]"],
        [law, "let x = K <+> K in let x = K in [.]", "let x = K in let x = K <+> K in [.]"],
        [law, "let x = K in case [.] of {(x, y) -> y}", "let x = K in case p of {(x, y) -> [.]}"],
        [
            law,
            "let x = K in case p of {[] -> [.]; x : y -> y}",
            "let x = K in case p of {[] -> K; x : y -> [.]}",
        ],
    ]);
}

#[test]
fn a_total_input_cannot_loop() {
    let law = "x ~ x where total(x)";
    twins(&[
        [law, "let x = [True] in [.]", "let x = [Bot] in [.]"],
        [law, "let x = id True in [.]", "let x = True <+> False in [.]"],
    ]);
    let admits = |data: &str, input: &str| {
        let law = schema(&format!("{data}\nlaw l: seq D x ~ x where total(x)"));
        let plain = crate::syntax::plain::Plain::new(&law.signature());
        let context = plain.part(&format!("let x = {input} in [.]"), &[]).unwrap();
        Test::new(&law, &parts(""), crate::syntax::Context::new(context)).is_ok()
    };
    // A call is harmless unless the input itself has a type that is in the parameter of its own field.
    let (negative, positive) = ("data D = D (D -> Bool)", "data D = D (Bool -> D)");
    let with_call = r"K True (D (\_. id True))";
    assert!(
        admits(negative, "id True")
            && admits(negative, r"D (\_. True)")
            && !admits(negative, with_call)
    );
    assert!(admits(positive, r"\d. case d of { D k -> k True }"));
    let call = r"\d. case d of { D n -> case n of { N k -> k d } }";
    assert!(!admits("data N a = N (a -> Bool)\ndata D = D (N D)", call));
    assert!(admits(
        "data N a = N (a -> Bool)\ndata D = D (N Bool)",
        &call.replace("k d", "k True")
    ));
}

#[test]
fn only_a_smaller_side_that_converges_more_refutes() {
    for (law, is_refuted) in [
        ("K ~ K <+> Bot", true),
        ("K <+> Bot ~ K", true),
        ("K <= K <+> Bot", true),
        ("K <+> Bot >= K", true),
        ("K >= K <+> Bot", false),
        ("K <+> Bot <= K", false),
        ("K ~ K2", false),
    ] {
        match outcome(law, "[.]") {
            Outcome::Refutes(_) => assert!(is_refuted, "{law}"),
            Outcome::Holds => assert!(!is_refuted, "{law}"),
            Outcome::Undecided => panic!("{law}"),
        }
    }
}

#[test]
fn a_refutation_holds_what_was_run() {
    let Outcome::Refutes(found) = outcome("K ~ K2", "[.] (K <+> Bot) Bot") else { panic!() };
    assert_eq!(found.sides().each_ref().map(ToString::to_string), ["K", "K2"]);
    assert_eq!(found.context().to_string(), "[.] (K <+> Bot) Bot");
    assert_eq!(found.convergence().each_ref().map(ToString::to_string), ["1/2", "0"]);
}

#[test]
fn intervals_that_overlap_settle_nothing() {
    for law in ["K <+> K ~ K", "K ~ K <+> K", "K <= K <+> K"] {
        let stopped = test(law, "[.]").unwrap().run(|_, _| Narrowing::default(), &|| true);
        assert!(matches!(stopped, Outcome::Undecided), "{law}");
    }
}

#[test]
fn stated_intervals_must_be_true_and_apart() {
    let test = test("K <+> (K <+> Bot) <= Bot <+> (K <+> Bot)", "[.]").unwrap();
    let eighths = |[lower, upper]: [u8; 2]| Interval::new(dyadic(lower, 3), dyadic(upper, 3));
    for (stated, is_accepted) in [
        ([[6, 6], [2, 2]], true),
        ([[5, 8], [0, 4]], true),
        ([[4, 8], [0, 4]], false),
        ([[7, 8], [2, 2]], false),
        ([[6, 6], [0, 1]], false),
    ] {
        assert_eq!(test.check(&stated.map(eighths), NEVER).is_ok(), is_accepted, "{stated:?}");
    }
    assert!(test.check(&[[6, 6], [2, 2]].map(eighths), &|| true).is_err());
}

#[test]
fn a_context_and_an_instance_keep_to_the_limits_on_observers() {
    twins(&[
        [r"without choice; x ~ y", "let x = K in [.]", "let x = K <+> K2 in [.]"],
        [r"without seq; Pair x x ~ y", "case [.] of Pair a b -> a", "seq [.] K"],
        [r"without seq; Pair x x ~ y", "let x = K <+> K2 in [.]", r"(\a. seq a a) [.]"],
        [r"observe data; \x. f x ~ f", "[.] True", "seq [.] True"],
        [r"observe data; \x. f x ~ f", "Pair [.] True", "[.]"],
        [r"observe data; \x y. f x y ~ f", "[.] True True", "[.] True"],
        [r"observe data; x ~ y", "[.]", "let x = K in [.]"],
    ]);
    for (limit, part) in [("choice", "K <+> K"), ("seq", "seq K K")] {
        let law = schema(&format!("without {limit}; ?s ~ True"));
        let with = |given: &str| Test::new(&law, &parts(given), "[.]".parse().unwrap());
        assert!(with("?s: K").is_ok() && with(&format!("?s: {part}")).is_err());
    }
    let untyped = Schema { observers: schema("observe data; x ~ y").observers, ..schema("x ~ y") };
    assert!(Test::new(&untyped, &parts(""), "[.]".parse().unwrap()).is_err());
}
