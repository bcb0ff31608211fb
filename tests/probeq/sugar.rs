//! What each form of the surface language stands for, and the prelude.

use crate::support::{SMALL, check, pipe};
use probeq::Term;

#[test]
fn sugar_stands_for_the_papers_terms() {
    for (sweet, plain) in [
        ("if c then a else b", "case c of { False -> b; True -> a }"),
        ("let f x y = x in f", r"let f = \x y. x in f"),
        ("[a, b]", "Cons a (Cons b Nil)"),
        ("f a : b : []", "Cons (f a) (Cons b Nil)"),
        ("(a, 2)", "Pair a (S (S Z))"),
        ("Cons y", r"(\h t. Cons h t) y"),
        ("a <+0.5+> b", "a <+> b"),
        ("case x of { [] -> a; _ -> b }", "case x of { Nil -> a; Cons _ _ -> b }"),
        ("def f x = g x; def g x = f x; f", "let f x = g x, g x = f x in f"),
        ("data N = Z | S _; 1", "data N = Z | S _; S Z"),
    ] {
        assert_eq!(sweet.parse::<Term>().unwrap(), plain.parse().unwrap(), "{sweet}");
    }
}

#[test]
fn a_bias_is_exact() {
    for p in ["0", "1", "1/3", "2/7", "3/8", "999999999999/1000000000000"] {
        let found = pipe("eval - --json --depth 64", format!("id <+{p}+> Bot")).json();
        assert_eq!([&found["convergence"]["lower"], &found["convergence"]["upper"]], [p; 2]);
    }
}

#[test]
fn a_name_that_elaboration_invents_is_out_of_reach() {
    let law = "case ?s of { [_] -> ?a; _ -> ?b } ~ case ?s of { [] -> ?b; _ : t -> if null t then ?a else ?b }";
    let record = check(&format!("import prelude\n{law} where t notin FV(?a, ?b)"), SMALL);
    assert_eq!(record["verdict"], "agrees");
}

#[test]
fn the_prelude_computes_what_haskells_does() {
    for (term, value) in [
        ("(plus 2 3, minus 2 3, times 2 3, div 7 2, mod 7 2)", "(5, 0, 6, 3, 1)"),
        ("[leq 2 2, less 2 2, equal 2 3, even 4, odd 4]", "[True, False, False, True, False]"),
        ("(min 2 3, max 2 3, sum [1, 2], product [2, 3], maximum [1, 3, 2])", "(2, 3, 3, 6, 3)"),
        ("(reverse [1, 2], append [1] [2], concat [[1], [], [2]])", "([2, 1], [1, 2], [1, 2])"),
        ("(take 2 (iterate succ 1), drop 1 [1, 2], nth 1 [4, 5])", "([1, 2], [2], 5)"),
        ("(foldr minus 0 [5, 3], foldl minus 5 [1, 2], scanl plus 0 [1, 2])", "(2, 2, [0, 1, 3])"),
        ("(span even [0, 1, 2], partition even [0, 1, 2])", "(([0], [1, 2]), ([0, 2], [1]))"),
        ("unzip (zip [1, 2, 3] [4, 5])", "([1, 2], [4, 5])"),
        ("(sort [2, 0, 1], lookup 1 [(0, 2), (1, 3)], elem 2 [1])", "([0, 1, 2], Just 3, False)"),
        (
            "(last [1, 2], init [1, 2], enumFromTo 2 4, take 3 (cycle [0, 1]))",
            "(2, [1], [2, 3, 4], [0, 1, 0])",
        ),
        (
            "(catMaybes [Just 1, Nothing], fromMaybe 0 Nothing, all even [], any odd [2, 3])",
            "([1], 0, True, True)",
        ),
    ] {
        let found = pipe("eval - --values --json --with prelude", term).exits(0).json();
        assert_eq!(
            found["values"][0]["value"],
            value.parse::<Term>().unwrap().to_string(),
            "{term}"
        );
    }
    for (term, count) in [("upto 0", 1), ("upto 5", 6), ("upto 12", 13), ("uniform [3, 1, 2]", 3)] {
        let found = pipe("eval - --values --json --with prelude", term).json();
        let share = num_rational::Ratio::new(1, count).to_string();
        let rows = found["values"].as_array().unwrap();
        assert!(
            rows.len() == count && rows.iter().all(|row| row["probability"]["lower"] == *share)
        );
    }
}

#[test]
fn a_likely_oversight_is_noted_beside_the_verdict() {
    for (law, note) in [
        ("k2 a b ~ b", "did you mean `K2`?"),
        ("def f x = 1; def f 0 = 2; def g y = f y; g 0 ~ 1", "in `f`, the pattern `0` never"),
        ("f 0 = 1\nf 1 ~ Bot", "`f` has no clause for `f (S _)`, so that is `Bot`"),
        ("case x of { [] -> K } ~ K", "no alternative for `_ : _`"),
        ("case x of { _ -> a; [] -> b } ~ a", "never matches"),
    ] {
        pipe(&format!("check - {SMALL}"), law).says(note);
        assert!(check(law, SMALL)["notes"][0].as_str().unwrap().contains(note));
    }
    assert_eq!(
        check("import prelude\nmap f xs' ~ map f xs", SMALL)["notes"][0],
        serde_json::Value::Null
    );
}

#[test]
fn what_a_newcomer_types_gets_a_way_on() {
    for (law, hint) in [
        ("if otherwise then a else b ~ a", "`True` only as a whole guard"),
        ("id y === y", "equivalence is written `~`"),
        ("a ~= b", "equivalence is written `~`"),
        ("a <|> b ~ a", "choice is written"),
        ("let x = ?s in ?t ~ ?t if x notin FV(?t)", "follows `where`"),
        ("?t ~ ?t where ?t is a value", "`value(?v)`"),
        ("C[x] ~ x", "`?C[s]`"),
        ("import Prelude; K ~ K", "write `import prelude`"),
        ("-1 ~ 0", "no negative numbers"),
        (r"let rec f = \x. f x in f ~ \x. Bot", "every `let` is recursive"),
    ] {
        pipe("check -", law).says(hint);
    }
}
