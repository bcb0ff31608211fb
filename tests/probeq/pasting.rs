//! What is printed reads back, also where names are words of the language, synonyms or operators.

use crate::support::{Sandbox, check, pipe, some};
use probeq::{Calculus, Law, Term};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const HEADER: &str = "type N = Nat\ntype Sum a = Either a N\ndata E = L | E :+ E\ninfixr 5 -->\n\
    a --> b = b\na |-- b = a\na * b = (a, b)\nunion a b = (b, a)\ntoss = L <+> (L :+ L)\n";

#[rustfmt::skip]
const NAMES: [&str; 36] = [
    "law", "def", "data", "calculus", "union", "import", "prelude", "expect", "proved", "refuted",
    "typed", "core", "type", "infixl", "deriving", "and", "notin", "total", "otherwise", "rec",
    "do", "id", "seq", "omega", "map", "true", "undefined", "toss", "acc", "x", "v", "xs'", "ω",
    "class", "module", "newtype",
];
const BINDERS: [&str; 6] = ["N", "K", "(+)", "(-->)", "(<=)", "(|--)"];
const OPERATORS: [&str; 10] =
    ["-->", "|--", "*", "+", "<=", ":", ":+", "<+>", "`union`", "<+1/3+>"];
const BOUNDS: &str = "--size 3 --samples 50";

/// With all its parts in parentheses, so that no two names stand side by side.
fn term(rng: &mut ChaCha8Rng, depth: usize, scope: &[&str]) -> String {
    let name = *NAMES.choose(rng).unwrap();
    let binder = *[name, name, BINDERS.choose(rng).unwrap()].choose(rng).unwrap();
    let operator = OPERATORS.choose(rng).unwrap();
    let inner = [scope, &[binder]].concat();
    let form = if depth == 0 { 0 } else { rng.random_range(1..10) };
    let mut part = |scope: &[&str]| format!("({})", term(rng, depth - 1, scope));
    match form {
        0 => [scope, scope, &["toss", "union", "L", "1"]].concat().choose(rng).unwrap().to_string(),
        1 => format!("\\{binder} -> {}", part(&inner)),
        2 => format!("let {binder} = {} in {}", part(&inner), part(&inner)),
        3 => format!("if {} then {} else {}", part(scope), part(scope), part(scope)),
        4 => {
            let inner = [scope, &[name]].concat();
            format!("case {} of {{ {name} :+ _ -> {}; L -> L }}", part(scope), part(&inner))
        }
        5 => format!("({operator} {})", part(scope)),
        6 => format!("\\z -> z {operator} {}", part(scope)),
        7 => format!("{} {operator} {}", part(scope), part(scope)),
        _ => format!("{} {} {}", part(scope), part(scope), part(scope)),
    }
}

/// Terms with their free variables, which the parser accepts.
fn terms(seed: u64, count: usize) -> Vec<(String, String)> {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut one = || {
        let free = Vec::from_iter(NAMES.choose_multiple(rng, 3).copied().filter(|x| *x != "ω"));
        let depth = rng.random_range(1..4);
        (free.join(" "), term(rng, depth, &free))
    };
    let is_valid = |(free, term): &(String, String)| law(free, term, "Bot").parse::<Law>().is_ok();
    let valid = Vec::from_iter((0..count).map(|_| one()).filter(is_valid));
    assert!(2 * valid.len() > count, "only {} are valid", valid.len());
    valid
}

fn law(free: &str, left: &str, right: &str) -> String {
    format!("{HEADER}calculus extended\nlaw a: forall {free}. ({left}) ~ {right}")
}

fn left(law: &str) -> Term {
    let law: Law = law.parse().unwrap_or_else(|error| panic!("{law}\n{error}"));
    law.sides().unwrap()[0].clone()
}

#[test]
fn the_stored_law_and_the_command_that_reproduces_read_back() {
    let mut commands = 0;
    for (free, term) in terms(1, 80) {
        let text = law(&free, &term, "Bot");
        let record = check(&text, BOUNDS);
        let data = record["data"].as_array().unwrap().iter();
        let data: String = data.map(|line| format!("{}; ", line.as_str().unwrap())).collect();
        let plain = format!("{data}calculus extended; {}", record["law"].as_str().unwrap());
        let again = plain.parse::<Law>().unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!(again.calculus(), Calculus::Extended);
        assert_eq!(again.to_string(), record["law"], "{text}");
        let report = pipe(&format!("check - --verbose {BOUNDS}"), &text).out;
        if let Some(command) = report.lines().find_map(|line| line.strip_prefix("  reproduce")) {
            Sandbox::with(&[]).shell(command).exits(1);
            commands += 1;
        }
    }
    assert!(commands > 20, "{commands}");
}

#[test]
fn a_term_in_a_report_can_be_pasted_into_its_file() {
    for (free, term) in terms(2, 300) {
        let closed = format!("\\{free} -> {term}");
        let output = pipe("eval - --trace --calculus extended", format!("{HEADER}{closed}"));
        let lines = output.exits(0).out.lines().skip_while(|line| !line.starts_with("   "));
        let lines = some(lines.take_while(|line| line.starts_with("   ")));
        let printed = Vec::from_iter(lines.map(|line| &line[7..])).join("\n");
        let [original, pasted] = [&closed, &printed]
            .map(|text| left(&format!("{HEADER}calculus extended\nlaw a: ({text}) ~ Bot")));
        // Joining cases into one pattern may repeat alternatives.
        if pasted != original {
            assert!(term.contains("case") || term.contains("if"), "{closed}\n{printed}");
            let law = Law::new(original, probeq::Relation::Equivalent, pasted);
            let report = probeq::check(&law, &probeq::Bounds::default().size(3).samples(500));
            assert!(report.unwrap().witness().is_none(), "{closed}\n{printed}");
        }
    }
}

#[test]
fn the_text_of_a_record_gives_its_terms() {
    let laws = terms(3, 120).into_iter().enumerate().map(|(number, (free, term))| {
        let right = ["Bot", "Bot ~ id Bot", "?s"][number % 3];
        format!("law l{number}: forall {free}.\n  ({term}) ~ {right}\n")
    });
    let annotated = "calculus typed\nlaw typed: forall type. type ~ Bot where type :: Sum N\n";
    let text = format!("{HEADER}calculus extended\n{}{annotated}", String::from_iter(laws));
    let sandbox = Sandbox::with(&[("a.peq", &text)]);
    sandbox.run(&format!("batch a.peq --out run {BOUNDS}")).exits(1);
    assert!(sandbox.records("run").iter().all(|record| record.get("unreadable").is_none()));
    sandbox.run("replay run").exits(0);
}
