//! When frontiers prove a law.

use super::{NEVER, schema, term};
use crate::kernel::{Criterion, Frontiers, Leaf, check_frontiers, dyadic};

/// The verdict on the true frontiers, with the leaves that print as `aside` claimed to diverge.
fn judged(law: &str, aside: &[&str], tamper: fn(&mut [Vec<Leaf>; 2])) -> Option<Criterion> {
    let law = schema(law);
    let claim = |leaf: Leaf| Leaf { diverges: aside.contains(&&*leaf.term.to_string()), ..leaf };
    let mut claimed =
        Frontiers::of(&law).leaves.map(|leaves| leaves.into_values().map(claim).collect());
    tamper(&mut claimed);
    check_frontiers(&law, &claimed, NEVER).ok()
}

#[track_caller]
fn twins(aside: &[&str], criterion: Criterion, table: &[[&str; 2]]) {
    for [sound, unsound] in table {
        assert_eq!(judged(sound, aside, |_| ()), Some(criterion), "{sound}");
        assert_eq!(judged(unsound, aside, |_| ()), None, "{unsound}");
    }
}

#[test]
fn no_leaf_weighs_more_on_a_smaller_side() {
    let table = [
        ["(a <+> b) <+> (a <+> c) ~ a <+> (b <+> c)", "(a <+> b) <+> c ~ a <+> (b <+> c)"],
        ["a <+> a <= a", "a <+> b <= a"],
        ["a >= a <+> a", "a >= a <+> b"],
        // EqCr1 would accept this one.
        ["a <+> b <= b <+> a", "a <+> a <= a <+> b"],
    ];
    twins(&[], Criterion::EqCr2, &table);
}

#[test]
fn leaves_are_equal_only_if_they_are_in_every_instance() {
    let table = [
        [r"\x. x ~ \y. y", r"\x. ?s ~ \y. ?s"],
        [r"\x. ?s ~ \x. ?s", r"\x y. ?s ~ \y x. ?s"],
        [r"\x. ?C[x] ~ \x. ?C[x]", r"\x. ?C[x] ~ \y. ?C[y]"],
    ];
    twins(&[], Criterion::EqCr2, &table);
}

#[test]
fn a_leaf_that_is_set_aside_diverges_in_every_context() {
    let table = [
        ["Bot <+> a <= a", "Bot <+> a ~ a"],
        ["a >= Omega <+> a", "a <= Omega <+> a"],
        ["Bot <+> a <= a", "K <+> a <= a"],
        ["Bot <+> a <= a", "x <+> a <= a"],
        ["Bot <+> a <= a", "?s <+> a <= a"],
    ];
    twins(&["Bot", "Omega", "K", "x", "?s"], Criterion::EqCr3, &table);
}

#[test]
fn the_frontiers_are_those_of_the_law() {
    assert_eq!(judged("a <+> b <= a", &[], |[left, _]| left.truncate(1)), None);
    assert_eq!(judged("a <+> b <= a", &[], |[left, _]| left[1].term = term("c")), None);
    let law = "a <+> b ~ b <+> a";
    assert_eq!(judged(law, &[], |[left, _]| left[0].weight = dyadic(1u8, 0)), None);
    assert_eq!(judged(law, &[], |[left, _]| left.push(left[0].clone())), None);
    assert_eq!(judged(law, &[], |[l, _]| l.push(Leaf { term: term("c"), ..l[0].clone() })), None);
    let in_halves = |[left, _]: &mut [Vec<Leaf>; 2]| {
        left[0].weight = dyadic(1u8, 2);
        left.push(left[0].clone());
    };
    assert_eq!(judged(law, &[], in_halves), Some(Criterion::EqCr2));
}

#[test]
fn frontiers_say_nothing_of_the_terms_between_the_ends() {
    assert_eq!(judged("a ~ b ~ a", &[], |_| ()), None);
}
