//! Which terms are related as they stand.

use super::framed;
use crate::kernel::meet;

fn reasons(law: &str) -> Option<Vec<&'static str>> {
    let (_, sides, relation) = framed(law);
    meet(&sides, relation)
}

#[track_caller]
fn twins(table: &[[&str; 2]]) {
    for [sound, unsound] in table {
        assert!(reasons(sound).is_some(), "{sound}");
        assert_eq!(reasons(unsound), None, "{unsound}");
    }
}

#[test]
fn nodes_must_be_the_same() {
    twins(&[
        ["(a <+> b, True) ~ (b <+> a, True)", "(a <+> b, True) ~ (b <+> a, False)"],
        ["?s <+> ?s ~ ?s", "?s <+> ?s ~ ?t"],
        ["f (a <+> a) ~ f a", "f (a <+> a) ~ seq f a"],
        ["seq (a <+> a) b ~ seq a b", "seq (a <+> a) b ~ seq a c"],
        [
            "if x then a <+> a else b ~ if x then a else b",
            "if x then a else b ~ case x of {[] -> b; h : t -> a}",
        ],
    ]);
}

#[test]
fn variables_must_be_partners() {
    twins(&[
        [r"\x y. x <+> x ~ \y x. y", r"\x y. x ~ \x y. y"],
        [r"\x. a <+> a ~ \y. a", r"\x. x ~ \y. a"],
        [r"\x. ?s <+> ?s ~ \x. ?s", r"\x. \y. ?s ~ \y. \x. ?s"],
        [
            "case p of {(x, y) -> x <+> x} ~ case p of {(y, x) -> y}",
            "case p of {(x, y) -> x} ~ case p of {(x, y) -> y}",
        ],
    ]);
}

#[test]
fn bindings_are_paired_one_to_one_within_one_let() {
    twins(&[
        ["let x = a, y = b in x ~ let y = a in y", "let x = a, y = b in x ~ let y = b in y"],
        [
            "let x = f a, y = f a, z = K in (x, y) ~ let x = f a, y = f a in (y, x)",
            "let x = f a, y = f a in (x, y) ~ let x = f a in (x, x)",
        ],
        [
            "let x = f a, z = K in (x, x) ~ let x = f a in (x, x)",
            "let x = f a in (x, x) ~ let x = f a, y = f a in (x, y)",
        ],
        [
            r"let x = f a in \z. let y = K in x ~ let x = f a in \z. let y = f a in x",
            r"let x = f a in \z. let y = K in x ~ let x = f a in \z. let y = f a in y",
        ],
    ]);
}

/// The two are equivalent, but by (llet), which a calculation must show as a move.
#[test]
fn bindings_of_nested_lets_are_not_paired() {
    assert_eq!(reasons("let x = f a in let y = K in x ~ let x = K in let y = f a in y"), None);
}

#[test]
fn each_leaf_must_find_its_weight() {
    twins(&[
        ["(a <+> b) <+> (a <+> c) ~ a <+> (b <+> c)", "(a <+> b) <+> c ~ a <+> (b <+> c)"],
        ["a <+> a ~ a", "a ~ a <+> b"],
        ["a <+> (b <+> b) ~ b <+> a", "a <+> (a <+> b) ~ b <+> a"],
        ["a <+> (b <+> Bot) <= a <+> b", "a <+> (a <+> Bot) <= a <+> b"],
    ]);
}

#[test]
fn only_the_smaller_side_may_have_more_bot() {
    twins(&[
        ["f Bot <= f a", "f Bot ~ f a"],
        ["f a >= f Bot", "f a <= f Bot"],
        ["a <+> Bot <= a", "a <+> Bot ~ a"],
        ["a >= a <+> Bot", "a <+> Bot >= a"],
        ["a <+> Bot <= a", "a <+> b <= a"],
    ]);
}

#[test]
fn only_the_smaller_side_may_force_more() {
    twins(&[
        ["seq a b <= b", "seq a b ~ b"],
        ["b >= seq a b", "b <= seq a b"],
        ["seq a b <= b", "a b <= b"],
        ["if x then a else Bot <= a", "if x then a else b <= a"],
        ["if x then Bot else a <= a", "if x then b else a <= a"],
        ["case p of {(x, y) -> a} <= a", "case p of {(x, y) -> x} <= x"],
    ]);
}

#[test]
fn a_meeting_names_what_it_used() {
    assert_eq!(reasons(r"\x. x ~ \y. y").unwrap(), [""; 0]);
    assert_eq!(reasons("(Bot, Bot) <= (a, b)").unwrap(), ["bottom"]);
    assert_eq!(reasons("seq x (a <+> b) <= b <+> a").unwrap(), ["(EqCr2)", "forcing"]);
}
