//! `diagrams`, against the sets in the paper.

use crate::support::{pipe, run};
use serde_json::Value;

fn diagrams(arguments: &str) -> Value {
    run(&format!("diagrams corpora/paper/{arguments} --json")).exits(0).json()
}

/// Each diagram as `kind top: left / right / bottom`, with the rules that `a` stands for.
fn shapes(set: &Value) -> Vec<(String, String)> {
    let words = |list: &Value| {
        list.as_array()
            .unwrap()
            .iter()
            .map(|word| word.as_str().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    let shape = |d: &Value| {
        let sides = ["left", "right", "bottom"].map(|side| words(&d[side])).join(" / ");
        (
            format!("{} {}: {sides}", d["kind"].as_str().unwrap(), d["top"].as_str().unwrap())
                .trim_end()
                .to_string(),
            words(&d["a"]),
        )
    };
    set["diagrams"].as_array().unwrap().iter().map(shape).collect()
}

/// `both` stands for a forking and a commuting diagram. After `|` come rules that `a` must include.
#[track_caller]
fn has(arguments: &str, expected: &[&str]) -> usize {
    let set = diagrams(arguments);
    let found = shapes(&set);
    assert_eq!(set["unjoined"], serde_json::json!([]), "{arguments}");
    for (shape, rules) in expected.iter().map(|line| line.split_once(" | ").unwrap_or((line, ""))) {
        for shape in ["forking", "commuting"].map(|kind| shape.replace("both", kind)) {
            let a = found
                .iter()
                .find(|(own, _)| *own == shape)
                .map(|(_, a)| a.split(' ').collect::<Vec<_>>());
            assert!(
                a.is_some_and(|a| rules.split_whitespace().all(|rule| a.contains(&rule))),
                "no {shape} | {rules} in {found:#?}"
            );
        }
    }
    let is_core = arguments.starts_with("core");
    for kind in ["forking", "commuting"].into_iter().filter(|_| is_core) {
        assert_eq!(set["termination"][kind]["verdict"], "terminates", "{arguments}");
    }
    let is_asked = |d: &&Value| set["transformations"].as_array().unwrap().contains(&d["top"]);
    set["diagrams"].as_array().unwrap().iter().filter(is_asked).count()
}

#[test]
fn lll() {
    has(
        "core.peq --law lll --samples 6000",
        &[
            "forking lll: a /  / | lapp llet",
            "both lll: a / a / lll | lbeta cp llet lapp probl probr",
            "both lll: a / a / | probl probr",
        ],
    );
    has(
        "core.peq --law llet,lapp --samples 6000",
        &[
            "both llet: a / a / lapp llet | lapp",
            "commuting llet: a llet / a /",
            "commuting lapp: lapp a / a /",
        ],
    );
}

#[test]
fn cp() {
    let count = has(
        "core.peq --law cpS,cpd --samples 6000",
        &[
            "forking cpS: a /  / | cp",
            "both cpS: a / a / cpS",
            "both cpS: a / a / | probl probr",
            "both cpd: a / a / cpd",
            "both cpd: a / a / | probl probr",
            "both cpd: a / a / cpS | lbeta",
            "both cpd: a / a / cpd cpd | cp",
            "commuting cpS: cp a / a / | lbeta",
            "commuting cpS: a cp / a /",
        ],
    );
    assert_eq!(count, 15);
}

#[test]
fn cpx_and_xch() {
    let expected = [
        "both cpx: a / a / cpx",
        "both cpx: a / a / | cp probl probr",
        "both cpx: a / a / cpx cpx | cp",
    ];
    assert_eq!(has("core.peq --law cpx --samples 6000", &expected), 6);
    assert_eq!(
        has(
            "core.peq --law xch --samples 6000",
            &["both xch: a / a / xch", "both xch: a / a / | probl probr"]
        ),
        4
    );
}

#[test]
fn gc_and_ucp() {
    has(
        "core.peq --law gc --samples 6000",
        &[
            "both gc: a / a / gc",
            "both gc: a / a / | probl probr",
            "forking gc: a /  / gc | lapp llet",
            "commuting gc: a lll,+ / a / gc",
        ],
    );
    has(
        "core.peq --law ucp --using gc --samples 6000",
        &[
            "both ucp: a / a / ucp",
            "both ucp: a / a / | probl probr",
            "both ucp: a / a / gc | cp probl probr",
            "forking ucp: a /  / gc | cp",
            "forking ucp: a / lapp / ucp | llet",
            "commuting ucp: lll,+ cp a / a / gc | lbeta",
            "commuting ucp: cp a / a / gc | lbeta",
            "commuting ucp: lll,+ a / a / ucp",
            "commuting ucp: lll,+ a / a / gc",
            "commuting ucp: a lll,+ / a lll,+ / ucp",
            "both gc: a / a / gc",
        ],
    );
}

#[test]
#[ignore = "samples and joins many overlaps of the extended calculus"]
fn cpcx_and_abs() {
    let expected = [
        "both abs: a / a / abs",
        "both abs: a / a / | case seq probl probr",
        "both abs: a / a / abs cpx cpx xch xch | case",
    ];
    assert_eq!(has("extended.peq --law abs --using cpx,xch --samples 15000", &expected), 6);
    has(
        "extended.peq --law cpcx --using cpx,xch,gc,abs --samples 2000",
        &[
            "both cpcx: a / a / cpcx",
            "both cpcx: a / a / | seq probl probr",
            "both cpcx: a / a / abs | seq probl probr",
            "both cpcx: a / a / cpcx cpx cpx xch xch | case",
            "both cpcx: a / a / cpcx cpcx | cp",
            "both cpcx: a / a / cpcx cpcx cpx,+ gc | cp",
        ],
    );
}

#[test]
fn base_cases_say_how_a_whnf_is_matched() {
    let output = run("diagrams corpora/paper/core.peq --law ucp --using gc --samples 3000");
    output
        .says("where s is a WHNF, so is t")
        .says("s reduces to one by sr,llet then sr,cp")
        .says("complete only for the overlaps tried");
}

#[test]
fn what_cannot_be_joined_is_listed_as_terms() {
    for arguments in ["--law probassoc", "--law probcomm", "--law ucp"] {
        let set = diagrams(&format!("core.peq {arguments} --samples 500"));
        assert!(
            set["unjoined"][0]["source"].as_str().unwrap().parse::<probeq::Term>().is_ok(),
            "{arguments}"
        );
    }
    pipe("diagrams - --samples 500", r"\x. ?s x ~ ?s where x notin FV(?s)").says("with s a WHNF");
    pipe("diagrams -", "Bot <= ?s").exits(2).says("`?s` is on its right side only");
}

#[test]
fn the_set_does_not_depend_on_the_threads() {
    assert_eq!(
        diagrams("core.peq --law gc --samples 2000 -j1"),
        diagrams("core.peq --law gc --samples 2000 -j3")
    );
}

/// The symbols of a term `f(g(x))`, if it is one.
fn symbols(mut term: &str) -> Option<Vec<&str>> {
    let mut symbols = Vec::new();
    while term != "x" {
        let (symbol, rest) = term.strip_suffix(')')?.split_once('(')?;
        symbols.push(
            Some(symbol)
                .filter(|name| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_'))?,
        );
        term = rest;
    }
    Some(symbols)
}

#[test]
fn the_rewrite_system_reads_back() {
    let system =
        run("diagrams corpora/paper/core.peq --law llet,lapp --samples 3000 --format wst").out;
    let (rules, comment) = system
        .strip_prefix("(VAR x)\n(STRATEGY INNERMOST)\n(RULES\n")
        .unwrap()
        .split_once("\n)\n(COMMENT ")
        .unwrap();
    assert_eq!(comment.trim_end().find(['(', ')']), Some(comment.trim_end().len() - 1));
    let rules: Vec<_> = rules
        .lines()
        .map(|rule| rule.trim().split_once(" -> ").unwrap())
        .map(|(l, r)| (symbols(l).unwrap(), symbols(r).unwrap()))
        .collect();
    assert!(rules.contains(&(vec!["S_lapp", "SR_lapp"], vec![])));
    assert!(rules.contains(&(vec!["S_llet", "SR_lapp"], vec!["SR_lapp", "S_llet", "S_lapp"])));
    assert!(rules.contains(&(vec!["cS_llet", "cSR_lapp"], vec!["cSR_lapp", "cS_lapp", "cS_llet"])));
}

#[test]
fn latex_has_a_picture_for_each_diagram() {
    let latex = run("diagrams corpora/paper/core.peq --law xch --samples 2000 --format latex").out;
    assert_eq!(
        [latex.matches(r"\begin{tikzcd}").count(), latex.matches(r"\end{tikzcd}").count()],
        [4, 4]
    );
    assert_eq!(latex.matches('{').count(), latex.matches('}').count());
}

#[test]
fn the_competition_format_declares_each_symbol_and_has_the_same_rules() {
    let command = "diagrams corpora/paper/core.peq --law xch --samples 1000 --format";
    let [ari, wst] = ["ari", "wst"].map(|format| run(&format!("{command} {format}")).out);
    assert_eq!(ari.lines().find(|line| !line.starts_with(';')), Some("(format TRS)"));
    let rules: Vec<_> = ari.lines().filter_map(|line| line.strip_prefix("(rule ")).collect();
    assert!(rules.contains(&"(S_xch (SR_cp x)) (SR_cp (S_xch x)))"));
    assert_eq!(rules.len(), wst.matches(" -> ").count());
    let words = rules.iter().flat_map(|rule| rule.split([' ', '(', ')']));
    for symbol in words.filter(|word| !["", "x"].contains(word)) {
        assert!(ari.contains(&format!("(fun {symbol} 1)")), "{symbol}");
    }
}

#[test]
fn copying_loops_unless_its_two_kinds_are_told_apart() {
    let set = diagrams("core.peq --law cp --samples 3000 --only commuting");
    assert_eq!(set["termination"]["commuting"]["verdict"], "loops");
}
