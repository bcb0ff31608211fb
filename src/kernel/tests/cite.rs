//! What counts as an instance of an earlier theorem.

use super::{NEVER, at_root, framed, term, theorem};
use crate::kernel::{Rule, Theorem, apply, rewrite};
use crate::syntax::{Side, Term};

/// What the theorem makes of the left side of `law`, and the right side.
fn cited(theorem: &Theorem, from: Side, law: &str) -> (Option<Term>, Term) {
    let (frame, [left, right], _) = framed(law);
    let step = at_root(Rule::Cite { theorem: 0, from });
    let made = apply(&frame, &left, &step, std::slice::from_ref(theorem), NEVER);
    (made.map(|(term, _)| term), right)
}

#[track_caller]
fn twins(theorem: &Theorem, from: Side, table: &[[&str; 2]]) {
    for [sound, unsound] in table {
        let (made, right) = cited(theorem, from, sound);
        assert_eq!(made, Some(right), "{sound}");
        assert_eq!(cited(theorem, from, unsound).0, None, "{unsound}");
    }
}

#[test]
fn only_an_equivalence_that_was_proved_is_cited() {
    let inequation = theorem("seq ?s ?t <= ?t", &[]);
    assert_eq!(cited(&inequation, Side::Left, "seq a b ~ b").0, None);
    let (frame, [left, _], _) = framed("a <+> a ~ a");
    let step = at_root(Rule::Cite { theorem: 1, from: Side::Left });
    assert_eq!(apply(&frame, &left, &step, &[theorem("?s <+> ?s ~ ?s", &[])], NEVER), None);
}

#[test]
fn a_theorem_about_values_or_environments_is_not_cited() {
    let about_environments = theorem("let ?env in K ~ K", &[Rule::Collect]);
    assert_eq!(cited(&about_environments, Side::Left, "let y = a in K ~ K").0, None);
    let about_values = theorem("seq ?v ?t ~ ?t where value(?v)", &[Rule::Reduce]);
    assert_eq!(cited(&about_values, Side::Left, "seq a b ~ b").0, None);
}

#[test]
fn a_metavariable_stands_for_one_term() {
    let table = [["f a <+> f a ~ f a", "f a <+> f b ~ f a"], ["a <+> a ~ a", "a a ~ a"]];
    twins(&theorem("?s <+> ?s ~ ?s", &[]), Side::Left, &table);
}

#[test]
fn a_free_variable_stands_for_one_variable() {
    let table = [["seq a a ~ a", "seq a b ~ a"], ["seq b b ~ b", "seq (f a) (f a) ~ f a"]];
    twins(&theorem("seq x x ~ x", &[Rule::Reduce]), Side::Left, &table);
}

#[test]
fn a_bound_variable_matches_only_its_partner() {
    let inline =
        theorem("let x = ?s in x ~ ?s where x notin FV(?s)", &[Rule::Inline { binding: 0 }]);
    let table = [
        ["let y = f a in y ~ f a", "let y = f a in z ~ f a"],
        ["let y = f a in y ~ f a", "let y = a, z = y in b ~ a"],
    ];
    twins(&inline, Side::Left, &table);
}

#[test]
fn a_part_mentions_only_the_binders_that_its_metavariable_may() {
    let rules = [Rule::Collect];
    let collect = theorem("let x = K in ?s <+> ?t ~ ?s <+> ?t where x notin FV(?s, ?t)", &rules);
    twins(
        &collect,
        Side::Left,
        &[["let y = K in a <+> b ~ a <+> b", "let y = K in y <+> b ~ y <+> b"]],
    );
    // Without `apply`, whose check on free variables would hide a fault in the match.
    let (frame, sides, _) = framed("let x = ?s in ?t ~ ?t where x notin FV(?t)");
    let rewritten = |text| rewrite(&frame, &sides, Side::Left, &term(text));
    assert_eq!(rewritten("let y = K in K2"), Some(term("K2")));
    assert_eq!(rewritten("let y = K in y"), None);
}

#[test]
fn a_part_follows_its_binder_to_the_other_side() {
    let beta = theorem(r"(\x. ?s) ?t ~ let x = ?t in ?s", &[Rule::Reduce]);
    let table = [
        [r"let y = a in (y, x) ~ (\y. (y, x)) a", r"let y = (a, y) in y ~ (\y. y) (a, y)"],
        [r"let y = a in y ~ (\y. y) a", r"let y = a, z = b in c ~ (\y. b) a"],
    ];
    twins(&beta, Side::Right, &table);
}

#[test]
fn constructors_and_types_must_be_those_of_the_theorem() {
    let table = [
        ["if True then a else b ~ a", "if False then a else b ~ a"],
        ["if True then a else b ~ a", "case True of {[] -> b; h : t -> a} ~ a"],
    ];
    twins(&theorem("if True then ?s else ?t ~ ?s", &[Rule::Reduce]), Side::Left, &table);
}

/// Read as a tuple it would do, but the kernel does not rest on that.
#[test]
fn an_environment_is_not_one_binding() {
    let table = [["let y = a in K ~ K", "let ?env in K ~ K"]];
    twins(&theorem("let x = ?s in K ~ K", &[Rule::Collect]), Side::Left, &table);
}

#[test]
fn the_other_side_has_nothing_that_the_match_left_open() {
    for law in ["let x = ?s in K ~ K", "let x = y in K ~ K"] {
        assert_eq!(cited(&theorem(law, &[Rule::Collect]), Side::Right, "K ~ K").0, None);
    }
}
