//! What was cut short, says nothing, or is contradicted by deeper figures is no agreement.

use crate::support::{SMALL, check, lacks, pipe, run};
use num_rational::BigRational;
use serde_json::Value;

/// Walks on the numbers that end at 0, by the chance of a step up. Each step reads the whole number,
/// so they have no finite system of equations.
const WALKS: &str = "
def whole 0 = ()
def whole (S n) = whole n
def fair 0 = ()
def fair (S n) = seq (whole n) (fair n <+> fair (S (S n)))
def high 0 = ()
def high (S n) = seq (whole n) (high (S (S n)) <+3/4+> high n)
def third 0 = ()
def third (S n) = seq (whole n) (third (S (S n)) <+2/3+> third n)
def slight 0 = ()
def slight (S n) = seq (whole n) (slight (S (S n)) <+33/64+> slight n)
";
const SMALLEST: &str = "--size 2 --samples 0";

fn walk(law: &str, flags: &str) -> Value {
    check(&format!("{WALKS}{law}"), flags)
}

#[test]
fn a_comparison_that_was_cut_short_in_the_one_context_is_inconclusive() {
    let law = "import prelude; mod (upto 341) 171 ~ upto 170";
    for depth in [8, 20] {
        let flags =
            format!("--depth {depth} --samples 0 --context 'if equal [.] 0 then id else Bot'");
        let record = check(law, &flags);
        assert_eq!([&record["doubt"], &record["raise"]], ["undecided", "--steps"]);
    }
    run("check 'K <+> K ~ K' --context 'K2 [.]'").exits(0);
    run(r"check 'f <= \x. f x' --context 'K2 [.]'").exits(0).says("does not refute the law");
}

#[test]
fn figures_beyond_the_depth_that_speak_against_a_law_make_it_inconclusive() {
    for law in ["slight 1 ~ fair 1", r"\u. slight 1 >= \u. fair 1"] {
        let record = walk(law, "--size 3 --samples 0");
        assert_eq!(record["doubt"], "contradicted", "{law}");
        assert!(lacks(&record, "raise"));
    }
    assert_eq!(walk("slight 1 <= fair 1", SMALLEST)["verdict"], "agrees");
}

#[test]
fn evidence_of_nothing_is_inconclusive_until_the_depth_is_raised() {
    let law = "fair 12 <= fair 10";
    let record = walk(law, SMALLEST);
    assert_eq!([&record["doubt"], &record["raise"]], ["vacuous", "--depth"]);
    assert!(lacks(&record["slack"], "le"));
    assert_eq!(walk(law, &format!("{SMALLEST} --depth 16"))["verdict"], "agrees");
}

#[test]
fn a_run_that_ends_before_its_smallest_context_is_inconclusive() {
    let record =
        check("import prelude; less (mod (upto 255) 7) 5 ~ True <+5/7+> False", "--time 1ms");
    assert_eq!([&record["doubt"], &record["raise"]], ["out-of-time", "--time"]);
}

#[test]
fn an_agreement_is_within_its_tolerance_whatever_the_other_direction_leaves_open() {
    let record = walk("third 1 ~ () <+> Bot", SMALLEST);
    assert_eq!(record["verdict"], "agrees");
    let [gap, tolerance] = [&record["gap"], &record["bounds"]["tolerance"]]
        .map(|fraction| fraction.as_str().unwrap().parse::<BigRational>().unwrap());
    assert!(gap <= tolerance, "{gap}");
}

#[test]
fn a_wide_gap_is_not_advised_as_a_tolerance() {
    let report = pipe(&format!("check - {SMALLEST}"), format!("{WALKS}high 1 ~ () <+> Bot"));
    assert!(!report.exits(3).says("by up to 0.").out.contains("--tolerance"));
}

#[test]
fn a_result_that_was_not_read_to_its_end_is_said_to_be_cut() {
    let items = "True, ".repeat(4999);
    let long = pipe(&format!("check - {SMALL}"), format!("[{items}True] ~ [{items}False]"));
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
fn a_let_that_binds_the_name_of_a_constructor_gets_a_note() {
    for law in ["let Nothing = Just 1 in Nothing ~ Bot", "let a = K, True = a in a ~ Bot"] {
        assert!(check(law, SMALL)["notes"][0].as_str().unwrap().contains("is a variable here"));
    }
}
