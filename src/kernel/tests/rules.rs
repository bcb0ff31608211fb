//! The side conditions of the rules.

use super::{NEVER, at_root, framed, has_distinct_names};
use crate::kernel::{Move, Rule, apply};

/// The rule takes the left side to the right side.
#[track_caller]
fn accepts(rule: &Rule, law: &str) {
    let (frame, [left, right], _) = framed(law);
    let made = apply(&frame, &left, &at_root(rule.clone()), &[], NEVER);
    let (made, _) = made.unwrap_or_else(|| panic!("{rule:?} does not apply to {law}"));
    assert_eq!(made, right, "{rule:?} on {law}");
    assert!(has_distinct_names(&made), "{rule:?} on {law} gives {made}");
}

/// The rule does not apply to the left side. The right side is what it would wrongly give.
#[track_caller]
fn rejects(rule: &Rule, law: &str) {
    let (frame, [left, _], _) = framed(law);
    assert_eq!(apply(&frame, &left, &at_root(rule.clone()), &[], NEVER), None, "{rule:?} on {law}");
}

#[track_caller]
fn twins(rule: Rule, table: &[[&str; 2]]) {
    for [sound, unsound] in table {
        accepts(&rule, sound);
        rejects(&rule, unsound);
    }
}

#[test]
fn only_a_redex_is_reduced() {
    let table = [
        [r"(\x. ?s) ?t ~ let x = ?t in ?s", r"seq ?t (\x. ?s) ~ \x. ?s"],
        ["if True then a else b ~ a", "if [] then a else b ~ b"],
        ["case (a, b) of {(x, y) -> y} ~ let x = a, y = b in y", "case a : b of {(x, y) -> y} ~ b"],
        ["seq ?v ?t ~ ?t where value(?v)", "seq ?v ?t ~ ?t"],
        [r"(\x. x) <+> (\y. y) ~ \x. x", r"(\x. x) <+> (\y. z) ~ \x. x"],
        [r"(\x. ?s) <+> (\x. ?s) ~ \x. ?s", r"(\x. ?s) <+> (\x. ?t) ~ \x. ?s"],
    ];
    twins(Rule::Reduce, &table);
}

#[test]
fn a_seq_is_idle_only_before_what_needs_its_variable() {
    let table = [
        ["seq x (x y) ~ x y", "seq (f x) (f x y) ~ f x y"],
        ["seq x (x y) ~ x y", "seq x (y x) ~ y x"],
        ["seq x ?R[x] ~ ?R[x]", "seq x ?S[x] ~ ?S[x]"],
        ["seq x (seq y x) ~ seq y x", "seq x (y <+> x) ~ y <+> x"],
        ["seq x (seq x y) ~ seq x y", r"seq x (\y. x) ~ \y. x"],
        [
            "seq x (if y then x else x) ~ if y then x else x",
            "seq x (if y then x else z) ~ if y then x else z",
        ],
        ["seq x (let a = x in a) ~ let a = x in a", "seq x (let a = x in y) ~ let a = x in y"],
        [
            "seq x (let a = x, b = a y in b y) ~ let a = x, b = a y in b y",
            "seq x (let a = x, b = y a in b y) ~ let a = x, b = y a in b y",
        ],
        [
            "seq x (let a = y, b = x in let c = b in c) ~ let a = y, b = x in let c = b in c",
            "seq x (let a = y, b = x in let c = a in c) ~ let a = y, b = x in let c = a in c",
        ],
    ];
    twins(Rule::Reduce, &table);
}

#[test]
fn only_abstractions_float_out_of_an_abstraction() {
    let table = [
        [
            r"\y. let x = K in x x ~ let x = K in \y. x x",
            r"\y. let x = K <+> K2 in x ~ let x = K <+> K2 in \y. x",
        ],
        [
            "?S[let x = f a in x] ~ let x = f a in ?S[x]",
            "?C[let x = f a in x] ~ let x = f a in ?C[x]",
        ],
        [
            r"\y. let x = ?v in x ~ let x = ?v in \y. x where value(?v) and y notin FV(?v)",
            r"\y. let x = ?v in seq x x ~ let x = ?v in \y. seq x x where value(?v) and y notin FV(?v)",
        ],
    ];
    twins(Rule::Float { child: 0, bindings: vec![0] }, &table);
    let both = [[
        r"\y. let f = K, x = K in f x ~ let f = K, x = K in \y. f x",
        r"\y. let f = K, x = a b in f x ~ let f = K, x = a b in \y. f x",
    ]];
    twins(Rule::Float { child: 0, bindings: vec![0, 1] }, &both);
}

#[test]
fn no_variable_floats_out_of_its_scope() {
    let table = [
        [
            r"\y. let f = \z. a in f ~ let f = \z. a in \y. f",
            r"\y. let f = \z. y in f ~ let f = \z. y in \y. f",
        ],
        [
            "(let x = a, y = x in y) c ~ let x = a in (let y = x in y) c",
            "(let x = y, y = a in x) c ~ let x = y in (let y = a in x) c",
        ],
        [
            "let z = (let x = z, y = a in x) in z ~ let z = (let y = a in x), x = z in z",
            "let z = (let x = y, y = a in x) in z ~ let z = (let y = a in x), x = y in z",
        ],
        [
            "?S[let ?env in ?s] ~ let ?env in ?S[?s] where LV(?S) notin FV(?env) and LV(?env) notin FV(?S[a])",
            "?S[let ?env in ?s] ~ let ?env in ?S[?s]",
        ],
    ];
    twins(Rule::Float { child: 0, bindings: vec![0] }, &table);
    let split = [[
        "let x = a, y = x in y ~ let x = a in let y = x in y",
        "let x = y, y = a in x ~ let x = y in let y = a in x",
    ]];
    twins(Rule::Split { outer: vec![0] }, &split);
}

#[test]
fn only_garbage_is_collected() {
    accepts(&Rule::Collect, "let x = y, y = z, z = a, u = x in x ~ let x = y, y = z, z = a in x");
    accepts(&Rule::Collect, "let u = K, x = y, y = K in x ~ let x = y, y = K in x");
    accepts(&Rule::Collect, "let x = a in ?s ~ let x = a in ?s");
    accepts(&Rule::Collect, "let x = a in ?s ~ ?s where x notin FV(?s)");
}

#[test]
fn only_another_variable_is_an_alias() {
    let table = [
        ["let x = y in (x, x) ~ (y, y)", "let x = f y in (x, x) ~ (f y, f y)"],
        ["let x = y, y = K in x ~ let y = K in y", "let x = x, y = K in x ~ let y = K in x"],
        [
            "let x = ?y in (x, x) ~ (?y, ?y) where variable(?y) and x notin FV(?y)",
            "let x = ?y in (x, x) ~ (?y, ?y) where x notin FV(?y)",
        ],
    ];
    twins(Rule::Alias { binding: 0 }, &table);
}

#[test]
fn only_one_use_on_the_surface_is_inlined() {
    let table = [
        ["let x = f a in (x, y) ~ (f a, y)", r"let x = f a in \y. x ~ \y. f a"],
        [
            "let x = f a in ?S[x] ~ ?S[f a] where x notin FV(?S[a])",
            "let x = f a in ?C[x] ~ ?C[f a] where x notin FV(?C[a])",
        ],
        ["let x = f a in (y, x) ~ (y, f a)", "let x = f a in (x, x) ~ (f a, x)"],
        ["let x = f a in x ~ f a", "let x = f x in x ~ f x"],
        ["let x = f a in x ?s ~ f a ?s where x notin FV(?s)", "let x = f a in x ?s ~ f a ?s"],
    ];
    twins(Rule::Inline { binding: 0 }, &table);
}

#[test]
fn nothing_that_shares_a_choice_is_copied() {
    let table = [
        [
            "let x = K in (x, x) ~ let x = K in (K, K)",
            "let x = f a in (x, x) ~ let x = f a in (f a, f a)",
        ],
        [
            "let x = (a, b) in (x, x) ~ let x = (a, b) in ((a, b), (a, b))",
            "let x = (a, f b) in (x, x) ~ let x = (a, f b) in ((a, f b), (a, f b))",
        ],
        [
            "let x = Bot in (x, x) ~ let x = Bot in (Bot, Bot)",
            "let x = K <+> Bot in (x, x) ~ let x = K <+> Bot in (K <+> Bot, K <+> Bot)",
        ],
        [
            r"let x = ?v in \k. k x x ~ let x = ?v in \k. k ?v ?v where value(?v)",
            "let x = ?v in (x, x) ~ let x = ?v in (?v, ?v) where value(?v)",
        ],
    ];
    twins(Rule::CopyToAll { binding: 0 }, &table);
}

#[test]
fn a_copy_replaces_only_its_variable() {
    let table = [
        [
            "let x = K in (x, x) ~ let x = K in (K, x)",
            "let x = f a in (x, x) ~ let x = f a in (f a, x)",
        ],
        ["let x = K in (x, y) ~ let x = K in (K, y)", "let x = K in (y, x) ~ let x = K in (K, x)"],
    ];
    twins(Rule::Copy { binding: 0, to: vec![1, 0] }, &table);
}

/// The equation holds, but (cp) does not state it.
#[test]
fn a_binding_is_not_copied_into_itself() {
    rejects(
        &Rule::Copy { binding: 0, to: vec![0, 0] },
        r"let f = \x. f in f ~ let f = \x y. f in f",
    );
    accepts(&Rule::CopyToAll { binding: 0 }, r"let f = \x. f in f ~ let f = \x. f in \x. f");
}

#[test]
fn only_fields_are_named() {
    let table = [[
        "let x = (f a, b) in x ~ let x = (y, b), y = f a in x",
        r"let x = \z. f a in x ~ let x = \z. y, y = f a in x",
    ]];
    twins(Rule::Name { binding: 0 }, &table);
}

#[test]
fn only_two_bindings_of_the_same_abstraction_are_shared() {
    let table = [
        [
            "let x = K, y = K in (x, y) ~ let x = K, y = x in (x, y)",
            "let x = K, y = K2 in (x, y) ~ let x = K, y = x in (x, y)",
        ],
        [
            r"let x = \z. x, y = \z. y in (x, y) ~ let x = \z. x, y = x in (x, y)",
            "let x = (f a, b), y = (f a, b) in (x, y) ~ let x = (f a, b), y = x in (x, y)",
        ],
    ];
    twins(Rule::Share { kept: 0, duplicate: 1 }, &table);
    rejects(&Rule::Share { kept: 0, duplicate: 0 }, "let x = K in x ~ let x = x in x");
}

#[test]
fn only_what_cannot_go_on_is_stuck() {
    let table = [
        ["Bot x ~ Bot", "x Bot ~ Bot"],
        ["?R[Bot] ~ Bot", "?S[Bot] ~ Bot"],
        ["let x = a in Bot ~ Bot", "let x = Bot in a ~ Bot"],
        ["True x ~ Bot", "K x ~ Bot"],
        ["if K then a else b ~ Bot", "if x then a else b ~ Bot"],
        ["if [] then a else b ~ Bot", "if True then a else b ~ Bot"],
        ["if x then Bot else Bot ~ Bot", "if x then a else Bot ~ Bot"],
        ["if x then Bot else Bot ~ Bot", "if x then Bot else a ~ Bot"],
        ["seq x Bot ~ Bot", "x <+> Bot ~ Bot"],
        ["seq Bot x ~ Bot", "seq K x ~ Bot"],
    ];
    twins(Rule::Stuck, &table);
}

#[test]
fn a_black_hole_needs_itself() {
    let table = [
        ["let x = x a in x ~ let x = Bot in x", "let x = a x in x ~ let x = Bot in x"],
        ["let x = seq a x in x ~ let x = Bot in x", "let x = (a, x) in x ~ let x = Bot in x"],
    ];
    twins(Rule::BlackHole { binding: 0 }, &table);
}

#[test]
fn what_diverges_does_so_in_every_context() {
    let table = [
        ["Omega <+> Bot ~ Bot", "Omega <+> K ~ Bot"],
        ["Omega x ~ Bot", "x Omega ~ Bot"],
        ["Omega ?s ~ Bot", "?s Omega ~ Bot"],
        ["let ?env in seq Omega x ~ Bot", "let ?env in x ~ Bot"],
    ];
    twins(Rule::Diverge, &table);
}

#[test]
fn only_a_choice_on_the_surface_is_tossed() {
    let table = [
        ["(a <+> b, c) ~ (a, c) <+> (b, c)", r"\x. a <+> b ~ (\x. a) <+> (\x. b)"],
        ["?S[a <+> b] ~ ?S[a] <+> ?S[b]", "?C[a <+> b] ~ ?C[a] <+> ?C[b]"],
        ["(a <+> b) c ~ a c <+> b c", "(a b) c ~ a c <+> b c"],
    ];
    twins(Rule::Toss { choice: vec![0] }, &table);
    let deeper = [
        [
            "((a <+> b) c, d) ~ (a c, d) <+> (b c, d)",
            r"(\x. a <+> b, d) ~ (\x. a, d) <+> (\x. b, d)",
        ],
        ["(a <+> b) c d ~ a c d <+> b c d", r"\x. (a <+> b) c ~ (\x. a c) <+> (\x. b c)"],
    ];
    twins(Rule::Toss { choice: vec![0, 0] }, &deeper);
}

#[test]
fn only_a_test_that_is_needed_is_lifted() {
    let table = [
        ["(seq a b) c ~ seq a (b c)", "(a <+> b) c ~ a <+> b c"],
        ["(if a then b else c) d ~ if a then b d else c d", "(seq a b, c) ~ seq a (b, c)"],
        ["?R[seq a b] ~ seq a ?R[b]", "?S[seq a b] ~ seq a ?S[b]"],
        [
            "let x = seq a b in x c ~ seq a (let x = b in x c)",
            "let x = seq a b in c x ~ seq a (let x = b in c x)",
        ],
        [
            "let x = seq a y, y = K in x ~ seq a (let x = y, y = K in x)",
            "let x = seq y a, y = K in x ~ seq y (let x = a, y = K in x)",
        ],
    ];
    twins(Rule::Lift { test: vec![0] }, &table);
    let deeper =
        [["seq (seq a b c) d ~ seq a (seq (b c) d)", "seq (seq a b, c) d ~ seq a (seq (b, c) d)"]];
    twins(Rule::Lift { test: vec![0, 0] }, &deeper);
}

#[test]
fn only_a_variable_that_was_examined_is_known() {
    let table = [
        ["seq x (seq x a) ~ seq x a", "seq (f x) (seq (f x) a) ~ seq (f x) a"],
        ["seq x (seq x a) ~ seq x a", "seq x (seq y a) ~ seq x a"],
        ["seq x (seq x a) ~ seq x a", "x <+> seq x a ~ x <+> a"],
        [
            "if x then a else f x y ~ if x then a else f False y",
            "if f x then a else f x ~ if f x then a else False",
        ],
    ];
    twins(Rule::Know { subterm: vec![1] }, &table);
    let second = Rule::Know { subterm: vec![2] };
    accepts(&second, "if x then (x, y) else x ~ if x then (True, y) else x");
    accepts(&second, "if x then True else a ~ if x then x else a");
    accepts(&second, "if x then False else a ~ if x then False else a");
    rejects(&Rule::Know { subterm: vec![0] }, "if x then a else b ~ if False then a else b");
    rejects(&Rule::Know { subterm: vec![] }, "if x then a else b ~ if False then a else b");
}

#[test]
fn only_tests_that_are_both_made_are_swapped() {
    let table = [
        ["seq a (seq b c) ~ seq b (seq a c)", "a <+> seq b c ~ seq b (a <+> c)"],
        ["seq a (seq b c) ~ seq b (seq a c)", "seq a (b <+> c) ~ b <+> seq a c"],
        [
            "if a then seq b c else seq b d ~ seq b (if a then c else d)",
            "if a then seq e c else seq b d ~ seq b (if a then c else d)",
        ],
        [
            "if a then seq b c else seq b d ~ seq b (if a then c else d)",
            "if a then (if b then c else c) else seq b d ~ seq b (if a then c else d)",
        ],
        [
            "case a of {(x, y) -> seq b x} ~ seq b (case a of {(x, y) -> x})",
            "case a of {(x, y) -> seq y x} ~ seq y (case a of {(x, y) -> x})",
        ],
    ];
    twins(Rule::Swap, &table);
    accepts(
        &Rule::Swap,
        "if a then (case b of {[] -> c; x : y -> x}) else (case b of {[] -> d; u : v -> v})
         ~ case b of {[] -> if a then c else d; x : y -> if a then x else y}",
    );
}

#[test]
fn new_binders_capture_nothing() {
    accepts(&Rule::Name { binding: 0 }, "let x = (f a, w) in x ~ let x = (y, w), y = f a in x");
    accepts(
        &Rule::Lift { test: vec![0] },
        "data T = A | B | C
law l: (case t of {A -> a; B -> b; C -> c}) K ~ case t of {A -> a K; B -> b K; C -> c K}",
    );
}

#[test]
fn a_move_rewrites_at_its_place_and_nowhere_else() {
    let (frame, [left, right], _) = framed(r"?C[(a, seq K b)] ~ ?C[(a, b)]");
    let at = |at: &[usize]| {
        let step = Move { rule: Rule::Reduce, at: at.into() };
        apply(&frame, &left, &step, &[], NEVER).map(|(term, _)| term)
    };
    assert_eq!(at(&[0, 1]), Some(right));
    assert_eq!([at(&[0, 1, 2]), at(&[0, 2]), at(&[1])], [None, None, None]);
}

#[test]
fn a_move_names_the_equation_that_it_used() {
    let float = || Rule::Float { child: 0, bindings: vec![0] };
    for (rule, left, reason) in [
        (float(), "(let x = a in x) b", "(lapp)"),
        (float(), "seq (let x = a in x) b", "(lseq)"),
        (float(), "if (let x = a in x) then b else c", "(lcase)"),
        (float(), "(let x = a, y = a in x) b", "float"),
        (float(), "seq (let x = a, y = a in x) b", "float"),
        (float(), "if (let x = a, y = a in x) then b else c", "float"),
        (float(), "let y = (let x = a in x) in y", "(llet)"),
        (float(), r"\y. let x = K in x", "functions"),
        (Rule::CopyToAll { binding: 0 }, "let x = K in x", "(cp)"),
        (Rule::CopyToAll { binding: 0 }, "let x = True in x", "(cpcx)"),
        (Rule::CopyToAll { binding: 0 }, "let x = Bot in x", "bottom"),
    ] {
        let (frame, [left, _], _) = framed(&format!("{left} ~ K"));
        assert_eq!(apply(&frame, &left, &at_root(rule), &[], NEVER).unwrap().1, reason, "{left}");
    }
}
