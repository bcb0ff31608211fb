//! Haskell's notation: what each form stands for, what is shared, and what stays out.

use crate::support::{SMALL, Sandbox, check, pipe, project};
use probeq::Term;

fn term(text: &str) -> Term {
    text.parse().unwrap_or_else(|error| panic!("{text}\n{error}"))
}

/// The results of the last line of `program`, each with its probability.
fn results(program: &str) -> Vec<String> {
    let found = pipe("eval - --values --json --with prelude", program).json();
    let row = |row: &serde_json::Value| {
        format!("{} {}", row["probability"]["lower"], row["value"]).replace('"', "")
    };
    found["values"].as_array().unwrap().iter().map(row).collect()
}

#[test]
fn each_form_stands_for_the_term_that_the_report_gives() {
    for (haskell, plain) in [
        ("f x = x\nf", r"\x. x"),
        ("f :: a -> a\nf x =\n  x\nf", r"\x. x"),
        ("f x = y\n  where y = x\nf", r"\x. let y = x in y"),
        (
            "f x | a x = x | otherwise = a where a = id\nf",
            r"\x. let a = id in if a x then x else a",
        ),
        ("f x | x = K\nf x = K2\nf", r"\x. if x then K else K2"),
        (
            "f m | Just y <- m, y = K\nf",
            r"\m. case m of { Nothing -> Bot; Just y -> if y then K else Bot }",
        ),
        ("let a = K\n    b = a\nin b", "let a = K, b = a in b"),
        ("let { a = K; b = a } in b", "let a = K, b = a in b"),
        (
            "case x of\n  [] -> a\n  _ : t -> case t of\n    [] -> b\n    _ -> c",
            "case x of { [] -> a; _ : t -> case t of { [] -> b; _ -> c } }",
        ),
        ("(case x of [] -> a; _ -> b, c)", "(case x of { [] -> a; _ -> b }, c)"),
        ("let { a = b where b = K\n    ; c = a } in c", "let a = (let b = K in b), c = a in c"),
        (
            "case x of { [] -> case y of () -> a\n          ; _ -> b }",
            "case x of { [] -> case y of { () -> a }; _ -> b }",
        ),
        ("let first = a\n where { a = K } in first", "let first = (let a = K in a) in first"),
        ("case x of { [] -> a }", "case x of { [] -> a; _ -> Bot }"),
        (r"\ !x y -> y", r"\x y. seq x y"),
        ("let !x = a in b", "let x = a in seq x b"),
        (r"\ ~(a, _) -> K a", r"\p. let a = case p of { (a, _) -> a } in K a"),
        ("ones = 1 : ones\nones", "let ones = 1 : ones in ones"),
        ("a `f` b `g` c", "g (f a b) c"),
        ("a `seq` b `seq` c", "seq a (seq b c)"),
        ("(`f` a)", r"\x. f x a"),
        ("(a :)", r"\x. a : x"),
        ("(,,) a b c", "(a, b, c)"),
        ("import prelude\na + b * c - d", "import prelude\nminus (plus a (times b c)) d"),
        ("import prelude\na : b ++ c <+> d", "import prelude\n(a : append b c) <+> d"),
        ("import prelude\na < b && c || d", "import prelude\norElse (andAlso (less a b) c) d"),
        ("import prelude\na * b `div` c + d", "import prelude\nplus (div (times a b) c) d"),
        ("import prelude\nf . g . h", "import prelude\ncompose f (compose g h)"),
        ("plus = K\n1 + 1", "import prelude\nplus 1 1"),
        ("import prelude\n[a .. b]", "import prelude\nenumFromTo a b"),
        (
            "import prelude\n[x | x <- l, c]",
            "import prelude\nconcatMap (\\x. if c then [x] else []) l",
        ),
        (
            "x = a +++ a +++ K2\ninfixr 5 +++\na = K\nx +++ y = x y\nx",
            r"(\x y. x y) K ((\x y. x y) K K2)",
        ),
        ("(f <<< g) x = f (g x)\n(<<<)", r"\f g x. f (g x)"),
        ("a {- b {- c -} -- \n -} d", "a d"),
        ("union a b = a\nunion", "K"),
    ] {
        assert_eq!(term(haskell), term(plain), "{haskell}");
    }
}

#[test]
fn symbols_need_no_spaces_and_a_let_ends_at_its_in() {
    for (text, meaning) in [
        (r"\f.\x.f x", r"\f x. f x"),
        (r"let f=\x.x in a:\y.y", r"let f = \x. x in Cons a (\y. y)"),
        (r"a<+>\x->x", r"a <+> \x. x"),
        ("let x = f\n    a\nin x", "let x = f a in x"),
        ("let a = K,\nb = a in b", "let a = K, b = a in b"),
        ("f type infixl\n 5 : deriving", "(f type infixl 5) : deriving"),
    ] {
        assert_eq!(term(text), term(meaning), "{text}");
    }
    assert_eq!(term("data D = Left | Right; Left").to_string(), "Left");
}

#[test]
fn the_preludes_functions_are_those_that_were_released() {
    let released = std::fs::read_to_string(project("tests/data/prelude-0.2.0.peq")).unwrap();
    let names = released.lines().filter_map(|line| line.strip_prefix("def ")?.split(' ').next());
    // These two are as strict as GHC's, which the released ones were not.
    let names = names.filter(|name| !["foldl'", "splitAt"].contains(name));
    let laws: String =
        names.enumerate().map(|(n, name)| format!("law l{n}: {name} ~ Bot\n")).collect();
    let [then, now] = [&released, "import prelude\n"].map(|prelude| {
        let laws = probeq::parse_laws(&format!("{prelude}{laws}")).unwrap();
        laws.iter().map(ToString::to_string).collect::<Vec<_>>()
    });
    assert!(then.len() > 100);
    then.iter().zip(&now).for_each(|(then, now)| assert_eq!(then, now));
}

#[test]
fn a_toss_is_shared_where_the_report_shares_it() {
    let [shared, apart] = [
        vec!["1/2 Cons False (Cons False Nil)", "1/2 Cons True (Cons True Nil)"],
        vec![
            "1/4 Cons False (Cons False Nil)",
            "1/4 Cons False (Cons True Nil)",
            "1/4 Cons True (Cons False Nil)",
            "1/4 Cons True (Cons True Nil)",
        ],
    ];
    for (program, expected) in [
        ("f x = [c, c] where c = coin\nf 0", &shared),
        ("f x = c where c = coin\n[f 0, f 0]", &apart),
        ("f = \\x -> c where c = coin\nmap f [0, 1]", &shared),
        ("f x | c = [True, c] | otherwise = [False, c] where c = coin\nf 0", &shared),
        ("f b | b = [True, b]\nf b = [False, b]\nf coin", &shared),
        ("f x | c = [True, coin] where c = coin\nf x = [False, c] where c = coin\nf 0", &apart),
        ("case (coin, 0) of\n  (b, 0) | b -> [True, b]\n  (c, _) -> [False, c]", &shared),
        ("f x | Just b <- Just coin, b = [True, b] | otherwise = [False, False]\nf 0", &shared),
        ("map (&& coin) [True, True]", &shared),
        ("map (coin &&) [True, True]", &shared),
        ("map ((&&) coin) [True, True]", &shared),
        ("[coin | _ <- [0, 1]]", &apart),
        ("[c | let c = coin, _ <- [0, 1]]", &shared),
        ("[c | _ <- [0, 1], let c = coin]", &apart),
        ("[c | c <- [coin], _ <- [0, 1]]", &shared),
        ("[c | _ <- [0, 1], c <- [coin]]", &apart),
        ("f ~(a, b) = [a, b]\nf ((True, True) <+> (False, False))", &shared),
        ("c = coin\n[c, c]", &apart),
    ] {
        assert_eq!(&results(program), expected, "{program}");
    }
}

#[test]
fn programs_compute_what_they_do_in_haskell() {
    for (program, value) in [
        (
            "[[1, 3 .. 8], [5, 4 .. 2], [3 .. 1], take 2 [4 ..], [4, 2 ..]]",
            "[[1, 3, 5, 7], [5, 4, 3, 2], [], [4, 5], [4, 2, 0]]",
        ),
        (
            "[(a, b) | Just a <- [Just 1, Nothing, Just 2], b <- [a .. 2], a + b /= 3]",
            "[(1, 1), (2, 2)]",
        ),
        ("fibs = 0 : 1 : zipWith (+) fibs (tail fibs)\nfibs !! 7", "13"),
        ("(2 ^ 3 ^ 0, 7 - 2 - 1, succ . succ $ 1 + 1, 3 >= 3, 3 > 3)", "(2, 4, 4, True, False)"),
        ("f (x : xs) y | x > y = 0\n  where y = 5\nf xs y = y + length xs\nf [1] 2", "3"),
        (
            "f x (Just y) | x == y = 0 where z = 1\nf z _ | z > 5 = 1\nf y z = y\n[f 1 (Just 1), f 6 Nothing, f 2 (Just 3)]",
            "[0, 1, 2]",
        ),
        ("f ~(Just x) 0 = 1\nf ~(Just x) _ = x\n[f Bot 0, f (Just 2) 1]", "[1, 2]"),
        ("f 0 !x = 0\nf _ _ = 1\nf 1 Bot", "1"),
        (
            "infixl 6 :+\ninfixl 7 :*\ndata E = N Nat | E :+ E | E :* E\nv (N n) = n\nv (N 0 :* _ :+ b) = v b\nv (a :+ b) = v a + v b\nv (a :* b) = v a * v b\n[v (N 1 :+ N 2 :* N 3), v (N 0 :* Bot :+ N 4)]",
            "[7, 4]",
        ),
        ("f (Left n) = n\nf (Right _) = 0\nmap f [Left 1, Right ()]", "[1, 0]"),
    ] {
        assert_eq!(results(program), [format!("1 {}", term(value))], "{program}");
    }
    for program in
        ["f !x 0 = 0\nf _ _ = 1\nf Bot 1", "let !(Just x) = Nothing in 1", "f x | x > 0 = 1\nf 0"]
    {
        assert_eq!(results(program), [""; 0], "{program}");
    }
}

#[test]
fn many_guarded_clauses_fall_through_in_order() {
    let clauses: String =
        (0..300).map(|n| format!("f (x : _) y | x == {n}, y > {} = {n}\n", n % 2)).collect();
    let program = format!("{clauses}f _ y = y\n[f [299] 2, f [299] 1, f [150] 1, f [] 7]");
    assert_eq!(results(&program), [format!("1 {}", term("[299, 1, 150, 7]"))]);
}

#[test]
fn layout_survives_tabs_and_any_line_end() {
    let file = "f x = a\n  where\n        a = case x of\n                0 -> b\n                _ -> 2\n        b = 1\nlaw a: case f 0 of\n         1 -> let y = 3\n                  z = y\n              in z\n         _ -> 4\n  ~ 3\n";
    let read = |text: String| {
        let record = check(&text, SMALL);
        assert_eq!(record["proof"]["method"], "calculation", "{text}");
        [record["law"].clone(), record["written"].clone()]
    };
    let expected = read(file.into());
    assert_eq!(expected[1], "case f 0 of { 1 -> let y = 3; z = y in z; _ -> 4 } ~ 3");
    for variant in [
        file.replace("        ", "\t"),
        file.replace("        b", "   \tb"),
        file.replace('\n', "\r\n"),
        file.replace('\n', "  -- why\n\n"),
        format!("\u{feff}{file}"),
        format!("    {}", file.replace('\n', "\n    ")),
    ] {
        assert_eq!(read(variant), expected);
    }
    pipe("check -", b"{- caf\xe9\n caf\xe9 -}\nlaw a: K ~ K").exits(0);
}

#[test]
fn what_stays_out_is_named_and_has_a_way_on() {
    for (text, place, message, hint) in [
        ("law a: K ~ K\nnewtype A = A Nat", "2:1", "no `newtype`", "write `data`"),
        ("law a: K ~ K\nclass C a where\n  f :: a", "2:1", "no classes", "plain functions"),
        ("f :: Ord a => a -> a\nf x = x", "1:12", "no classes", "`Nat`"),
        ("module M where", "1:1", "no header", "drop"),
        ("import Data.List\nlaw a: K ~ K", "1:1", "no modules", "`import prelude`"),
        ("import “lib.peq”", "1:8", "quotes", "`import \"lib.peq\"`"),
        ("f x = do\n  y <- x\n  y", "1:7", "no `do`", "`let`"),
        ("data P = P { x :: Nat }", "1:12", "no records", "a function for each field"),
        ("f p = p { x = 1 }", "1:9", "no records", "a function for each field"),
        ("data P = P !Nat", "1:12", "no strict fields", "`!`"),
        ("f x = error \"no\"", "1:13", "no strings", "`Bot`"),
        ("f x = -1", "1:7", "no negative numbers", "stops at 0"),
        ("f :: Int\nf = 1", "1:6", "`Int`", "`Nat`"),
        ("law a: f xs ~ xs where sorted xs", "1:24", "a premise", "`sorted xs ==> s ~ t`"),
        ("law a: x == y ~ True", "1:15", "`~`", "`(m <= n) ~ True`"),
        ("law a: (a < b < c) ~ True", "1:15", "parentheses", "`a < b && b < c`"),
        ("law a: a +++ b ~ a", "1:10", "unknown operator `+++`", "define it"),
        ("law a: (* 1 + 2) ~ a", "1:9", "section", "`(* (a + b))`"),
        ("infixl 5 +++\nlaw a: K ~ K", "1:10", "`(+++)` has a fixity", "its definition"),
        ("f x = case x of\n    [] -> 1\n   _ -> 2", "3:6", "`->`", "layout"),
        ("f x = (x\ng y = y", "1:7", "never closed", "`)`"),
        ("{- a {- b -}", "1:1", "never closed", "`-}`"),
        ("type T = [T]", "1:6", "stands for itself", "`data`"),
        ("c = (K <+> K2) : c", "1:1", "tosses", "`c u = ...`"),
        ("law a: (xs == []) ~ True", "1:15", "compares numbers", "`null xs`"),
        ("f (_ : xs) = xs == xs", "1:14", "no number", "`null xs`"),
        ("same a b = a == b\nlaw a: same True True ~ True", "2:13", "no number", "equality"),
        ("f :: a -> a\nf x = x + 1", "1:6", "`f` has the type `Nat -> Nat`", "no classes"),
        ("f :: [a] -> Nat\nf [] = 0\nf _ = True", "3:7", "`Bool`", "signature"),
        ("f x = g x where\n  g :: a -> b\n  g y = y", "2:8", "`a -> a`", "more general"),
        ("f :: Nat\nlaw a: K ~ K", "1:1", "no definition", "define it"),
    ] {
        let sandbox = Sandbox::with(&[("a.peq", text)]);
        let output = sandbox.run("check a.peq");
        let (cause, help) = output.exits(2).err.split_once("help:").expect(text);
        assert!(
            cause.contains(&format!("a.peq:{place}: ")) && cause.contains(message),
            "{text}\n{cause}"
        );
        assert!(help.contains(hint), "{text}\n{help}");
    }
}

#[test]
fn a_signature_narrows_a_typed_law_and_travels_with_an_import() {
    let library = "type B = Bool\ninfixr 5 %\nf % x = f x\nthrice :: (B -> B) -> B -> B\nthrice f x = f % f % f % x\nagain f = thrice f\n";
    let laws = "import \"lib.inc\"\nnone :: [()] -> [()]\nnone xs = xs\n\
        law direct: thrice f x ~ f % x where total(f, x)\n\
        law indirect: again f x ~ f x where total(f, x)\n\
        law unsigned: f % f % f % x ~ f x where total(f, x)\n  expect refuted\n\
        law refuted: again f x ~ x where total(f, x)\n  expect refuted\n\
        calculus typed\nlaw sides: none ~ id\n\
        ping :: [()] -> [()]\nping [] = []\nping (x : xs) = x : pong xs\npong xs = ping xs\n\
        law group: pong [a, b] ~ [b, a] where total(a, b)\n";
    let sandbox = Sandbox::with(&[("lib.inc", library), ("a.peq", laws)]);
    sandbox.run("batch a.peq --out run --samples 20000").exits(0);
    sandbox.run("replay run").exits(0);
    let records = sandbox.records("run");
    assert_eq!(records[1]["written"], "again f x ~ f x where total(f, x) and f :: Bool -> Bool");
    assert_eq!(records[4]["types"]["sides"], "List () -> List ()");
}

#[test]
fn reports_are_in_the_notation_of_the_file_and_paste_back() {
    let own = "infixr 5 +++\nxs +++ ys = [ys, xs]\ndata E = E :+ E | L\n";
    for text in [
        "\\x -> (a + b) * x - (c - d)",
        "(a +++ b) +++ c +++ d",
        "(a <= b) && c",
        "if a <= b then (+ 1) else (2 *) . f",
        "a + 1 : b ++ c <+> (f $ a)",
        "let f = (+++); g = [1, a .. b] in [a ..]",
        "[(x, y) | (x, _) <- l, x /= a, y <- [x .. b]]",
        "case a of { L :+ b -> b :+ L :+ (L :+ b); _ -> Bot }",
    ] {
        let output = pipe(
            "eval - --trace --calculus extended",
            format!("{own}\\top -> [K, {text}] <+> ({text})"),
        );
        let printed = output.out.split_whitespace().collect::<Vec<_>>().join(" ");
        let enclosed = text.replace("(a <= b) &&", "a <= b &&");
        assert!(printed.contains(&format!("[K, {enclosed}]")), "{text}\n{printed}");
    }
    let law = "f xs = xs ++ [1]\nlaw a: f xs ~ 1 : xs where total(xs)";
    let report = pipe("check -", law);
    report.exits(1).says("xs :: [Nat]");
    let context = report.out.lines().find_map(|line| line.strip_prefix("  context")).unwrap();
    pipe(&format!("check - --context '{context}'"), law).exits(1);
    pipe("check -", r"let f = \x. x, g = \y. f in g ~ K")
        .exits(1)
        .says(r"let f = id, g y = f in g");
    pipe("check -", r"(a <= b) ~ True").exits(1).says("(a <= b)");
}
