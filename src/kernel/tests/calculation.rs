//! How a law is framed, and when links add up to its proof.

use super::{NEVER, at_root, calculation, framed, proved, schema};
use crate::kernel::{Frame, Link, Move, Rule, apply, check_calculation};
use crate::syntax::{Calculation, Kind, Relation, Schema, Side, Term};

fn meetings(count: usize) -> Vec<Link> {
    vec![Link::default(); count]
}

#[test]
fn each_step_has_a_link_that_meets() {
    assert!(proved("a <+> b ~ b <+> a ~ a <+> b", &meetings(2)).is_ok());
    for count in 0..=3 {
        assert!(proved("a ~ a ~ b", &meetings(count)).is_err());
    }
    assert!(proved("a ~ b ~ b", &meetings(2)).is_err());
    assert!(proved("a ~ a", &meetings(2)).is_err());
    for (relations, links) in [(1, 1), (1, 2)] {
        let relations = vec![Relation::Equivalent; relations];
        let short = Calculation { relations, ..calculation("a ~ a ~ b") };
        assert!(check_calculation(&short, &meetings(links), &[], NEVER).is_err());
    }
}

#[test]
fn the_relations_of_the_steps_imply_that_of_the_law() {
    let Calculation { ends, relations } = calculation("Bot <= a ~ a");
    let holds_as = |relation| {
        let ends = Schema { relation, ..ends.clone() };
        let claim = Calculation { ends, relations: relations.clone() };
        check_calculation(&claim, &meetings(2), &[], NEVER).is_ok()
    };
    let relations = [Relation::Below, Relation::Equivalent, Relation::Above];
    assert_eq!(relations.map(holds_as), [true, false, false]);
    assert!(proved("Bot ~ a <~ a", &meetings(2)).is_err());
}

#[test]
fn each_move_applies_to_its_side() {
    let reduce = || vec![at_root(Rule::Reduce)];
    let holds = |law, moves| proved(law, &[Link { moves, results: None }]).is_ok();
    assert!(holds("seq K a ~ a", [reduce(), vec![]]));
    assert!(holds("a ~ seq K a", [vec![], reduce()]));
    assert!(!holds("a ~ seq K a", [reduce(), vec![]]));
    assert!(!holds("a ~ a", [vec![], reduce()]));
}

#[test]
fn the_lines_run_from_left_to_right() {
    let reduce = |count| vec![at_root(Rule::Reduce); count];
    let link = Link { moves: [reduce(1), reduce(2)], results: None };
    let theorem = proved("seq K Bot <= seq K (seq K2 a)", &[link]).unwrap();
    let lines = theorem.lines().iter().map(|line| format!("{} {}", line.relation, line.term));
    assert_eq!(Vec::from_iter(lines), ["~ Bot", "<= a", "~ seq K2 a", "~ seq K (seq K2 a)"]);
}

#[test]
fn a_calculation_is_cited_by_its_ends() {
    let earlier = [proved("a <+> a ~ a <+> (a <+> a) ~ a", &meetings(2)).unwrap()];
    let (frame, [left, right], _) = framed("b <+> b ~ b");
    let step = at_root(Rule::Cite { theorem: 0, from: Side::Left });
    assert_eq!(apply(&frame, &left, &step, &earlier, NEVER).unwrap().0, right);
}

/// (gc) proves the first of each row, since nothing may mention the binding. Something may in the
/// second.
#[test]
fn a_metavariable_shows_all_that_it_may_mention() {
    let link = [Link { moves: [vec![at_root(Rule::Collect)], vec![]], results: None }];
    for [sound, unsound] in [
        ["let x = K in ?s ~ ?s where x notin FV(?s)", "let x = K in ?s ~ ?s"],
        ["let x = K in ?s ~ ?s where closed(?s)", "let x = K in ?s ~ ?s where value(?s)"],
        [
            "let x = K in ?s ?t ~ ?s ?t where x notin FV(?s, ?t)",
            "let x = K in ?s ?t ~ ?s ?t where x notin FV(?t)",
        ],
        [
            r"let x = K in \y. ?s ~ \y. ?s where x notin FV(?s)",
            r"let x = K in \y. ?s ~ \y. ?s where y notin FV(?s)",
        ],
        ["let _ = K in ?s ~ ?s", r"let x = K in ?s ~ ?s where x notin FV(\x. ?s)"],
        ["let x = K in ?s ~ ?s where deterministic(?s)", "let x = K in ?s ~ ?s where ?s : Bool"],
        ["let x = K in ?C[a] ~ ?C[a] where x notin FV(?C[a])", "let x = K in ?C[a] ~ ?C[a]"],
        [
            "let x = K in ?C[?S[a]] ~ ?C[?S[a]] where x notin FV(?C[a], ?S[a])",
            "let x = K in ?C[?S[a]] ~ ?C[?S[a]] where x notin FV(?C[a])",
        ],
        ["let ?env in ?s ~ ?s where LV(?env) notin FV(?s)", "let ?env in ?s ~ ?s"],
        ["let ?env in y ~ y where LV(?env) notin FV(y)", "let ?env in y ~ y"],
        [
            "let ?env in y ~ y where LV(?env) notin FV(y)",
            "let ?env in y ~ y where LV(?env) notin FV(z)",
        ],
        ["let ?env in K ~ K", "let ?env in y ~ y where deterministic(y)"],
    ] {
        assert!(proved(sound, &link).is_ok(), "{sound}");
        assert!(proved(unsound, &link).is_err(), "{unsound}");
    }
}

#[test]
fn a_metavariable_shows_no_binder_that_would_make_a_name_two_variables() {
    let shown =
        |law, meta: &str| Frame::of(&schema(law)).unwrap().0.variables(&meta.into()).to_vec();
    assert_eq!(shown(r"\x. (\y. ?s) ?s ~ ?s", "?s"), ["x"]);
    assert_eq!(shown(r"?t ~ \x. ?t (\y. ?s)", "?s"), ["x", "y"]);
    assert_eq!(shown(r"?t ~ \x. ?t (\y. ?s)", "?t"), [""; 0]);
    assert_eq!(shown(r"?s[x := K] ~ \x. ?s", "?s"), ["x"]);
    assert_eq!(shown("?A[?C[?s]] ~ K", "?s"), ["?C"]);
    assert_eq!(shown(r"\x. ?s ~ (\x. ?s) ?s ~ \x. ?s", "?s"), ["x"]);
    assert_eq!(shown("let ?env in K ~ K where closed(?env)", "?env"), ["?env"]);
}

#[test]
fn a_bound_variable_does_not_keep_an_environment_from_binding_its_name() {
    let collect = Move { rule: Rule::Collect, at: vec![1] };
    let link = [Link { moves: [vec![collect], vec![]], results: None }];
    assert!(proved(r"(\x. x) (let ?env in K) ~ (\x. x) K", &link).is_ok());
    assert!(proved(r"(\x. x) (let ?env in x) ~ (\x. x) x", &link).is_err());
}

#[test]
fn a_condition_gives_a_sort_only_to_its_subject() {
    let link = [Link { moves: [vec![at_root(Rule::Reduce)], vec![]], results: None }];
    assert!(proved("seq ?s ?t ~ ?t where value(?s)", &link).is_ok());
    for condition in ["value(?t)", "closed(?s)", "variable(?s)", r"value(\x. ?s)"] {
        assert!(
            proved(&format!("seq ?s ?t ~ ?t where {condition}"), &link).is_err(),
            "{condition}"
        );
    }
}

#[test]
fn what_cannot_be_framed_faithfully_is_refused() {
    for [good, bad] in [
        ["?s[x := K] ~ K", "?s[x := K K] ~ K"],
        [r"x ?s ~ (\y. x ?s) K ~ x ?s", r"x ?s ~ (\x. ?s) K ~ x ?s"],
        ["?s[x := y] ~ K", "?s[x := y, z := K K] ~ K"],
        [r"\x. ?s ~ \y. ?s[x := y] ~ \x. ?s", "?s ~ ?s[x := K] ~ ?s"],
        [r"\x. ?s ~ \y. ?s[x := y] ~ \x. ?s", r"?t (\x. ?s) ~ (?t ?s)[x := K] ~ K"],
        [r"\y. let ?env in ?s ~ ?s[y := K] ~ K", "let ?env in y ~ (let ?env in y)[y := K] ~ K"],
        [r"let ?env in x (\x. x) ~ K", r"let ?env in x (\x. ?s) ~ K"],
    ] {
        assert!(Frame::of(&schema(good)).is_ok(), "{good}");
        assert!(Frame::of(&schema(bad)).is_err(), "{bad}");
    }
    let law = schema("?C[?s] ~ ?s ~ ?s");
    for meta in ["?t", "?C"] {
        let mut law = law.clone();
        law.whole[1] = Term::new(Kind::Meta(meta.into()));
        assert!(Frame::of(&law).is_err(), "{meta}");
    }
}

#[test]
fn a_substitution_is_a_binding_that_captures_nothing() {
    assert!(proved(r"?s[x := \y. x] ~ ?s[x := \z. x]", &meetings(1)).is_ok());
    assert!(proved("?s[x := K] ~ ?s", &meetings(1)).is_err());
    assert!(proved(r"?s[x := \y. x] ~ let x = \y. x in ?s", &meetings(1)).is_err());
}
