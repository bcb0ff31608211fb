//! What comes back: terms as their author would write them, reasons, and plain witnesses.

use crate::support::{check, command, finish, pipe, run, some};
use probeq::Term;

/// How `eval --trace` prints `term`, on a terminal of so many columns.
fn printed(term: &str, columns: usize) -> String {
    let mut command = command("eval - --trace --with prelude");
    let text = format!("\\top. {term}");
    let output = finish(command.env("COLUMNS", columns.to_string()), text.as_bytes());
    let lines = output.exits(0).out.lines().take_while(|line| line.starts_with(' '));
    lines.map(|line| &line[9..]).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_term_is_printed_as_it_was_written() {
    for term in [
        "map succ [1, 2, x]",
        "if c then (a, ()) else h : t",
        "a <+1/3+> Cons b",
        "let f x y = x y y in f",
        "case p of { (True, [x]) -> x; _ -> Bot }",
    ] {
        assert_eq!(printed(term, 100), format!("\\top. {term}"));
    }
}

#[test]
fn what_is_printed_fits_the_terminal_and_can_be_pasted_back() {
    let terms = run("terms --samples 150 --size 30 --calculus extended --free x,y");
    for term in some(terms.out.lines()) {
        let text = printed(term, 70);
        assert!(text.lines().all(|line| line.len() <= 70), "{text}");
        let original: Term = format!("\\top. {term}").parse().unwrap();
        let pasted: Term = text.parse().unwrap();
        // Joining cases into one pattern may reorder or repeat alternatives.
        if pasted != original {
            let law = probeq::Law::new(original, probeq::Relation::Equivalent, pasted);
            let report = probeq::check(&law, &probeq::Bounds::default().size(3).samples(2000));
            assert!(report.unwrap().witness().is_none(), "{term}\n{text}");
        }
    }
}

#[test]
fn reports_on_samplers_have_short_lines() {
    let report = run("check corpora/samplers/slips.peq --verbose --law urn-1,weather-5,pick-3");
    let lines = report.exits(0).out.lines().filter(|line| !line.starts_with("  reproduce"));
    assert!(lines.map(|line| line.chars().count()).max().unwrap() < 200);
    report.says("left       case urn of {");
}

#[test]
fn a_refutation_says_why_where_the_runs_tell() {
    for (law, why) in [
        (
            "let x = coin in (x, x) ~ (coin, coin)",
            "the left side tosses once for both uses, the right side twice",
        ),
        ("y ~ seq xs y", "the right side forces `xs`, the left does not"),
        ("let x = ?t in ?s ~ (\\x. ?s) ?t", "`x` escapes its binder: try `x notin FV(?t)`"),
        ("let ?env in ?s ~ ?s", "try `LV(?env) notin FV(?s)`"),
    ] {
        pipe("check -", format!("import prelude\n{law}")).exits(1).says(why);
    }
    for law in ["append xs ys ~ append ys xs", "if c then a else b ~ b", "1 ~ 2", "1 <+> 2 ~ 1"] {
        let report = pipe("check -", format!("import prelude\n{law}"));
        assert!(!report.exits(1).out.contains("  why "), "{}", report.out);
    }
}

#[test]
fn a_witness_has_plain_inputs_where_those_serve() {
    for law in ["append xs ys ~ append ys xs", "reverse xs ~ xs", "minus (plus m n) m ~ m"] {
        let record = check(&format!("import prelude\n{law}"), "");
        let context = record["witness"]["context"].as_str().unwrap();
        let (inputs, observer) = context.split_once(" in ").unwrap();
        assert!(
            !inputs.contains("Bot") && !inputs.contains("<+>") && observer.contains("case"),
            "{context}"
        );
    }
}

#[test]
fn colour_reaches_the_help() {
    assert!(run("check --help --color always").out.contains('\x1b'));
    assert!(!run("--color=never --help").out.contains('\x1b'));
}
