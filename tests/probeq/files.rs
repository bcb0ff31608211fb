//! Files as people save and type them, and the slips that they make.

use crate::support::{Sandbox, pipe, timeless};

const CLEAN: &str = "-- café\ndef twice = \\f x. f (f x)\n\nlaw one:\n  twice x1 <+> y <= y <+> twice x1\nlaw two: case b of { False -> K; True -> K2 } ~ K\n  expect refuted\n";

fn results(bytes: impl AsRef<[u8]>) -> Vec<serde_json::Value> {
    let sandbox = Sandbox::with(&[]);
    sandbox.write("laws.peq", bytes);
    let mut records = sandbox.run("check laws.peq --json --size 4 --samples 50").exits(0).lines();
    records.iter_mut().for_each(|record| record["written"] = serde_json::Value::Null);
    records.into_iter().map(timeless).collect()
}

#[test]
fn every_way_to_save_a_file_gives_the_same_result() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let latin = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{CLEAN}");
    let pasted = [
        ("\\f x. f (f x)", "𝜆𝑓,𝑥.𝑓 (𝑓 𝑥)"),
        ("x1", "𝑥₁"),
        ("<+>", "⊕"),
        ("<=", "≤"),
        ("~", "∼"),
        ("->", "→"),
        ("K2", "𝐾₂"),
    ];
    let variants: [Vec<u8>; 10] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        latin(CLEAN),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace(' ', "\t").into(),
        CLEAN.replace(' ', "\u{a0}").into(),
        CLEAN.trim_end().into(),
        pasted
            .iter()
            .fold(CLEAN.to_string(), |text, (plain, fancy)| text.replace(plain, fancy))
            .into(),
    ];
    let expected = results(CLEAN);
    for variant in variants {
        assert_eq!(results(&variant), expected, "{}", String::from_utf8_lossy(&variant));
    }
}

#[test]
fn other_spellings_mean_the_same() {
    for (plain, other) in [
        (r"\x y. x", r"λx,y. x"),
        (r"\x y. x", r"\x\y -> x"),
        ("let a = K, b = a in b", "letrec a = K; b = a; in b"),
        (r"f (\x. x) (let a = K in a)", r"f (\x. x) let a = K in a"),
        ("Omega <+> Bot", "Ω ⊕ ⊥"),
        ("fit flop", "ﬁt ﬂop"),
    ] {
        assert_eq!(plain.parse::<probeq::Term>().unwrap(), other.parse().unwrap());
    }
    for hole in ["[·]", "[]", "[ . ]"] {
        assert_eq!(hole.parse::<probeq::Context>().unwrap().to_string(), "[.]");
    }
}

#[test]
fn slips_get_a_place_a_cause_and_a_hint() {
    for (text, place, cause) in [
        ("law a: K = K2", "1:10", "equivalence is written `~`"),
        ("law a: K -> K2", "1:10", "state a transformation as an equivalence"),
        ("law a: K + K2 ~ K", "1:8", "choice is written `<+>`"),
        ("law a: x <+> y <+> z ~ x", "1:16", "not associative"),
        ("law a: Cons K K K ~ K", "1:8", "`Cons` has 2 fields, but is given 3"),
        ("law a: case x of { Pair a -> a } ~ K", "1:20", "`Pair` has 2 fields"),
        ("law a: let x = K, x = K in x ~ K", "1:19", "`x` is bound twice"),
        ("law a: K ~ K\nlaw a: K ~ K", "2:5", "used twice"),
        (
            "def ones = (0 <+> 1) : ones\nlaw a: ones ~ ones",
            "1:5",
            "`def ones = let ones = (0 <+> 1) : ones in ones`",
        ),
        ("def f 0 = 1\ndef f m n = 1\nlaw a: f ~ f", "2:5", "number of parameters"),
        ("law a: do { x <- c; x } ~ c", "1:11", "there is no `do`"),
        ("law a: a <+4/3+> b ~ a", "1:10", "is not a probability"),
        ("law a: 100000000000000000000 ~ 1", "1:8", "numerals are unary"),
        ("def f x = map x\nlaw a: f ~ f", "1:11", "add `import prelude`"),
        ("def f = \\x. y\nlaw a: f ~ f", "1:13", "`y` is free in the definition"),
        ("law a: Omgea ~ K", "1:8", "did you mean `Omega`"),
        ("law a: (K ~ K", "1:11", "expected `)`"),
        ("law a: K ~ K\n  expect true", "2:3", "`expect refuted`"),
        ("law a: K ~ K\n  expects refuted", "2:11", "`expect refuted`"),
        ("law a: K ≡ K", "1:10", "equivalence is written `~`"),
        ("law a: x¼ ~ K", "1:9", "U+00BC"),
        ("calculus core\nlaw a: seq x x ~ x", "2:8", "core calculus lacks"),
        ("law a: x ∼c K x", "1:11", "subscript"),
    ] {
        Sandbox::with(&[("a.peq", text)])
            .run("check a.peq")
            .exits(2)
            .says(&format!("a.peq:{place}: "))
            .says(cause)
            .says("^");
    }
}

#[test]
fn a_byte_whose_meaning_is_unclear_is_named() {
    pipe("check -", b"law a: caf\xe9 ~ K").exits(2).says("1:11").says("this byte is not UTF-8");
    pipe("check -", b"f\xe9 x = x\nlaw a: K ~ K").exits(2).says("1:2: this byte is not UTF-8");
    pipe("check -", b"law a:\xa0K ~ K").exits(2).says("1:7: this byte is not UTF-8");
    pipe("check -", b"K\0 \0~\0 \0K\0").exits(2).says("1:2").says("byte-order mark");
}

#[test]
fn a_wrong_path_is_not_a_parse_error() {
    let sandbox = Sandbox::with(&[
        ("laws.peq", "law a: K ~ K"),
        ("notes/empty.peq", "-- nothing yet"),
        ("other/a.txt", ""),
    ]);
    for typed in ["law.peq", "laws", "laws.pq"] {
        sandbox
            .run(&format!("check {typed}"))
            .exits(2)
            .says("no such file or folder")
            .says("did you mean laws.peq?");
    }
    sandbox.run("eval no/term.lam").exits(2).says("no such file or folder: no/term.lam");
    sandbox.run("check notes").exits(2).says("empty.peq has no laws");
    sandbox.run("check other").exits(2).says("other has no .peq files");
    sandbox.run("check laws.peq --law b").exits(2).says("no law is named `b`");
}

#[test]
fn a_slash_or_a_dot_in_a_term_does_not_make_it_a_path() {
    let sandbox = Sandbox::with(&[]);
    for term in ["filter (/= 1) [1,2]", "1/=2", "filter (/=1) [1]", "map (+1).tail", "id $ not.not"]
    {
        sandbox.run(&format!("eval --with prelude '{term}'")).exits(0);
    }
    sandbox.run("eval 'f (/= 1) [1,2]'").exits(0);
    sandbox.run("eval '(/= 1'").exits(2).says("<term>:1:");
    sandbox.run("check 'K (/= 1) id <= Bot'").exits(1);
    for path in ["../no/term", "my terms (old)/a", "no/", "a-b/c_d", "my term.txt"] {
        sandbox.run(&format!("eval '{path}'")).exits(2).says("no such file or folder");
    }
    sandbox.run("eval not.not").exits(2).says("put it in parentheses");
}

#[test]
fn an_editors_lock_link_is_passed_over() {
    let sandbox = Sandbox::with(&[("laws/a.peq", "law a: K ~ K"), ("mine/a.txt", "x")]);
    sandbox.shell("ln -s ann@host.1 laws/.#a.peq; ln -s ann@host.1 mine/.#a.txt").exits(0);
    sandbox.run("check laws --size 3 --samples 10").exits(0);
    sandbox.run("batch laws --out run --size 3 --samples 10").exits(0);
    sandbox.run("fuzz --from mine --save mine --programs 1 -- cat").exits(3);
    sandbox.shell("ln -s absent laws/b.peq; ln -s absent mine/b.txt").exits(0);
    sandbox.run("check laws --size 3 --samples 10").exits(2).says("cannot read laws/b.peq");
    sandbox.run("fuzz --from mine -- cat").exits(2).says("cannot read mine/b.txt");
}
