//! Files that use other files.

use crate::support::{SMALL, Sandbox};

const LIBRARY: &str = "import prelude\ndata Coin = Heads | Tails\ndef toss = Heads <+> Tails\ndef double n = plus n n";
const LAWS: &str =
    "import \"lib/coins.peq\"\nlaw a: double 2 ~ 4\nlaw b: toss ~ Heads\n  expect refuted";

fn sandbox() -> Sandbox {
    Sandbox::with(&[("corpus/lib/coins.peq", LIBRARY), ("corpus/laws.peq", LAWS)])
}

#[test]
fn a_run_covers_what_it_imports_and_its_records_stand_alone() {
    let sandbox = sandbox();
    let batch = format!("batch corpus --out run {SMALL}");
    sandbox.run(&batch).exits(0).says("2 laws");
    sandbox.write("corpus/lib/coins.peq", LIBRARY.replace("n n", "n 2"));
    sandbox.run(&format!("batch corpus/laws.peq --out one {SMALL}")).exits(0);
    sandbox.write("corpus/lib/coins.peq", LIBRARY);
    sandbox.run(&format!("batch corpus/laws.peq --out one {SMALL}")).exits(2);
    std::fs::remove_dir_all(sandbox.path("corpus")).unwrap();
    sandbox.run("replay run").exits(0).says("1 witness confirmed");
    sandbox.run("report run --format html").exits(0).says("def toss");
}

#[test]
fn a_term_and_a_context_can_use_the_declarations_of_a_file() {
    let sandbox = sandbox();
    sandbox.run("eval '(toss, double 1)' --values --with corpus/laws.peq").says("(Tails, 2)");
    let context = "--context 'case (toss, [.]) of { (Heads, Heads) -> id; _ -> Bot }'";
    sandbox
        .run(&format!("check corpus/laws.peq --law b {context}"))
        .exits(0)
        .says("probability 1/4");
}

#[test]
fn a_files_own_names_come_first() {
    let text = "import prelude\ndata Maybe = None | Just _ _\ndef map = K\nlaw a: map ~ K\nlaw b: length [Just 1 2] ~ 1";
    Sandbox::with(&[("a.peq", text)]).run(&format!("check a.peq {SMALL}")).exits(0);
}

#[test]
fn cycles_missing_files_and_clashes_are_named() {
    let sandbox = Sandbox::with(&[
        ("a.peq", "import \"b.peq\"\nlaw a: K ~ K"),
        ("b.peq", "import \"a.peq\""),
        ("lost.peq", "import \"one\"\nlaw a: K ~ K"),
        ("one.peq", "def f = K\ndef not = K"),
        ("two.peq", "def f = K2"),
        ("clash.peq", "import \"one.peq\"\nimport \"two.peq\"\nlaw a: f ~ K"),
        ("prelude.peq", "import prelude\nimport \"one.peq\"\nlaw a: not ~ K"),
    ]);
    for (file, message) in [
        ("a", "a.peq imports b.peq imports a.peq"),
        ("lost", "lost.peq:1:1: cannot import one: there is no such file"),
        ("clash", "clash.peq:2:1: `f` is defined both in one.peq and in two.peq"),
        ("prelude", "prelude.peq:3:8: `not` is defined both in the prelude and in one.peq"),
    ] {
        sandbox.run(&format!("check {file}.peq")).exits(2).says(message);
    }
}
