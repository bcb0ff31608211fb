//! The result of `prove`, on a terminal and in LaTeX.

use super::facts::{Facts, foundations};
use super::latex::{self, math, prose};
use super::text::{INDENT, named, row};
use crate::check::{Attempt, Record};
use crate::prove::Proof;

pub(crate) fn text(Attempt { record, stuck_at }: &Attempt, columns: usize) -> String {
    let width = columns - INDENT;
    let mut facts = Facts::new(record, width);
    record.notes.iter().for_each(|note| facts.say("note", note));
    match (&record.proof, stuck_at) {
        (Some(proof), _) => facts.proof(record, proof),
        (None, Some(step)) => {
            facts.say("why", format!("step {} was not proved; try a term in between", step + 1))
        }
        (None, None) if record.family.is_some() => {
            facts.say("why", "a proof would cover only the lengths and types that are tried")
        }
        (None, None) => facts
            .say("next", "`probeq check` looks for a refutation; or give steps, as in `a ~ b ~ c`"),
    }
    let word = if record.proof.is_some() { "proved" } else { "not proved" };
    let rows = facts.list.into_iter().map(|fact| row(fact.label, fact.text));
    std::iter::once(named(&super::heading(&format!("{word:12}")), record, width))
        .chain(rows)
        .collect()
}

/// A whole document.
pub(crate) fn document(records: &[Record]) -> String {
    let section = |record: &Record| {
        let title = format!("\\section*{{{}}}\n", prose(&record.name));
        match &record.proof {
            Some(proof) => title + &calculation(record, proof),
            None => title + "Not proved.\n",
        }
    };
    latex::document("amsmath", &records.iter().map(section).collect::<String>())
}

/// Each term is a paragraph, so that a long one is broken into lines.
fn calculation(record: &Record, proof: &Proof) -> String {
    let facts = Facts::new(record, usize::MAX / 4);
    let term = |text: &str| {
        format!(
            "\\par\\hangindent=2em\\noindent\\hspace*{{2em}}${}$\n",
            math(&facts.line(text, 5000))
        )
    };
    let mut text = record.left_side().map(|left| term(&left.to_string())).unwrap_or_default();
    for step in proof.steps.iter().filter(|step| !step.rule.is_empty()) {
        text += &format!(
            "\\par\\noindent${}_c$\\qquad\\{{{}\\}}\n{}",
            math(&step.relation.to_string()),
            prose(&step.rule),
            term(&step.term)
        );
    }
    text + &format!("\\par\\medskip\\noindent It rests on {}.\n", prose(&foundations(proof)))
}
