//! The rewrite systems of a set of diagrams, for termination provers.
//!
//! The forking and the commuting rules share no symbol. Innermost termination is modular for such
//! systems, so the whole terminates exactly if both parts do.

use super::counted;
use super::diagrams::caveat;
use crate::diagrams::{Diagrams, Direction, System, system};
use itertools::Itertools;

fn both(set: &Diagrams) -> [System; 2] {
    [Direction::Forking, Direction::Commuting].map(|kind| system(set.diagrams.iter(), kind))
}

/// The two sides of each rule, with `apply` to put a symbol around a term.
fn rules(
    systems: &[System],
    apply: fn(String, &str) -> String,
) -> impl Iterator<Item = [String; 2]> {
    systems.iter().flat_map(move |system| {
        system.rules.iter().map(move |rule| {
            rule.each_ref().map(|word| system.names(word).rfold("x".into(), apply))
        })
    })
}

fn comment(set: &Diagrams) -> String {
    format!("{} Not joined: {}.", caveat(set), counted(set.unjoined.len() as u64, "overlap"))
}

pub(crate) fn wst(set: &Diagrams) -> String {
    let rules = rules(&both(set), |inner, symbol| format!("{symbol}({inner})"))
        .map(|[left, right]| format!("  {left} -> {right}\n"))
        .join("");
    format!("(VAR x)\n(STRATEGY INNERMOST)\n(RULES\n{rules})\n(COMMENT {})", comment(set))
}

/// This format has no place for a strategy, which is an option of the prover.
pub(crate) fn ari(set: &Diagrams) -> String {
    let systems = both(set);
    let head = [
        "; The question is innermost termination.".into(),
        format!("; {}", comment(set)),
        "(format TRS)".into(),
    ];
    let symbols =
        systems.iter().flat_map(|system| &system.symbols).map(|name| format!("(fun {name} 1)"));
    let rules = rules(&systems, |inner, symbol| format!("({symbol} {inner})"))
        .map(|[left, right]| format!("(rule {left} {right})"));
    head.into_iter().chain(symbols).chain(rules).join("\n")
}
