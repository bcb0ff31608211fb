//! What a metavariable may stand for. A wrong instance would refute a law that holds.

use super::{parts, schema, term};
use crate::kernel::{Parts, instance};
use crate::syntax::{Kind, Schema, Term};

/// Each row is a law, parts that are an instance of it, and parts that are not.
#[track_caller]
fn twins(table: &[[&str; 3]]) {
    for [law, good, bad] in table {
        assert!(instance(&schema(law), &parts(good)).is_ok(), "{law} with {good}");
        assert!(instance(&schema(law), &parts(bad)).is_err(), "{law} with {bad}");
    }
}

#[test]
fn each_metavariable_has_a_part_and_nothing_else_has() {
    twins(&[
        ["?s ~ ?t", "?s: K | ?t: K", "?s: K"],
        ["?s ~ ?t", "?s: K | ?t: K", "?s: K | ?u: K"],
        ["?s ~ ?s", "?s: K", "?s: K | ?t: K"],
    ]);
}

#[test]
fn a_part_is_of_the_kind_of_its_metavariable() {
    twins(&[
        ["?s ~ ?s", "?s: K K", "?s: K [.]"],
        ["let ?env in K ~ K", "?env: [.]", "?env: K"],
        ["let ?env in K ~ K", "?env: let a = K in [.]", "?env: let a = [.] in K"],
        ["let ?env in K ~ K", "?env: let a = K in [.]", "?env: let a = K in [.] a"],
        ["?C[K] ~ K", r"?C: \a. [.]", "?C: K"],
        ["?S[K] ~ K", "?S: K [.]", r"?S: \a. [.]"],
        ["?R[K] ~ K", "?R: let a = [.] in a", "?R: let a = [.] in K"],
        ["?A[K] ~ K", "?A: [.] K", "?A: let a = K in [.]"],
        ["?s ~ ?s", "?s: K", "?s: True"],
    ]);
    let one = |meta: &str, part| Parts::from([(meta.into(), part)]);
    assert!(instance(&schema("?s ~ K"), &one("?s", Term::new(Kind::Meta("?t".into())))).is_err());
    let two_holes = parts("?env: let a = K in [.]")["?env"].with_child(0, Term::hole());
    assert!(instance(&schema("let ?env in K ~ K"), &one("?env", two_holes)).is_err());
}

#[test]
fn the_conditions_hold() {
    twins(&[
        ["?v ~ K where value(?v)", "?v: K", "?v: K K"],
        ["?x ~ K where variable(?x)", "?x: a", "?x: K"],
        ["?s ~ K where closed(?s)", "?s: K <+> K", "?s: K a"],
        ["?s ~ K where deterministic(?s)", "?s: K K", "?s: K a"],
        ["?s ~ K where deterministic(?s)", "?s: K K", r"?s: \a. K <+> K"],
        [r"\x. ?s ?t ~ K where x notin FV(?s, ?t)", "?s: a | ?t: a", "?s: a | ?t: x"],
        [
            r"\x. let ?env in K ~ K where x notin FV(?env)",
            "?env: let a = a in [.]",
            "?env: let a = x in [.]",
        ],
        [
            "let ?env in ?s ~ ?s where LV(?env) notin FV(?s)",
            "?env: let a = K in [.] | ?s: b",
            "?env: let a = K in [.] | ?s: b a",
        ],
        [
            "let ?env in K ~ K where LV(?env) notin FV(?env)",
            "?env: let a = b in [.]",
            "?env: let a = a in [.]",
        ],
        ["?C[?s] ~ ?s where LV(?C) notin FV(?s)", r"?C: \a. [.] | ?s: b", r"?C: \a. [.] | ?s: a"],
    ]);
}

#[test]
fn two_names_are_two_variables() {
    twins(&[
        [r"\x. ?C[x] ~ K", r"?C: \a. [.]", r"?C: \x. [.]"],
        ["?C[x] ~ K", r"?C: \a. [.]", r"?C: \x. [.]"],
        [r"\x. let ?env in x ~ K", "?env: let a = K in [.]", "?env: let x = K in [.]"],
        [
            "?C[?S[K]] ~ K",
            r"?C: \a. [.] | ?S: let b = K in [.]",
            r"?C: \a. [.] | ?S: let a = K in [.]",
        ],
        ["?C[?C2[K]] ~ K", r"?C: \_. [.] | ?C2: \_. [.]", r"?C: \a. [.] | ?C2: \a. [.]"],
        [
            "let ?env in x ?s[y := K] ~ K",
            "?env: let a = K in [.] | ?s: K",
            "?env: let x = K in [.] | ?s: K",
        ],
    ]);
}

#[test]
fn a_name_in_a_part_is_one_variable() {
    twins(&[
        [r"(\x. ?s) ?s ~ K", "?s: a", "?s: x"],
        [r"?s (\x. ?s) ~ K", "?s: a", "?s: x"],
        [r"?s ~ \x. ?s", "?s: a", "?s: x"],
        [r"K ~ (\x. ?s) ?s", "?s: a", "?s: x"],
        ["?s ~ ?C[?s]", r"?s: b | ?C: \a. [.]", r"?s: a | ?C: \a. [.]"],
        ["?s ?C[K] ~ K", r"?s: b | ?C: \a. [.]", r"?s: a | ?C: \a. [.]"],
        ["x (let ?env in x) ~ K", "?env: let a = K in [.]", "?env: let x = K in [.]"],
        ["x ~ let ?env in x", "?env: let a = K in [.]", "?env: let x = K in [.]"],
    ]);
    let wildcard = Parts::from([("?s".into(), Term::var("_"))]);
    assert!(instance(&schema(r"\_. ?s ~ K"), &wildcard).is_err());
}

#[test]
fn the_ends_of_a_calculation_say_what_a_part_may_mention() {
    let whole = schema(r"?s ~ (\x. ?s) K ~ K ~ ?s");
    let step = |at: usize| Schema {
        left: whole.whole[at].clone(),
        right: whole.whole[at + 1].clone(),
        ..whole.clone()
    };
    assert!(instance(&step(1), &parts("?s: a")).is_ok());
    assert!(instance(&step(1), &parts("?s: x")).is_err());
}

#[test]
fn parts_are_put_where_their_metavariables_stand() {
    for [law, given, left, right] in [
        [r"\x. ?s ~ ?s", "?s: x a", r"\x. x a", "x a"],
        ["?C[?s] ~ ?s", r"?C: \a. [.] | ?s: a", r"\a. a", "a"],
        ["let ?env, x = a in x ~ a", "?env: let a = x in [.]", "let a = x, x = a in x", "a"],
        ["let ?env in K ~ K", "?env: [.]", "K", "K"],
        [r"(\x. ?s) y ~ ?s[x := y]", r"?s: \y. x", r"(\x y. x) y", r"\z. y"],
        [r"?s[x := K] ~ \x. ?s", "?s: x", "K", r"\x. x"],
        [r"\x. ?s ?t ~ K", "?s: let x = K in x | ?t: x", r"\x. (let x = K in x) x", "K"],
        // The bound `x` is another variable than the free one that the environment binds.
        [
            r"\x. let ?env in x ~ let ?env in x",
            "?env: let x = K in [.]",
            r"\y. let x = K in y",
            "let x = K in x",
        ],
    ] {
        let sides = instance(&schema(law), &parts(given)).expect(law);
        assert_eq!(sides, [term(left), term(right)], "{law}");
    }
}
