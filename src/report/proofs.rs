//! The result of `prove`, on a terminal and in LaTeX.

use super::facts::{Facts, foundations, left_side};
use super::latex::{self, math, prose};
use super::text::{INDENT, named, row};
use crate::check::Attempt;
use crate::prove::Proof;
use crate::record::Statement;

pub(crate) fn text(
    Attempt { statement, proof, unproved_step, .. }: &Attempt,
    columns: usize,
) -> String {
    let width = columns - INDENT;
    let mut facts = Facts::new(statement, width);
    statement.notes.iter().for_each(|note| facts.say("note", note));
    facts.say("calculus", statement.calculus.to_string());
    match (proof, unproved_step) {
        (Some(proof), _) => facts.proof(statement, proof),
        (None, Some(step)) => {
            facts.say("why", format!("step {step} was not proved; try a term in between"))
        }
        (None, None) if statement.family.is_some() => {
            facts.say("why", "a proof would cover only the lengths and types that are tried")
        }
        (None, None) => facts
            .say("next", "`probeq check` looks for a refutation; or give steps, as in `a ~ b ~ c`"),
    }
    let word = if proof.is_some() { "proved" } else { "not proved" };
    let rows = facts.list.into_iter().map(|fact| row(fact.label, fact.text));
    std::iter::once(named(&super::heading(&format!("{word:12}")), statement, width))
        .chain(rows)
        .collect()
}

/// A whole document.
pub(crate) fn document(attempts: &[Attempt]) -> String {
    let section = |Attempt { statement, proof, .. }: &Attempt| {
        let title = format!("\\section*{{{}}}\n", prose(&statement.name));
        match proof {
            Some(proof) => title + &calculation(statement, proof),
            None => title + "Not proved.\n",
        }
    };
    latex::document("amsmath", &attempts.iter().map(section).collect::<String>())
}

/// Each term is a paragraph, so that a long one is broken into lines.
fn calculation(statement: &Statement, proof: &Proof) -> String {
    let facts = Facts::new(statement, usize::MAX / 4);
    let term = |text: &str| {
        format!(
            "\\par\\hangindent=2em\\noindent\\hspace*{{2em}}${}$\n",
            math(&facts.line(text, 5000))
        )
    };
    let mut text = left_side(statement).map(|left| term(&left.to_string())).unwrap_or_default();
    for step in proof.steps.iter().filter(|step| !step.rule.is_empty()) {
        text += &format!(
            "\\par\\noindent${}_c$\\qquad\\{{{}\\}}\n{}",
            math(&step.relation.to_string()),
            prose(&step.rule),
            term(&step.term)
        );
    }
    let (calculus, foundations) = (statement.calculus, prose(&foundations(proof)));
    text + &format!(
        "\\par\\medskip\\noindent It holds in the {calculus} calculus, and rests on {foundations}.\n"
    )
}
