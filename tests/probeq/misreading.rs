//! Laws as people first write them mean what their authors meant, or get an error that says why not.

use crate::support::{SMALL, Sandbox, check, pipe};

#[track_caller]
fn all_get(verdict: &str, laws: &[&str]) {
    for law in laws {
        assert_eq!(check(law, SMALL)["verdict"], verdict, "{law}");
    }
}

/// Each text has an error at its place, which names the cause and has the hint.
#[track_caller]
fn all_are_refused(command: &str, cases: &[(&str, &str, &str, &str)]) {
    for (text, place, cause, hint) in cases {
        let output = pipe(&format!("{command} -"), text);
        let (message, help) = output.exits(2).err.split_once("help:").expect(text);
        let is_named = message.contains(&format!(">:{place}: ")) && message.contains(cause);
        assert!(is_named && help.contains(hint), "{text}\n{}", output.err);
    }
}

#[test]
fn a_long_free_variable_is_introduced() {
    all_get(
        "agrees",
        &[
            "import prelude; const xss f1' ~ xss",
            "import prelude; forall acc key. const acc key ~ acc",
            "import prelude; ∀ acc, key. const acc key ~ acc",
            "import prelude; const acc x ~ acc where total(acc)",
            "import prelude; const acc x ~ acc where acc :: Bool",
            "import prelude; forall acc. null acc ==> acc ~ [] where total(acc)",
            "data T = A | B; K acc A ~ acc",
            "f = K; forall acc. f acc ?t... ~ K acc ?t...",
        ],
    );
    all_get(
        "refuted",
        &[
            "import prelude; forall gcd. gcd a b ~ gcd b a",
            "import prelude; forall reverse. reverse [] ~ []",
            "same x = x; forall same. same x ~ x",
            "forall id. id x ~ x",
        ],
    );
    all_are_refused(
        "check",
        &[
            (
                "import prelude; gcd a b ~ gcd b a where total(a, b)",
                "1:17",
                "`gcd`",
                "`forall gcd.`",
            ),
            ("import prelude; revrse xs ~ xs", "1:17", "not defined", "did you mean `reverse`"),
            ("f = K\nlaw a: f acc ~ f", "2:10", "`acc` is not defined", "`forall acc.`"),
            ("import prelude; sum ~ 0 where total(sum)", "1:37", "is defined", "`forall sum.`"),
            ("reverse (reverse xs) ~ xs", "1:1", "`reverse`", "`import prelude`"),
            ("undefined ~ Bot", "1:1", "not defined", "`Bot`"),
            ("K true x ~ True", "1:3", "not defined", "`True`"),
            ("forall ?s. ?s ~ ?s", "1:8", "`?s`", "leave it out"),
            ("forall (n :: Nat). n ~ n", "1:8", "`(`", "`where acc :: Nat`"),
            ("x ~ forall y. y", "1:5", "`forall`", "start of a law"),
        ],
    );
    pipe("eval - --with prelude", "gcd 4 6").exits(2).says("`gcd` is not defined");
    pipe("check - --context 'let x = nott True in [.]'", "import prelude; x ~ not x")
        .exits(2)
        .says("did you mean `not`");
}

#[test]
fn a_definition_is_seen_from_above() {
    all_get(
        "agrees",
        &[
            "law before: split [] ~ ([], [])\nsplit xs = (xs, xs)",
            "split [] ~ ([], [])\nsplit xs = (xs, xs)",
            "law before: f x ~ x\nf y = y",
            "law before: not True ~ False\nimport prelude",
        ],
    );
    pipe("eval - --values", "f 1\nf x = (x, x)").exits(0).says("(1, 1)");
}

#[test]
fn the_relations_have_symbols_that_never_compare() {
    all_get(
        "agrees",
        &[
            "import prelude; length (map f xs) <~ length xs",
            "1 >~ Bot",
            "Bot ≲ 1 ~ id 1",
            "1 ≳ Bot",
        ],
    );
    all_get("refuted", &["1 <~ Bot", "Bot >~ 1", "1 ≲ 2"]);
}

#[test]
fn a_constructor_is_never_bound() {
    all_get(
        "agrees",
        &[
            r"(\True -> 1) False ~ Bot",
            r"(\x Nothing -> x) 1 Nothing ~ 1",
            "let Nothing = Just 1 in Nothing ~ Nothing",
            "case [Just 1] of { Cons Nothing t -> Nothing; Nil -> Nothing } ~ Bot",
            "case (Bot, 1) of { Pair Unit n -> n } ~ Bot",
            r"(\X Y. X) ~ K",
        ],
    );
    all_get(
        "refuted",
        &[
            r"(\True -> 1) False ~ 1",
            "case [Just 1] of { Cons Nothing t -> Nothing; Nil -> Nothing } ~ Just 1",
        ],
    );
    all_are_refused(
        "check",
        &[
            (r"(\Just x. x) m ~ m", "1:3", "`Just` has 1 field", "parentheses"),
            ("let S = K in S ~ K", "1:5", "`S` has 1 field", "every field"),
            (r"(\Ture -> 1) False ~ 1", "1:3", "not a constructor", "`True`"),
            ("case x of { Cons Red t -> t } ~ x", "1:18", "not a constructor", "`data`"),
            (r"(\True@x -> x) ~ id", "1:3", "cannot be bound", "small letter"),
            ("?s[True := K] ~ ?s", "1:1", "cannot be bound", "small letter"),
            ("case b of { true -> 1; false -> 0 } ~ 1", "1:13", "a new variable", "`True`"),
            ("none = 0\nf none = 1\nf _ = 2\nf 1 ~ 2", "2:3", "a new variable", "a guard"),
        ],
    );
}

#[test]
fn a_word_of_a_declaration_is_a_name_elsewhere() {
    all_get("refuted", &["union a b ~ union b a", "data ~ K", "f law def ~ f def law"]);
    all_get(
        "agrees",
        &[
            "type N = Nat; x ~ x where x :: N",
            "pick def data = def\nlaw a: pick x y ~ x",
            "expect f = f 1\nlaw a: id expect id ~ 1 expect proved",
            "union a b = a\nlaw a: union x y ~ x",
            r"(\import calculus. import) ~ K",
        ],
    );
    all_are_refused(
        "check",
        &[
            ("def if = K; K ~ K", "1:5", "`if`", "reserved"),
            ("then = K\nK ~ K", "1:1", "`then`", "reserved"),
            (r"\else. K ~ K", "1:2", "`else`", "reserved"),
            ("let forall = K in K ~ K", "1:5", "`forall`", "reserved"),
            ("if a ~ a", "1:6", "`then`", "all three words"),
        ],
    );
}

#[test]
fn hyphens_that_touch_a_symbol_are_an_operator() {
    let uses = "short xs = True --> length xs < 3\nlaw arrow: short xs ~ True where total(xs)";
    let defined = format!("import prelude\ninfixr 0 -->\n(-->) a b = not a || b\n{uses}");
    all_get("refuted", &[&defined, "a |-- b = b\n(K |-- K2) ~ K"]);
    all_get("agrees", &["K ~ K --- note", "K ~ K --note", "K ~ K -- > note"]);
    all_are_refused(
        "check",
        &[
            (
                &format!("import prelude\n{uses}"),
                "2:17",
                "unknown operator `-->`",
                "`a --> b = ...`",
            ),
            ("--| note\nK ~ K", "1:1", "`--|`", "a space after `--`"),
        ],
    );
}

#[test]
fn a_section_shares_its_operand() {
    all_get(
        "agrees",
        &[
            "import prelude; map (&& coin) [True, True] ~ let c = coin in [c, c]",
            "import prelude; map (coin :) [[], []] ~ let c = coin in [[c], [c]]",
            "import prelude; map (`const` f x) ys ~ map id ys",
            "import prelude; map (f x &&) [True, True] ~ let c = f x in [c, c]",
            "import prelude; map (?s &&) [True, True] ~ let c = ?s in [c, c]",
        ],
    );
}

#[test]
fn the_prelude_is_as_strict_as_ghcs() {
    all_get(
        "agrees",
        &[
            r"import prelude; foldl' (\_ _ -> 1) Bot [1] ~ Bot",
            r"import prelude; foldl' (\_ x -> x) 0 [Bot, 1] ~ Bot",
            "import prelude; seq (splitAt Bot [1]) 1 ~ Bot",
            "import prelude; seq (splitAt 1 Bot) 1 ~ Bot",
            "import prelude; seq (splitAt 0 Bot) 1 ~ 1",
            "import prelude; fst (splitAt 1 (1 : Bot)) ~ [1]",
            "import prelude; splitAt 2 [1, 2, 3] ~ ([1, 2], [3])",
        ],
    );
}

#[test]
fn a_pragma_cannot_change_the_meaning() {
    let law = "\nf x = True\nlaw strict: f Bot ~ True";
    all_get("agrees", &[&format!("{{-# LANGUAGE BangPatterns, NoStrict #-}}{law}")]);
    all_are_refused(
        "check",
        &[
            (&format!("{{-# LANGUAGE Strict #-}}{law}"), "1:1", "`Strict`", "`!x`"),
            (
                &format!("{{-# language GADTs,\n StrictData #-}}{law}"),
                "1:1",
                "`StrictData`",
                "`make",
            ),
            (
                &format!("import prelude\n{{-# OPTIONS_GHC -XStrict #-}}{law}"),
                "2:1",
                "`Strict`",
                "`!x`",
            ),
        ],
    );
}

#[test]
fn what_could_be_read_in_two_ways_is_refused() {
    all_are_refused(
        "check",
        &[
            ("a <+> b `seq` c ~ c", "1:9", "after a choice", "a <+> (b `seq` c)"),
            ("a <+> f $ x ~ a", "1:9", "after a choice", "(a <+> b) $ c"),
            ("a + b = a\n1 + 2 * 3 ~ 1", "2:3", "no fixity", "`infixl 6 +`"),
            (r"let rec f = \x. f x in f ~ \x. Bot", "1:5", "no `let rec`", "drop"),
            ("import prelude; let rec go x = go x in go ~ id", "1:40", "no `let rec`", "drop"),
            ("seq (?c ?s...) ?t ~ ?t", "1:6", "a constructor", "`where constructor(?c)`"),
            (r"p ~ \x -> x <= y", "1:13", "is it in the lambda", "`<~`"),
            ("law a: K ~ K\nid", "2:1", "`id`", "indented"),
            ("law a: K ~ K\n<+> K2", "2:1", "`<+>`", "indented"),
        ],
    );
    all_are_refused("eval", &[("K id\nK2 id", "2:1", "begins on line 1", "indented")]);
}

#[test]
fn an_error_names_the_real_cause() {
    let long = format!("K <+0.{}+> K2 ~ K", "3".repeat(200));
    let bad_line = "f x = g x\nsome words\ng x = x\n";
    all_are_refused(
        "check",
        &[
            (&format!("{bad_line}law a: f ~ id"), "2:1", "neither a law nor", "`f x = s`"),
            ("total(f) ==> f ~ f", "1:1", "a condition, not a premise", "`where total(f)`"),
            ("total f x ==> f x ~ x", "1:1", "a condition", "`where total(f, x)`"),
            ("value(?v) ==> ?v ~ ?v", "1:1", "a condition", "`where value(?v)`"),
            ("x notin FV(?s) ==> ?s ~ ?s", "1:1", "a condition", "`where x notin FV(?s)`"),
            ("n : Nat ==> n ~ n", "1:1", "a condition", "`where n : Nat`"),
            ("xs :: [Nat] ==> xs ~ xs", "1:1", "a condition", "`where xs :: [Nat]`"),
            ("data T = A | B A ~ B", "1:18", "`~`", "ends with `;`"),
            ("a ~ b ==> f a ~ f b", "1:3", "`~`", "`True` or `False`"),
            (&long, "1:3", "100 characters", "a fraction"),
        ],
    );
    let sandbox =
        Sandbox::with(&[("a.peq", &format!("{bad_line}law a: f ~ id")), ("b.peq", bad_line)]);
    sandbox.run("check a.peq").exits(2).says("a.peq:2:1: expected a definition");
    sandbox.run("eval f --with b.peq").exits(2).says("b.peq:2:1: expected a definition");
}

#[test]
fn a_binding_that_is_indented_too_little_is_no_definition() {
    let file = |gap: &str| {
        format!(
            "import prelude\nf x = p\n  where p = (c, c)\n{gap}c = coin\nlaw a: f 0 ~ (coin, coin)"
        )
    };
    pipe("check -", file("       "))
        .exits(2)
        .says(":4:8: this line is indented, but lines up with nothing");
    pipe("check -", file("        ")).exits(1).says("refuted");
}

#[test]
fn a_comparison_is_not_refuted_as_a_relation_and_its_advice_keeps_the_text() {
    for (law, advice) in [
        ("let y = x + 1 in x <= y ~ True", "`(let y = x + 1 in x <= y) ~ True`"),
        ("null xs || head xs <= maximum xs ~ True", "`(null xs || head xs <= maximum xs) ~ True`"),
        ("x <= y ==> f x <= f y where total(x, y, f)", "`(f x <= f y) ~ True`"),
        ("x <= y ~ leq x y", "`(x <= y) ~ leq x y`"),
        ("map id xs ~ xs where total(xz)", "its free variables are `xs`"),
        ("reverse (reverse xs) = xs; law a: K ~ K", "`law NAME: s ~ t`"),
    ] {
        pipe("check -", format!("import prelude; {law}")).exits(2).says(advice);
    }
}
