//! An agreement is earned: the limits are close, the results were looked at, and what is claimed was run.

use crate::support::{SMALL, check, fraction, lacks, pipe, run};

/// Walks on the numbers that end at 0, by the chance of a step up. Each step reads the whole number,
/// so they have no finite system of equations.
const WALKS: &str = "
def whole 0 = ()
def whole (S n) = whole n
def fair 0 = ()
def fair (S n) = seq (whole n) (fair n <+> fair (S (S n)))
def high 0 = ()
def high (S n) = seq (whole n) (high (S (S n)) <+3/4+> high n)
def slight 0 = ()
def slight (S n) = seq (whole n) (slight (S (S n)) <+33/64+> slight n)
";
const FAIR_WALK: &str = "import prelude; w 0 = (); w (S n) = w n <+> w (S (S n)); ";
const SMALLEST: &str = "--size 2 --samples 0";

#[test]
fn a_comparison_that_was_cut_short_in_the_one_context_is_inconclusive() {
    let law = "import prelude; mod (upto 341) 171 ~ upto 170";
    for depth in [8, 20] {
        let flags =
            format!("--depth {depth} --samples 0 --context 'if equal [.] 0 then id else Bot'");
        let record = check(law, &flags);
        assert_eq!([&record["doubt"], &record["raise"]], ["unsettled", "--steps"]);
    }
    run("check 'K <+> K ~ K' --context 'K2 [.]'").exits(0);
    run(r"check 'f <= \x. f x' --context 'K2 [.]'").exits(0).says("does not refute the law");
}

#[test]
fn limits_that_stay_apart_are_no_agreement_in_any_form_of_output() {
    let law = format!("{WALKS}slight 1 <= fair 1");
    let record = check(&law, SMALLEST);
    assert_eq!([&record["verdict"], &record["doubt"]], ["inconclusive", "unsettled"]);
    assert!(fraction(&record["gap"]) > fraction(&record["bounds"]["tolerance"]));
    assert!(lacks(&record["slack"], "le"));
    let report = pipe(&format!("check - {SMALLEST}"), &law);
    assert!(!report.exits(3).says("may differ by up to").out.contains("false"));
    pipe(&format!("check - {SMALLEST} --quiet"), &law).exits(3).says("inconclusive");
}

#[test]
fn the_tolerance_is_a_part_of_the_probability() {
    // Each converges with the chance 2^-24, and the equal lower ends of an open chain hide that.
    let rare = "rare 0 x = x; rare (S n) x = rare n x <+> Bot; wait n = seq n (() <+> wait (S n));";
    let law = format!("{rare} rare 24 True ~ seq (wait 0) (rare 24 False)");
    assert_eq!(check(&law, "")["verdict"], "refuted");
}

#[test]
fn an_observer_is_found_from_the_end_of_a_long_walk() {
    for law in [
        "(True, seq (w 30) K) ~ (True, seq (w 30) K2)",
        "seq (w 9) (f (), f ()) ~ seq (w 9) (let z = f () in (z, z))",
        "seq (w 30) (True <+0.99+> even n) ~ seq (w 30) True where total(n)",
    ] {
        assert_eq!(check(&format!("{FAIR_WALK}{law}"), "")["verdict"], "refuted", "{law}");
    }
}

#[test]
fn equations_earn_an_agreement_only_for_closed_data() {
    let verdict = |law: String| check(&format!("{FAIR_WALK}{law}"), "--size 2 --samples 100");
    let branching = "f u = 0 <+> seq (f ()) (seq (f ()) (f ())); ";
    assert_eq!(verdict(format!("{branching} seq (w 30) (f ()) ~ f ()"))["verdict"], "agrees");
    for law in [
        r"seq (w 30) not ~ seq (w 5) (\b -> xor b True)",
        "seq (w 9) (n < 999) ~ True where total(n)",
    ] {
        let record = verdict(law.into());
        assert_eq!([&record["verdict"], &record["doubt"]], ["inconclusive", "unread"], "{law}");
    }
}

#[test]
fn a_rare_result_behind_a_walk_is_not_taken_for_the_tail_of_a_chain() {
    let side = |rare| format!("(if heads 21 then seq (w 30) {rare} else True)");
    let law = format!(
        "{FAIR_WALK} heads 0 = True; heads (S n) = heads n <+> False; {} ~ {}",
        side("True"),
        side("False")
    );
    assert_eq!(check(&law, "")["verdict"], "refuted");
}

#[test]
fn tosses_hide_no_input_that_takes_a_branch_of_its_own() {
    for law in [
        "seq coin (m + n == 37 && m - n == 11) ~ seq coin False where total(m, n)",
        "seq (w 9) (n == 40) ~ seq (w 9) False where total(n)",
    ] {
        assert_eq!(check(&format!("{FAIR_WALK}{law}"), "")["verdict"], "refuted", "{law}");
    }
}

#[test]
fn bot_and_choices_are_tried_beside_total_inputs_that_are_hard_to_find() {
    let law = |left: &str, right: &str| {
        let side = |rare| format!("(if m + n == 37 && m - n == 11 then {rare} else (True, True))");
        check(&format!("import prelude; {} ~ {} where total(m, n)", side(left), side(right)), "")
    };
    assert_eq!(law("(seq y True, True)", "(True, True)")["verdict"], "refuted");
    assert_eq!(law("(f (), f ())", "let z = f () in (z, z)")["verdict"], "refuted");
    pipe(&format!("check - {SMALL}"), "import prelude; seq y (n + 0) ~ seq y n where total(n)")
        .says("no size is covered with `Bot` or a choice");
}

#[test]
fn a_total_function_may_call_unless_it_has_a_negatively_recursive_type() {
    let types = "import prelude; data D = D (D -> Bool); data IO = Ret Bool | Get (Bool -> IO);";
    for law in [
        r"(f not, D (\_ -> True)) ~ (f id, D (\_ -> True)) where total(f), f :: (Bool -> Bool) -> Bool",
        "f (Get Ret) ~ f (Get (Ret . not)) where total(f), f :: IO -> Bool",
    ] {
        assert_eq!(check(&format!("{types} {law}"), "")["verdict"], "refuted", "{law}");
    }
    let looping =
        r"let x = (\d -> case d of { D k -> k d }) (D (\d -> case d of { D k -> k d })) in [.]";
    let hidden =
        r"let x = case N (\e -> case e of { E (N k) -> k e }) of { N k -> k (E (N k)) } in [.]";
    for context in [looping, hidden] {
        let law = format!(
            "{types} data N a = N (a -> Bool); data E = E (N E); seq x True ~ True where total(x)"
        );
        pipe(&format!("check - --context '{context}'"), law).exits(2).says("to a total term");
    }
}

#[test]
fn a_small_input_that_is_given_up_counts_against_an_agreement() {
    let grow = "import prelude; grow n = seq (n == n) (grow (S n));";
    let flags = "--strategy enumerate --samples 3000 --steps 100 --size 0";
    for law in [
        "(n /= 13 || grow 0) ==> (n == 13) ~ False",
        "(n < 13 || grow 0) ~ True",
        "seq coin (n < 13 || grow 0) ~ True",
    ] {
        let record = check(&format!("{grow} {law} where total(n)"), flags);
        assert_eq!([&record["verdict"], &record["doubt"]], ["inconclusive", "blind"], "{law}");
    }
}

#[test]
fn exact_distributions_settle_a_closed_law() {
    let verdict = |law| check(&format!("import prelude; {law}"), SMALLEST)["verdict"].clone();
    assert_eq!(verdict("mod (upto 269) 135 ~ upto 134"), "agrees");
    assert_eq!(verdict("mod (upto 268) 135 ~ upto 134"), "refuted");
}

#[test]
fn prove_withholds_a_proof_of_a_law_that_no_input_meets() {
    run("prove 'n < 0 ==> True ~ False where total(n)'").exits(3).says("meets the premise");
    let stream = "data Stream = More Bool Stream; first (More b _) = b; seq s (first s) ~ first s where total(s)";
    assert_eq!(pipe("prove - --json", stream).exits(3).json()["doubt"], "nothing-tried");
    run("prove 'n < 1 ==> n ~ 0 where total(n)'").exits(0);
}

#[test]
fn prove_heeds_an_expected_refutation() {
    pipe("prove -", "law a: id K ~ K\n  expect refuted").exits(1).says("expected   refuted");
    pipe("prove -", "law a: K2 ~ K\n  expect refuted").exits(0).says("not proved");
}

#[test]
fn a_run_that_ends_before_its_smallest_context_is_inconclusive() {
    let record =
        check("import prelude; less (mod (upto 255) 7) 5 ~ True <+5/7+> False", "--time 1ms");
    assert_eq!([&record["doubt"], &record["raise"]], ["out-of-time", "--time"]);
}

#[test]
fn a_wide_gap_is_not_advised_as_a_tolerance() {
    let report = pipe(&format!("check - {SMALLEST}"), format!("{WALKS}high 1 ~ () <+> Bot"));
    assert!(!report.exits(3).says("by up to 0.").out.contains("--tolerance"));
}

#[test]
fn a_result_that_was_not_read_to_its_end_is_said_to_be_cut() {
    let items = "True, ".repeat(4999);
    let long = pipe(
        &format!("check - {SMALL} --strategy guided"),
        format!("[{items}True] ~ [{items}False]"),
    );
    long.says("some results were cut: none was read more than");
    let short = pipe(&format!("check - {SMALL}"), "[True, id False] ~ [True, False]");
    assert!(!short.exits(0).out.contains("cut"));
}

#[test]
fn a_proof_names_its_calculus() {
    let rule = r"'?v ~ \x. ?v x where value(?v) and x notin FV(?v)'";
    run("prove 'K <+> K ~ K'").exits(0).says("calculus   core");
    run(&format!("prove {rule} --calculus extended")).exits(3).says("calculus   extended");
    assert_eq!(run("prove 'seq K K ~ K' --json").json()["calculus"], "extended");
    run("prove 'K <+> K ~ K' --format latex").says("in the core calculus");
}

#[test]
fn a_constructor_in_a_let_is_a_pattern() {
    for law in ["let Nothing = Just 1 in Nothing ~ Nothing", "let a = K, True = a in True ~ True"] {
        assert_eq!(check(law, SMALL)["verdict"], "agrees");
    }
}

#[test]
fn a_rare_shallow_result_is_read_before_a_likely_deep_one() {
    let side = |rare| format!("seq (w 30) (Left (1, [{rare}]) <+1/1024+> Right 40)");
    let law = format!("{FAIR_WALK}{} ~ {}", side("True"), side("False"));
    assert_ne!(check(&law, "")["verdict"], "agrees");
}

#[test]
fn a_law_that_is_given_up_in_most_contexts_does_not_agree() {
    let law = r"import prelude; d n = if n == 100 then False else d (S n);
seq (d 0) (\x. f x x) ~ \x. f x (seq x x)";
    assert_eq!(check(law, "--strategy sample --samples 2000")["verdict"], "inconclusive");
}
