//! The result of `prove`, on a terminal and in LaTeX.

use super::facts::{Facts, foundations, left_side};
use super::induction::{passages, scope};
use super::latex::{self, math, prose};
use super::text::{INDENT, named, row};
use crate::check::Attempt;
use crate::prove::induction::Title;
use crate::record::{Method, Proof, Statement};

pub(crate) fn text(attempt: &Attempt, columns: usize) -> String {
    let Attempt { statement, proof, unproved_step, stuck, doubt, expectation, .. } = attempt;
    let width = columns - INDENT;
    let mut facts = Facts::new(statement, width);
    statement.notes.iter().for_each(|note| facts.say("note", note));
    facts.say("calculus", statement.calculus.to_string());
    facts.observers(statement);
    facts.types(statement);
    facts.assumed(statement);
    match (proof, unproved_step) {
        (Some(proof), _) => facts.proof(statement, proof),
        (None, _) if doubt.is_some() => {
            doubt.iter().for_each(|doubt| facts.say("why", super::evidence::reason(*doubt)));
            facts.say("next", "check its conditions: a law that speaks of nothing holds for free");
        }
        (None, _) if attempt.expects_none() => {}
        (None, Some(step)) => {
            facts.say("why", format!("step {step} was not proved; try a term in between"))
        }
        (None, None) if statement.family.is_some() => {
            facts.say("why", "a proof would cover only the lengths and types that are tried")
        }
        (None, None) if !stuck.is_empty() => {}
        (None, None) => facts
            .say("next", "`probeq check` looks for a refutation; or give steps, as in `a ~ b ~ c`"),
    }
    if attempt.expects_none() {
        facts.say("expected", expectation.to_string());
    } else if !stuck.is_empty() {
        facts.passages(stuck);
        facts.say("next", "state that goal, or a more general one, as a law above this one");
    }
    let word = match (proof, doubt) {
        (Some(_), _) => "proved",
        (None, Some(_)) => "inconclusive",
        (None, None) => "not proved",
    };
    let rows = facts.list.into_iter().map(|fact| row(fact.label, fact.text));
    std::iter::once(named(&super::heading(&format!("{word:12}")), statement, width))
        .chain(rows)
        .collect()
}

/// The proof or the stuck goal, as the terminal has it.
pub(crate) fn lines(Attempt { statement, proof, stuck, .. }: &Attempt) -> Vec<String> {
    let mut facts = Facts::new(statement, usize::MAX / 4);
    proof.iter().for_each(|proof| facts.proof(statement, proof));
    facts.passages(stuck);
    facts.list.into_iter().map(|fact| format!("{:10} {}", fact.label, fact.text)).collect()
}

/// A whole document.
pub(crate) fn document(attempts: &[Attempt]) -> String {
    let section = |Attempt { statement, proof, .. }: &Attempt| {
        let title = format!("\\section*{{{}}}\n", prose(&statement.name));
        match proof {
            Some(proof) if proof.method == Method::Induction => {
                title + &by_induction(statement, proof)
            }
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
    text + &conclusion(statement, proof)
}

fn by_induction(statement: &Statement, proof: &Proof) -> String {
    let facts = Facts::new(statement, usize::MAX / 4);
    let words = |text: &str| {
        prose(text)
            .replace(&prose("~"), "$\\sim_c$")
            .replace(&prose("==>"), "$\\Longrightarrow$")
            .replace(&prose("<="), "$\\leq_c$")
    };
    let mut text = format!("\\noindent${}$\n", math(statement.shown()));
    for passage in passages(statement, proof).unwrap_or_default() {
        let line = facts.filled(&passage, &words, &|term| format!("${}$", math(term)));
        let line = match passage.relation {
            Some(relation) => format!(
                "${}_c$ {line}\\quad\\{{{}\\}}",
                math(&relation.to_string()),
                prose(&passage.words)
            ),
            None => line,
        };
        let (space, title) = match passage.title.as_ref().map(Title::parts) {
            Some((word, name)) => {
                let name = name.map(|name| format!(" {}", prose(&name))).unwrap_or_default();
                (
                    "\\medskip",
                    format!("\\textbf{{{}{}{name}.}} ", word[..1].to_uppercase(), &word[1..]),
                )
            }
            None => Default::default(),
        };
        let [indent, hanging] = [0, 2].map(|more| passage.depth + more);
        text += &format!(
            "\\par{space}\\hangindent={hanging}em\\noindent\\hspace*{{{indent}em}}{title}{line}\n"
        );
    }
    text + &conclusion(statement, proof)
}

fn conclusion(statement: &Statement, proof: &Proof) -> String {
    let (calculus, foundations) = (statement.calculus, prose(&foundations(proof)));
    let scope = scope(proof).map(|scope| format!(" It uses {scope}.")).unwrap_or_default();
    let assumed = match &statement.assumed[..] {
        [] => String::new(),
        all => format!(" It assumes {}.", prose(&all.join(" and "))),
    };
    format!(
        "\\par\\medskip\\noindent It holds in the {calculus} calculus, and rests on {foundations}.{scope}{assumed}\n"
    )
}
