//! Damaged law files and run folders give errors, never panics.

use crate::support::{Sandbox, project};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const PIECES: &[&str] = &[
    "(",
    ")",
    "\\",
    ".",
    ",",
    ";",
    "let ",
    " in ",
    "case ",
    " of ",
    "{",
    "}",
    "[",
    "]",
    "?s",
    "?env",
    "?C[",
    "~",
    "<=",
    "<+>",
    "law ",
    "def ",
    "data ",
    "where ",
    "value(",
    "LV(",
    " notin FV(",
    "_",
    "seq ",
    "Cons ",
    "\n",
    "--",
    "λ",
    "\u{a0}",
    "𝑥",
    "\u{301}",
    "\0",
    "=",
    ":",
    "|",
    "null",
    "0",
    "-1",
    "1e999",
    "18446744073709551615",
    "\"",
    "\"1/0\"",
    "[]",
    "true",
    "if ",
    " then ",
    " else ",
    "<+1/3+>",
    "@",
    "import prelude\n",
    "()",
    "12",
];

/// A few cuts, copies and insertions.
fn damaged(text: &str, rng: &mut ChaCha8Rng) -> String {
    let mut chars: Vec<char> = text.chars().collect();
    for _ in 0..rng.random_range(1..4) {
        let span = |rng: &mut ChaCha8Rng| {
            let start = rng.random_range(0..=chars.len());
            start..chars.len().min(start + rng.random_range(0..8))
        };
        let new = if rng.random() {
            PIECES.choose(rng).unwrap().chars().collect()
        } else {
            chars[span(rng)].to_vec()
        };
        chars.splice(span(rng), new);
    }
    chars.into_iter().collect()
}

#[test]
fn what_the_parser_accepts_prints_back_and_can_be_checked() {
    let files =
        ["paper/extended.peq", "paper/slips.peq", "broken/conditions.peq", "everyday/lists.peq"];
    let texts = files.map(|file| std::fs::read_to_string(project("corpora").join(file)).unwrap());
    let seeds: Vec<&str> = texts
        .iter()
        .flat_map(|text| text.split("\n\n"))
        .filter_map(|part| part.find("\nlaw").map(|at| &part[at..]))
        .collect();
    let rng = &mut ChaCha8Rng::seed_from_u64(6);
    let mut accepted = 0;
    for _ in 0..30_000 {
        let text = format!("import prelude{}", damaged(seeds.choose(rng).unwrap(), rng));
        match probeq::parse_laws(&text) {
            Err(error) => assert!(error.to_string().starts_with("error: "), "{text}"),
            Ok(laws) => {
                accepted += 1;
                let printed = laws[0].to_string();
                assert_eq!(
                    format!("law a: {printed}")
                        .parse::<probeq::Law>()
                        .unwrap_or_else(|error| panic!("{text}\n{error}"))
                        .to_string(),
                    printed
                );
                probeq::check(&laws[0], &probeq::Bounds::default().size(2).samples(10))
                    .unwrap_or_else(|error| panic!("{text}\n{error}"));
            }
        }
    }
    assert!(accepted > 500);
}

#[test]
fn a_damaged_run_folder_is_read_or_refused() {
    let sandbox = Sandbox::with(&[(
        "laws.peq",
        "law a: let ?env in ?s <+> x ~ ?s expect refuted\nlaw b: x <+> x ~ x",
    )]);
    sandbox.run("batch laws.peq --out run --size 4 --samples 100").exits(0);
    let rng = &mut ChaCha8Rng::seed_from_u64(7);
    let mut statuses = std::collections::BTreeSet::new();
    for round in 0..200 {
        let file = if round % 4 == 0 { "run/run.json" } else { "run/laws.jsonl" };
        let whole = sandbox.read(file);
        sandbox.write(file, damaged(&whole, rng));
        statuses.extend(
            ["replay run", "report run --format html"].map(|command| sandbox.run(command).status),
        );
        sandbox.write(file, whole);
    }
    assert!(
        statuses.contains(&0) && statuses.contains(&2) && statuses.last() < Some(&4),
        "{statuses:?}"
    );
}
