//! What uses the prelude is typed, and text that types show to be a mistake is refused.

use crate::support::{Output, SMALL, Sandbox, check, lacks, number, pipe, run};
use probeq::{Calculus, Law, Term};
use serde_json::json;

const STUCK: &str = "import prelude; max coin coin ~ min coin coin";

#[track_caller]
fn refused(law: &str) -> Output {
    let output = pipe(&format!("check - {SMALL}"), law);
    output.exits(2);
    output
}

fn calculus(law: &str) -> Calculus {
    law.parse::<Law>().unwrap().calculus()
}

#[test]
fn a_law_is_typed_if_it_uses_the_prelude_in_any_way() {
    for law in [
        "import prelude; map id xs ~ xs",
        "n + 0 ~ n",
        "f . id ~ f",
        "[1 .. 2] ~ [1, 2]",
        "[x | x <- xs] ~ xs",
        "twice n = n + n; again n = twice n; again n ~ again n",
        "import prelude; ping 0 = coin; ping (S n) = pong n; pong n = ping n; pong n ~ ping n",
        "import prelude; not (?f ?s...) ~ not (?f ?s...)",
    ] {
        assert_eq!(calculus(law), Calculus::Typed, "{law}");
    }
    for (law, expected) in [
        ("import prelude; K a b ~ a", Calculus::Core),
        ("import prelude; unused = not True; [1, 2] ~ [1, 2]", Calculus::Extended),
        (r"import prelude; (\map. map a) id ~ a", Calculus::Core),
        ("import prelude; not x = x; not K ~ K", Calculus::Core),
        ("a + b = a; K + K ~ K", Calculus::Core),
        ("a <+1/3+> b ~ b <+2/3+> a", Calculus::Core),
        ("import prelude; calculus extended; map id xs ~ xs", Calculus::Extended),
        ("import prelude; calculus core; const a b ~ a", Calculus::Core),
    ] {
        assert_eq!(calculus(law), expected, "{law}");
    }
    assert_eq!(check("import prelude; map id xs ~ xs", SMALL)["verdict"], "agrees");
    let untyped = "calculus extended\nimport prelude\nlaw untyped: map id xs ~ xs";
    assert_eq!(check(untyped, SMALL)["verdict"], "refuted");
}

#[test]
fn every_command_refuses_a_law_without_a_type_unless_the_flag_says_otherwise() {
    let sandbox = Sandbox::with(&[
        ("larger.peq", "import prelude\nlarger a b = max a b"),
        ("a.peq", "import \"larger.peq\"\nlaw a: larger coin coin ~ Bot"),
    ]);
    for command in [
        "check a.peq --samples 100",
        "prove a.peq",
        "repair a.peq --samples 100",
        "batch a.peq --out run --samples 100",
    ] {
        sandbox.run(command).exits(2).says("a.peq:2:15").says("calculus extended");
        sandbox.run(&format!("{command} --calculus extended")).exits(0);
    }
    let both = "law bad: 1 + 1 ~ True\nlaw good: 0 + n ~ n";
    assert_eq!(check(both, "--law good --samples 100")["verdict"], "agrees");
    pipe("diagrams -", "import prelude; const ?s ?t ~ ?s").exits(2).says("--calculus extended");
    pipe("diagrams - --calculus extended --samples 20", "import prelude; const ?s ?t ~ ?s")
        .exits(0);
    let with_line = format!("calculus typed; {STUCK}");
    assert_eq!(check(&with_line, "--calculus extended --samples 100")["verdict"], "agrees");
}

#[test]
fn a_term_is_typed_if_it_uses_the_prelude() {
    let sandbox = Sandbox::with(&[("own.peq", "double n = n + n\nsame x = x")]);
    sandbox.run("eval 'not 1' --with prelude").exits(2).says("<term>:1:5");
    sandbox.run("eval 'double True' --with own.peq").exits(2).says("--calculus extended");
    for untyped in
        ["'double True' --calculus extended", "'calculus extended; double True'", "'same True K'"]
    {
        let answer = sandbox.run(&format!("eval {untyped} --with own.peq --json")).json();
        assert_eq!(answer["convergence"], json!({"lower": "0", "upper": "0"}), "{untyped}");
    }
    run("eval 'True K' --calculus typed").exits(2).says("has the type `Bool`");
    run("eval 'calculus core; True'").exits(2).says("the core calculus lacks");
    assert!("import prelude; not 1".parse::<Term>().is_err());
    assert!("import prelude; calculus extended; not 1".parse::<Term>().is_ok());
}

#[test]
fn a_context_that_uses_the_prelude_is_typed() {
    let law = "import prelude; True ~ False";
    assert_eq!(check(law, "--context 'if not [.] then id else Bot'")["calculus"], "typed");
    pipe("check - --context 'length [.]'", law)
        .exits(2)
        .says("<context>:1:8")
        .says("not well typed");
    assert_eq!(check(law, "--context 'length [.]' --calculus extended")["verdict"], "agrees");
}

#[test]
fn the_library_can_take_the_types_away_again() {
    assert!(STUCK.parse::<Law>().is_err());
    let law: Law =
        "import prelude; keep :: [Nat] -> [Nat]; keep = map id; keep xs ~ xs".parse().unwrap();
    assert_eq!(law.conditions(), ["xs : List Nat"]);
    let law = law.in_calculus(Calculus::Extended).unwrap();
    assert_eq!((law.calculus(), law.conditions().len()), (Calculus::Extended, 0));
}

#[test]
fn a_type_error_says_where_each_type_came_from() {
    for (law, place, found, needed) in [
        (
            "max coin coin ~ 1",
            "2:5",
            "`Bool` comes from `coin`",
            "`max`, which takes it as its first",
        ),
        ("(coin, max 1 coin) ~ p", "2:14", "`Bool` comes from `coin`", "as its second argument"),
        (
            "(x + 1, not x) ~ p",
            "2:13",
            "the use of `x` in `x + 1` at 2:2",
            "`Bool` comes from `not`",
        ),
        ("map (+ coin) xs ~ xs", "2:8", "`Bool` comes from `coin`", "`Nat` comes from `+`"),
        ("map not [1] ~ xs", "2:9", "comes from `[1]`", "given `not`"),
        ("[1, True] ~ xs ++ []", "2:5", "`Bool` comes from `True`", "the item before it, `1`"),
        ("null xs ~ length xs", "2:11", "the result of `length`", "the result of `null`"),
        ("f 0 = coin\nf (S n) = n\nf 1 ~ 1", "3:11", "definition of `f`", "another branch, `coin`"),
        ("not x ~ x where x :: Nat", "2:5", "the annotation `x : Nat`", "comes from `not`"),
        ("let y = 1 in not y ~ True", "2:18", "the binding of `y` to `1`", "comes from `not`"),
        ("(f 1, f coin) ~ p", "2:9", "comes from `coin`", "the use of `f` in `f 1`"),
        ("f :: Nat -> Nat\nf x = x\nf coin ~ 1", "4:3", "comes from `coin`", "by its signature"),
    ] {
        refused(&format!("import prelude\n{law}")).says(place).says(found).says(needed);
    }
    let sandbox = Sandbox::with(&[
        ("own.peq", "import prelude\n\nbad xs = not (length xs)"),
        ("a.peq", "import \"own.peq\"\nlaw a: bad xs ~ True"),
    ]);
    sandbox.run("check a.peq").exits(2).says("own.peq:3:").says("in the definition of `bad`");
}

#[test]
fn a_function_that_compares_numbers_says_so() {
    for (law, function, instead) in [
        ("max coin coin ~ min coin coin", "max", "a || b"),
        (
            "elem (uniform [L, M, R]) [L] ~ elem (uniform [L, M, R]) [L, M]",
            "elem",
            "any (same x) xs",
        ),
        ("sort xs ~ [L]", "sort", "map key xs"),
        ("tidy xs = reverse (sort xs); tidy [L] ~ xs", "sort", "map key xs"),
        ("map maximum [[True]] ~ xs", "maximum", "or xs"),
        ("(head [L] == x) ~ True", "==", "same A A = True"),
        ("tidy :: [Door] -> [Door]; tidy xs = sort xs; tidy xs ~ xs", "sort", "map key xs"),
        ("(x < L) ~ True", "<", "key a < key b"),
    ] {
        let error = refused(&format!("import prelude; data Door = L | M | R; {law}"));
        error.says(&format!("`{function}` compares numbers")).says(instead);
    }
    for law in ["import prelude; not (max 1 2) ~ True", "import prelude; max 1 2 3 ~ 3"] {
        assert!(!refused(law).err.contains("compares"), "{law}");
    }
}

#[test]
fn a_choice_beside_an_operator_gets_a_hint_on_grouping() {
    refused("(1 <+> 2 == 1) ~ (True <+> False)").says("write `(1 <+> 2) == 1`");
    refused("(1 < 1 <+1/3+> 2) ~ b").says("write `1 < (1 <+1/3+> 2)`");
    assert!(!refused("(1 <+> (2 == 1)) ~ b").err.contains("binds more weakly"));
}

#[test]
fn a_relation_that_may_be_a_comparison_is_refused() {
    for (law, comparison, relation) in [
        (
            "import prelude; length (filter p xs) <= length xs where total(p, xs)",
            "`(length (filter p xs) <= length xs) ~ True`",
            "`length (filter p xs) <~ length xs`",
        ),
        ("S n >= n", "`(S n >= n) ~ True`", "`S n >~ n`"),
        ("calculus extended; 1 ≤ 2", "~ True`", "`1 <~ 2`"),
        ("x <= y where x :: Nat", "`(x <= y) ~ True`", "`x <~ y`"),
        ("n ~ n + 0 <= n", "`(n + 0 <= n) ~ True`", "`n + 0 <~ n`"),
        ("x <= y ~ True", "`(x <= y) ~ True`", "`x <~ y`"),
        ("import prelude; x <= y ~ not z", "`(x <= y) ~ not z`", "`x <~ y`"),
        ("x == y ~ True", "`(m == n) ~ True`", "`m ~ n`"),
        ("False ~ x >= y", "`(x >= y) ~ False`", "`x >~ y`"),
        ("import prelude; m <= n ~ leq m n", "`(m <= n) ~ ", "`m <~ n`"),
        ("import prelude; upto 2 == upto 2", "`(upto 2 == upto 2) ~ True`", "`upto 2 ~ upto 2`"),
    ] {
        refused(law).says(comparison).says(relation);
    }
    pipe("check - --calculus extended", "n + 0 <= n").exits(2).says("`n + 0 <~ n`");
    for law in [
        "import prelude; length (map f xs) <~ length xs",
        "n + 0 ≲ n",
        "Bot <= x",
        "Bot <= [1]",
        "Bot <~ K True x ~ True",
        "Bot <= (x && y) ~ (x && y)",
        "0 + n == n",
    ] {
        assert_eq!(check(law, SMALL)["verdict"], "agrees", "{law}");
    }
}

#[test]
fn what_is_printed_for_pasting_reads_back() {
    let repairs = pipe("repair - --json --samples 1000", "n * 0 ~ 0").json();
    let repair =
        repairs["repairs"].as_array().unwrap().iter().find(|one| one["change"] == "<~ for ~");
    for text in ["written", "law"] {
        assert_eq!(check(repair.unwrap()[text].as_str().unwrap(), SMALL)["verdict"], "agrees");
    }
    let report = pipe("check -", "0 <~ n * 0");
    let command = report.out.lines().find_map(|line| line.trim().strip_prefix("reproduce"));
    Sandbox::with(&[]).shell(command.unwrap()).exits(1).says("refuted");
}

#[test]
fn natural_numbers_that_are_subtracted_cannot_be_called_integers() {
    let overdrawn = "type Int = Nat\nbalance :: Int -> Int -> Int\nbalance b w = b - w\n\
        law never-overdrawn: (balance b w >= 0) ~ True where total(b, w)";
    refused(overdrawn).says("3:17").says("`-` stops at 0").says("write `Nat` for `Int`");
    refused("import prelude; type N = Nat; type Integer = N; minus a b ~ a")
        .says("`minus` stops at 0");
    refused("import prelude; type Int = Nat; pred (S n) ~ n").says("`pred` stops at 0");
    let sandbox = Sandbox::with(&[
        ("less.peq", "less1 n = n - 1"),
        ("int.peq", "type Int = Nat"),
        ("a.peq", "import \"less.peq\"\ntype Int = Nat\nlaw a: less1 1 ~ 0"),
        ("b.peq", "import \"int.peq\"\nlaw b: 1 - 1 ~ 0"),
    ]);
    sandbox.run("check a.peq").exits(2).says("`less1` uses `-`, which stops at 0");
    sandbox.run("check b.peq").exits(2).says("`-` stops at 0");
    for law in [
        "import prelude; type Int = Nat; div (0 + n) 1 ~ div n 1 where n :: Int",
        "type N = Nat; x ~ x where x :: N",
        "type N = Nat; x - 0 ~ x where x :: N",
    ] {
        assert_eq!(check(law, SMALL)["verdict"], "agrees", "{law}");
    }
    assert!(!refused("x ~ x where x :: Int").err.contains("type Int"));
}

#[test]
fn a_report_on_a_schema_lists_what_it_assumed() {
    let floating = r"let x = ?s in \y. ?t ~ \y. let x = ?s in ?t";
    for (law, assumed) in [
        (floating, json!(["y notin FV(?s)"])),
        (r"(\x. ?s) ?t ~ let x = ?t in ?s", json!(["x notin FV(?t)"])),
        (r"(\x. ?s) ?t ~ let x = ?t in ?s where x notin FV(?t)", json!([])),
        (r"(\x. ?s) ?t ~ let x = ?t in ?s where closed(?t)", json!([])),
        ("(let ?env in ?s) ?t ~ let ?env in ?s ?t", json!(["LV(?env) notin FV(?t)"])),
        ("K (let ?env in y) y ~ y", json!(["LV(?env) notin FV(y)"])),
        (r"(\x... . ?s) ?t... ~ let (x = ?t)... in ?s", json!(["x notin FV(?t)"])),
        (
            "case (case ?s of { (?p -> ?t)... }) of ?alts ~ case ?s of { (?p -> case ?t of ?alts)... }",
            json!(["LV(?p) notin FV(?alts)"]),
        ),
        (r"(\x. ?s) id ~ ?s", json!([])),
        (r"K x y ~ x", json!([])),
    ] {
        assert_eq!(check(law, "--size 3 --samples 100")["assumed"], assumed, "{law}");
    }
    for command in ["check - --samples 100 --size 3", "prove -"] {
        pipe(command, floating).says("assumes    y notin FV(?s)");
    }
    assert_eq!(pipe("prove - --json", floating).json()["assumed"], json!(["y notin FV(?s)"]));
}

#[test]
fn a_report_says_so_if_its_only_witness_is_ill_typed() {
    let law = "if b then True else False ~ b";
    let seen = &check(law, "")["witness"]["ill_typed"];
    assert!(seen["has_well_typed"] == false && number(&seen["tried"]) > 0, "{seen}");
    pipe("check -", law).exits(1).says("this witness is ill typed");
    for law in ["if b then x else x ~ x", "(if b then True else False, c) ~ (b, True)"] {
        let record = check(law, "");
        assert!(record["witness"].get("ill_typed").is_none() && lacks(&record, "types"), "{law}");
        let context = record["witness"]["context"].as_str().unwrap();
        let typed = check(law, &format!("--calculus typed --context '{context}'"));
        assert_eq!(typed["verdict"], "refuted", "{law}");
    }
    assert!(check("seq x (x x) ~ x", "")["witness"].get("ill_typed").is_none());
}
