//! An ill-typed program would refute a typed law that holds.

use super::{parts, schema, term};
use crate::kernel::Test;
use crate::syntax::{Context, Schema, Term};

fn is_typed(law: &Schema, given: &str, context: &str) -> bool {
    Test::new(law, &parts(given), context.parse().unwrap()).is_ok()
}

fn typed(law: &str) -> Schema {
    schema(&format!("calculus typed\nlaw l: {law}"))
}

/// Each row is a term that has a type, and one that has none.
#[track_caller]
fn twins(table: &[[&str; 2]]) {
    let law = typed("K ~ K");
    for [good, bad] in table {
        assert!(is_typed(&law, "", &format!("seq ({good}) [.]")), "{good}");
        assert!(!is_typed(&law, "", &format!("seq ({bad}) [.]")), "{bad}");
    }
}

#[test]
fn each_construct_has_its_rule() {
    twins(&[
        ["id True", "True True"],
        [r"(\x. if x then x else x) True", r"(\x. if x then x else x) []"],
        ["True <+> False", "True <+> []"],
        ["id <+> id", "id <+> True"],
        ["seq [] True <+> True", "seq True [] <+> True"],
        ["seq (id True) K", "seq (True True) K"],
        ["True : [False]", "True : [[]]"],
        ["if True then [] else [K]", "if True then [] else True"],
        ["if True then K else K", "if [] then K else K"],
        ["case (True, []) of {(a, b) -> a <+> True}", "case (True, []) of {(a, b) -> b <+> True}"],
        [r"\f x. f x", r"\x. x x"],
        [r"\x y. x <+> [y]", r"\x. x <+> [x]"],
        [r"(\x. \x. x <+> True) []", r"(\x. \y. x <+> True) []"],
    ]);
}

#[test]
fn only_a_let_is_polymorphic() {
    twins(&[
        ["let f = id in (f True, f [])", r"(\f. (f True, f [])) id"],
        ["(a True, b [])", "(a True, a [])"],
        [r"\g. let f = id in (f True, f [])", r"\g. let f = g in (f True, f [])"],
        [r"\g. let f = \x. seq g x in (f True, f [])", r"\g. let f = \x. g x in (f True, f [])"],
        [
            r"\g. let f = \x. seq g x in (f True, f [])",
            r"\g. let f = \x. g <+> [x] in (f True, f [])",
        ],
        [
            r"let a = id in let f = \x. a x in (f True, f [])",
            r"let a = id in \g. let f = \x. g x in (f True, f [])",
        ],
        [
            r"let a = K, f = \x. let h = id in (h True, h []) in f",
            r"let a = K, f = \x. let h = x in (h True, h []) in f",
        ],
        ["let f = id in f f", "case (id, K) of {(f, g) -> f f}"],
        ["let f = id in f True <+> True", "let f = id in f [] <+> True"],
    ]);
}

#[test]
fn bindings_that_use_each_other_are_typed_together() {
    twins(&[
        [
            r"let p = (f True, f []), f = \x. x in p",
            r"let p = (f True, f []), f = \x. seq p x in p",
        ],
        [r"let f = \x. seq (f True) x in f True", r"let f = \x. seq (f True) x in f []"],
        ["let a = True, b = [] in a <+> True", "let a = True, b = [] in b <+> True"],
        ["let a = True, b = a, c = b in c <+> True", "let c = b, b = a, a = [] in c <+> True"],
        ["let a = id True, b = K in K", "let a = True True, b = K in K"],
    ]);
}

#[test]
fn all_the_terms_of_a_law_have_the_type_of_the_hole() {
    let law = typed("?s ~ ?t");
    assert!(is_typed(&law, "?s: True | ?t: False", "[.] <+> True"));
    assert!(!is_typed(&law, "?s: True | ?t: []", "[.]"));
    assert!(!is_typed(&law, "?s: [] | ?t: []", "[.] <+> True"));
    assert!(!is_typed(&law, "?s: id | ?t: id", "let f = [.] in (f True, f [])"));

    let whole = typed("?s ~ ?s ~ ?t");
    let step = Schema { right: whole.left.clone(), ..whole };
    assert!(is_typed(&step, "?s: True | ?t: False", "[.]"));
    assert!(!is_typed(&step, "?s: True | ?t: []", "[.]"));
}

#[test]
fn a_binding_that_holds_the_hole_uses_what_the_sides_use() {
    let law = typed("x ~ x");
    assert!(is_typed(&law, "", "let r = [.], x = True in r <+> True"));
    for bad in ["let r = [.], x = [] in r <+> True", "let x = [], r = [.] in r <+> True"] {
        assert!(!is_typed(&law, "", bad), "{bad}");
    }
    let law = typed("?s ~ ?s");
    for context in ["let r = [.], x = id in r", "let x = id, r = [.] in r"] {
        assert!(is_typed(&law, "?s: (x True, x [])", context), "{context}");
    }
    assert!(is_typed(&law, "?s: y", "let x = id, y = (x True, x []) in [.]"));
}

#[test]
fn annotations_are_kept() {
    let law = schema("x ~ x where x : Bool");
    assert!(is_typed(&law, "", "let x = True in [.]"));
    assert!(!is_typed(&law, "", "let x = [] in [.]"));
    let law = schema("seq ?s (seq ?t K) ~ K where ?s : Bool and ?t : List Bool");
    assert!(is_typed(&law, "?s: True | ?t: []", "[.]"));
    assert!(!is_typed(&law, "?s: [] | ?t: []", "[.]"));
    assert!(!is_typed(&law, "?s: True | ?t: True", "[.]"));
}

#[test]
fn a_program_uses_only_the_types_of_its_law() {
    let foreign = term("data D = D\nD");
    let context = Context::new(term("seq K K").with_child(0, foreign).with_child(1, Term::hole()));
    assert!(Test::new(&typed("K ~ K"), &parts(""), context).is_err());
    assert!(!is_typed(&Schema { typing: None, ..typed("K ~ K") }, "", "[.]"));
}
