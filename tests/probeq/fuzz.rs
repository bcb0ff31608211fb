//! Damaged law files and run folders give errors, never panics.
//!
//! `PROBEQ_FUZZ=5m cargo test --test probeq fuzz` gives each test that long.

use crate::proofs::CALCULATED;
use crate::support::{Sandbox, project};
use rand::seq::IndexedRandom;
use rand::seq::IteratorRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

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
    " + ",
    " `f` ",
    "\n  ",
    "\t",
    "\n  where ",
    " | ",
    " ==> ",
    " <- ",
    "..",
    " :: ",
    " !",
    "{-",
    "-}",
    "infixr 5 ",
    "type ",
];

/// So many rounds, or all that fit in the time that is asked for.
fn rounds(usual: usize) -> impl Iterator<Item = usize> {
    let time =
        std::env::var("PROBEQ_FUZZ").ok().map(|text| humantime::parse_duration(&text).unwrap());
    let start = std::time::Instant::now();
    (0..).take_while(move |round| time.map_or(*round < usual, |time| start.elapsed() < time))
}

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
    for _ in rounds(15_000) {
        let text = format!("import prelude{}", damaged(seeds.choose(rng).unwrap(), rng));
        match probeq::parse_laws(&text) {
            Err(error) => assert!(error.to_string().starts_with("error: "), "{text}"),
            Ok(laws) => {
                accepted += 1;
                let printed = laws[0].to_string();
                assert_eq!(
                    format!("law a: {printed}")
                        .parse::<probeq::Law>()
                        // A calculation or a family is printed as it was written.
                        .or_else(|_| format!("import prelude\nlaw a: {printed}").parse())
                        .unwrap_or_else(|error| panic!("{text}\n{error}"))
                        .to_string(),
                    printed
                );
                probeq::check(&laws[0], &probeq::Bounds::default().size(2).samples(10))
                    .unwrap_or_else(|error| panic!("{text}\n{error}"));
            }
        }
    }
    assert!(accepted > 250);
}

#[test]
fn damaged_layout_is_refused_or_means_what_is_stored() {
    let files = ["everyday/haskell.peq", "typed/red-black.peq", "typed/ring-buffer.peq"];
    let texts = files.map(|file| std::fs::read_to_string(project("corpora").join(file)).unwrap());
    let laws = "law a: case xs of\n  [] -> let a = 1\n            !b = a\n        in b\n  \
        y : ~(z : _) | y < z, Just w <- m -> w + v\n    where v = 2\n  ~ [(+ 1) x | x <- [0, 2 .. n], let k = x] !! 0\n";
    let own = "infixr 5 +++\n[] +++ ys = ys\n(x : xs) +++ ys = x : xs +++ ys\n\
        law a: m <= n ==> [m] +++ [n | n > 0] ~ [m, n] where total(m, n)";
    let seeds = Vec::from_iter(texts.iter().map(String::as_str).chain([laws, own].repeat(8)));
    let rng = &mut ChaCha8Rng::seed_from_u64(7);
    let mut accepted = 0;
    for _ in rounds(4000) {
        let text = damaged(seeds.choose(rng).unwrap(), rng);
        match probeq::parse_laws(&text) {
            Err(error) => assert!(error.to_string().starts_with("error: "), "{text}"),
            // A check reads the law back from the text that is stored, and compares the two.
            Ok(laws) => {
                accepted += 1;
                probeq::check(
                    laws.choose(rng).unwrap(),
                    &probeq::Bounds::default().size(2).samples(10),
                )
                .unwrap_or_else(|error| panic!("{text}\n{error}"));
            }
        }
    }
    assert!(accepted > 100, "{accepted}");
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
    for round in rounds(200) {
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

/// Text that mostly parses, with little care for scopes and types. A form has `E` for an
/// expression, `P` for a pattern and `Y` for a type.
fn phrase(kind: char, depth: usize, rng: &mut ChaCha8Rng) -> String {
    let (leaves, forms) = match kind {
        'P' => ("x|y|_|0|2|[]|True|L|()", "(P : P)|(P, P)|[P]|(N P P)|z@P|(S P)|(Just P)"),
        'Y' => ("a|Nat|Bool|_|()", "[Y]|(Y -> Y)|(Y, Y)|(V Y)"),
        _ => (
            "x|y|?s|?t|1|[]|True|L|Bot|id|map|not|g",
            "(E E)|(\\P. E)|(E <+> E)|(E <+1/3+> E)|(E : E)|(E, E)|[E, E]|(N E E)|(seq E E)|\
             (if E then E else E)|(let x = E in E)|(let y P = E, z = E in E)|(let ?env in E)|\
             ?C[E]|(case E of {P -> E; _ -> E})|(case E of {P -> E; P -> E; z -> E})|?s[x := E]|\
             (case E of {(?p -> ?u)...})|(?c ?a...)|(case E of {P -> E; ?alts})",
        ),
    };
    let all = if depth == 0 || rng.random_ratio(1, 4) { leaves } else { forms };
    let form = all.split('|').choose(rng).unwrap();
    let fill = |c: char| {
        if "EPY".contains(c) { phrase(c, depth.saturating_sub(1), rng) } else { c.into() }
    };
    form.chars().map(fill).collect()
}

/// How many random files were accepted. Each such law must be checked without a fault.
fn elaborated(header: &str, usual: usize, seed: u64) -> usize {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let is_accepted = |_: &usize| {
        let [left, right] = [3, 2].map(|depth| phrase('E', depth, rng));
        let [pattern, own] = ['P', 'Y'].map(|kind| phrase(kind, 2, rng));
        let annotation = format!("where x : {own}");
        let conditions = ["", "", "", &annotation, "where total(x)", "where value(?s)"];
        let condition = conditions.choose(rng).unwrap();
        let text = format!(
            "import prelude\n{header}\ndata V a = L | N (V a) a\ndef g {pattern} = True\n\
             def g _ = False\n\
             law a: {left} ~ {right} {condition}"
        );
        let checked = std::panic::catch_unwind(|| {
            let laws = probeq::parse_laws(&text).ok()?;
            Some(
                probeq::check(&laws[0], &probeq::Bounds::default().size(2).samples(30))
                    .unwrap()
                    .verdict(),
            )
        });
        checked.unwrap_or_else(|_| panic!("{text}")).is_some()
    };
    rounds(usual).filter(is_accepted).count()
}

#[test]
fn the_elaborator_takes_any_phrase() {
    assert!(elaborated("", 300, 8) > 30);
}

#[test]
fn the_type_checker_takes_any_phrase() {
    assert!(elaborated("calculus typed", 600, 9) > 15);
}

/// Changes one value somewhere within `value`, and keeps its kind.
fn mutate(value: &mut Value, rng: &mut ChaCha8Rng) {
    const RULES: &str =
        "reduce float split alias inline copy name share bottom toss lift know swap cite";
    match value {
        Value::Object(fields) if fields.contains_key("rule") && rng.random() => {
            fields["rule"] = RULES.split(' ').choose(rng).into();
        }
        Value::Object(fields) => {
            let field = fields.iter_mut().filter(|(key, _)| *key != "rule").choose(rng);
            field.into_iter().for_each(|(_, field)| mutate(field, rng));
        }
        Value::Array(items)
            if items.iter().all(Value::is_number) && !items.is_empty() && rng.random() =>
        {
            *items = (0..rng.random_range(0..4)).map(|_| rng.random_range(0..4).into()).collect();
        }
        Value::Array(items) => {
            items.iter_mut().choose(rng).into_iter().for_each(|item| mutate(item, rng))
        }
        Value::Number(_) => *value = (*[0, 1, 2, 3, 99, u64::MAX].choose(rng).unwrap()).into(),
        Value::String(text) => *text = damaged(text, rng),
        _ => {}
    }
}

#[test]
fn a_damaged_proof_is_confirmed_or_rejected() {
    let sandbox = Sandbox::with(&[("calculated.peq", CALCULATED)]);
    // Only a long run of the fuzzer pays for proving the corpus.
    let is_long = std::env::var_os("PROBEQ_FUZZ").is_some();
    let laws = if is_long { project("corpora/proofs") } else { sandbox.path("calculated.peq") };
    sandbox.run(&format!("batch '{}' --out run --size 3 --samples 1000", laws.display()));
    let stored = sandbox.read("run/laws.jsonl");
    let records = stored.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let records: Vec<Value> = records.filter(|record| record["proof"].is_object()).collect();
    let rng = &mut ChaCha8Rng::seed_from_u64(10);
    for _ in rounds(3) {
        let damage = |_| {
            let mut record = records.choose(rng).unwrap().clone();
            let step =
                record["proof"]["steps"].as_array_mut().unwrap().iter_mut().choose(rng).unwrap();
            let field =
                if step["by"].is_object() && rng.random_ratio(3, 4) { "by" } else { "term" };
            mutate(&mut step[field], rng);
            format!("{record}\n")
        };
        sandbox.write("run/laws.jsonl", (0..500).map(damage).collect::<String>());
        assert_eq!(sandbox.run("replay run --json").exits(1).lines().len(), 500);
    }
}
