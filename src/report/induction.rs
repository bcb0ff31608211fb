//! A proof by induction, line by line.

use super::facts::Facts;
use crate::clock::Clock;
use crate::prove::induction::{Passage, Title, show};
use crate::record::{Proof, Statement, TOTALITY, TYPES};
use crate::surface::wrapped;
use crate::syntax::Relation;
use itertools::Itertools;

/// The most characters of a term, and the deepest indentation.
const LONGEST_TERM: usize = 2000;
const DEEPEST: usize = 12;
/// A space at which no line is broken.
const GLUE: &str = "\u{a0}";

/// They are made from the steps that the kernel checks, so there are none if it rejects those.
pub(super) fn passages(statement: &Statement, proof: &Proof) -> Option<Vec<Passage>> {
    let read = statement.read_back().ok()?;
    let theory = read.check_induction(proof, &Clock::default()).ok()?;
    let definitions = read.stored.definitions(&statement.definitions).ok()?;
    let cited = proof.cited.iter().map(|law| law.name.as_str()).collect_vec();
    show(&theory, proof.induction.as_ref()?, &definitions, &cited)
}

/// What it has used beside the definitions, if anything.
pub(super) fn scope(proof: &Proof) -> Option<&'static str> {
    match [TYPES, TOTALITY].map(|name| proof.rests_on.iter().any(|used| used == name)) {
        [_, true] => {
            Some("types and totality, so it says nothing of untyped programs or of other inputs")
        }
        [true, _] => Some("types, so it says nothing of untyped programs"),
        _ => None,
    }
}

impl Title {
    /// A word, and what tells it from others with that word.
    pub(super) fn parts(&self) -> (&'static str, Option<String>) {
        match self {
            Title::Proof => ("proof", None),
            Title::Step(number) => ("step", Some(number.to_string())),
            Title::Lemma(number) => ("lemma", Some(number.to_string())),
            Title::Law(name) => ("law", Some(name.clone())),
            Title::Where => ("where", None),
            Title::Stuck => ("stuck at", None),
        }
    }
}

impl Facts {
    /// Its words as `prose` makes them, and between them its terms as `code` does. A line of a
    /// calculation is just its term.
    pub(super) fn filled(
        &self,
        passage: &Passage,
        prose: &dyn Fn(&str) -> String,
        code: &dyn Fn(&str) -> String,
    ) -> String {
        let words = if passage.relation.is_some() { "{}" } else { &passage.words };
        let terms = passage.terms.iter().map(|term| code(&self.line(term, LONGEST_TERM)));
        words.split("{}").map(prose).interleave(terms).collect()
    }

    /// A line is broken between its terms if it can be.
    pub(super) fn passages(&mut self, passages: &[Passage]) {
        for passage in passages {
            let (label, name) = passage.title.as_ref().map(Title::parts).unwrap_or_default();
            let lead = match passage.relation {
                Some(relation) => format!("{:2} ", self.symbol(relation)),
                None if passage.words == "{}" => "   ".into(),
                None => String::new(),
            };
            let indent = " ".repeat(2 * passage.depth.min(DEEPEST));
            let room = self.width.saturating_sub(indent.len() + 6).max(20);
            let whole = |text: &str| {
                if text.len() + 3 < room { text.replace(' ', GLUE) } else { text.into() }
            };
            let below = self.symbol(Relation::Below);
            let words = |text: &str| {
                ["~ ", "<= ", "==> "].iter().fold(text.replace("<=", &below), |text, joint| {
                    text.replace(joint, &whole(joint))
                })
            };
            let mut text = name.map(|name| format!("{name}: ")).unwrap_or_default();
            text += &self.filled(passage, &words, &whole);
            text.extend(
                passage
                    .relation
                    .map(|_| format!(" {}", whole(&format!("  {{ {} }}", passage.words)))),
            );
            let lines = wrapped(&text, room).replace('\n', &format!("\n{indent}   "));
            self.lines(label, &format!("{indent}{lead}{}", lines.replace(GLUE, " ")));
        }
    }
}
